package rowset

import "mdcc/planner/internal/exec/memory"

// A HashTable keeps rows by key. Each has a position, from 0, in the order in which they were added.
type HashTable struct {
	list  List
	byKey map[string][]int
}

// NewHashTable returns an empty table.
func NewHashTable(account memory.Account) HashTable { return HashTable{list: NewList(account)} }

// Add adds a row under a key. Unless it is findable, no key matches it.
func (t *HashTable) Add(key []byte, findable bool, row Row) error {
	if findable {
		if t.byKey == nil {
			t.byKey = map[string][]int{}
		}
		t.byKey[string(key)] = append(t.byKey[string(key)], t.list.Len())
	}
	if err := t.list.account.Charge(memory.EntryBytes + len(key)); err != nil {
		return err
	}
	return t.list.Add(row)
}

// Len returns the number of rows.
func (t *HashTable) Len() int { return t.list.Len() }

// Matches calls visit for each row with a key, until that fails.
func (t *HashTable) Matches(key []byte, visit func(position int, row Row) error) error {
	for _, position := range t.byKey[string(key)] {
		if err := visit(position, t.list.At(position)); err != nil {
			return err
		}
	}
	return nil
}

// Each calls visit for every row, until that fails.
func (t *HashTable) Each(visit func(position int, row Row) error) error {
	for position := range t.list.Len() {
		if err := visit(position, t.list.At(position)); err != nil {
			return err
		}
	}
	return nil
}

// Reset empties the table.
func (t *HashTable) Reset() {
	t.byKey = nil
	t.list.Reset()
}

// KeyCounts counts how often each key was added.
type KeyCounts struct {
	account memory.Account
	counts  map[string]int
}

// NewKeyCounts returns counts of no keys.
func NewKeyCounts(account memory.Account) KeyCounts { return KeyCounts{account: account} }

// Add counts a key, and reports whether it is new.
func (c *KeyCounts) Add(key []byte) (isNew bool, err error) {
	if c.counts == nil {
		c.counts = map[string]int{}
	}
	n, seen := c.counts[string(key)]
	c.counts[string(key)] = n + 1
	if seen {
		return false, nil
	}
	return true, c.account.Charge(memory.EntryBytes + len(key))
}

// Count returns the count of a key.
func (c *KeyCounts) Count(key []byte) int { return c.counts[string(key)] }

// Lower takes n off the count of a key that was added. The key does not become new again.
func (c *KeyCounts) Lower(key []byte, n int) { c.counts[string(key)] -= n }

// Reset forgets all keys.
func (c *KeyCounts) Reset() {
	c.counts = nil
	c.account.Release()
}
