package reads

import (
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
	"mdcc/txn/internal/buffer"
)

// Counters remembers the counters whose values a transaction has made use of. A delta conflicts with no other,
// so such a value is only an estimate. It must be exact where a lock on its row would have made it so in PostgreSQL:
// after the transaction has changed the row, and with one snapshot also before. The zero Counters is empty.
type Counters struct {
	// after has the reads that followed a change. They become guards at the commit, since a rollback to a
	// savepoint would undo a guard, and may leave the change. The limit on a transaction's records bounds them.
	after map[record.Key]counterRead
	// before has the other reads of a transaction with one snapshot, by space. A nil set stands for all of
	// its space, once count has passed limits.TrackedReads.
	before       map[record.Space]map[record.Key]bool
	count, bytes int
}

type counterRead struct {
	row      record.Span
	snapshot vector.Vector
}

// NoteAfter remembers a use of a counter's value, if some writes have changed its row.
func (c *Counters) NoteAfter(key record.Key, row record.Span, snapshot vector.Vector, own buffer.Tree) {
	if _, noted := c.after[key]; noted || !own.Has(row, (*buffer.Write).Alters) {
		return
	}
	if c.after == nil {
		c.after = map[record.Key]counterRead{}
	}
	c.after[key] = counterRead{row, snapshot}
}

// NoteBefore remembers a use of a counter's value, in case the transaction goes on to change its row.
func (c *Counters) NoteBefore(key record.Key) {
	if c.UsedBefore(key) {
		return
	}
	if c.before == nil {
		c.before = map[record.Space]map[record.Key]bool{}
	}
	keys := c.before[key.Space()]
	if keys == nil {
		keys = map[record.Key]bool{}
	}
	keys[key] = true
	c.count, c.bytes = c.count+1, c.bytes+len(key)
	if c.count > limits.TrackedReads || c.bytes > limits.TrackedReadBytes {
		keys = nil
	}
	c.before[key.Space()] = keys
}

// UsedBefore reports whether NoteBefore may have been called for a counter.
func (c *Counters) UsedBefore(key record.Key) bool {
	keys, known := c.before[key.Space()]
	return known && (keys == nil || keys[key])
}

// Guard lets the transaction commit only if the counters that it read after a change are still as it saw them.
// It adds the guards to b through tx.
func (c *Counters) Guard(b *buffer.Buffer, tx Asserter) error {
	for key, r := range c.after {
		if !b.Writes().Has(r.row, (*buffer.Write).Alters) {
			continue // the change has been rolled back
		}
		if err := tx.Guard(key); err != nil {
			return err
		}
		b.Backdate(key, r.snapshot)
	}
	return nil
}
