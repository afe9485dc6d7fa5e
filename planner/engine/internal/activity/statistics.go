package activity

import (
	"sync"
	"time"
	"weak"

	lru "github.com/hashicorp/golang-lru/v2"

	"mdcc/internal/limits"
	"mdcc/planner"
)

// A Key is who ran a statement, and its text without its constants.
type Key struct{ Role, Database, Shape string }

// Counts are the totals of one Key.
type Counts struct {
	Bounds                         string // of its latest plan
	Calls, Errors, Replays, Misses int64
	Time                           time.Duration

	plan weak.Pointer[planner.Statement] // it may be large, so it is not kept alive
}

// SetPlan keeps Bounds up to date. The plan is nil for a statement that has none.
func (c *Counts) SetPlan(plan *planner.Statement) {
	if plan != nil && plan != c.plan.Value() {
		c.Bounds, c.plan = plan.Bounds(), weak.Make(plan)
	}
}

// An Entry holds the counts of one Key. It is safe for concurrent use.
type Entry struct {
	mu     sync.Mutex
	counts Counts
}

// Change changes the counts. A nil Entry counts nothing.
func (e *Entry) Change(f func(*Counts)) {
	if e != nil {
		e.mu.Lock()
		defer e.mu.Unlock()
		f(&e.counts)
	}
}

// A Table keeps the entries that were used most recently. It is safe for concurrent use.
type Table struct{ entries *lru.Cache[Key, *Entry] }

// NewTable returns an empty table.
func NewTable() Table {
	entries, _ := lru.New[Key, *Entry](limits.TrackedStatements) // only a size below 1 fails
	return Table{entries}
}

// Entry returns the entry of a key, which it adds if need be.
func (t Table) Entry(k Key) *Entry {
	e, found := t.entries.Get(k)
	if !found {
		e = &Entry{}
		if other, found, _ := t.entries.PeekOrAdd(k, e); found {
			return other
		}
	}
	return e
}

// All yields the counts of every key.
func (t Table) All(yield func(Key, Counts) bool) {
	for _, k := range t.entries.Keys() {
		e, found := t.entries.Peek(k)
		if !found {
			continue
		}
		var counts Counts
		e.Change(func(c *Counts) { counts = *c })
		if !yield(k, counts) {
			return
		}
	}
}
