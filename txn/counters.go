package txn

import (
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// counterReads remembers the counters whose values a transaction has made use of. A delta conflicts with no other,
// so such a value is only an estimate. It must be exact where a lock on its row would have made it so in PostgreSQL:
// after the transaction has changed the row, and with one snapshot also before.
type counterReads struct {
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

// Observes reports whether Observe can matter for the counters of a space.
func (t *Txn) Observes(s record.Space) bool {
	_, used := findSpace(t.buffer.spaces, s)
	return used || t.isolation != ReadCommitted
}

// Observe says that the caller makes use of the value that it has read of a counter. Row has all the records of its row.
func (v *View) Observe(key record.Key, row record.Span) {
	if v.err != nil {
		return
	}
	reads, own := &v.txn.reads.counters, v.writes
	if w := own.get(key); w != nil && w.Kind == record.KindWrite {
		return // the value is the transaction's own
	}
	if v.txn.isolation != ReadCommitted {
		own = v.txn.buffer.writes // also a change that the view does not show
		reads.noteBefore(key)
	}
	if _, noted := reads.after[key]; !noted && own.has(row, (*write).changes) {
		if reads.after == nil {
			reads.after = map[record.Key]counterRead{}
		}
		reads.after[key] = counterRead{row, v.snapshot.Vector()}
	}
}

// Observe is View.Observe, after a read in the present statement.
func (t *Txn) Observe(key record.Key, row record.Span) { t.now().Observe(key, row) }

func (c *counterReads) noteBefore(key record.Key) {
	keys, known := c.before[key.Space()]
	if known && (keys == nil || keys[key]) {
		return
	}
	if c.before == nil {
		c.before = map[record.Space]map[record.Key]bool{}
	}
	if keys == nil {
		keys = map[record.Key]bool{}
	}
	keys[key], c.count, c.bytes = true, c.count+1, c.bytes+len(key)
	if c.count > limits.TrackedReads || c.bytes > limits.TrackedReadBytes {
		keys = nil
	}
	c.before[key.Space()] = keys
}

// Observed reports whether a transaction with one snapshot may have made use of a counter's value.
// Whoever changes its row must then Guard it.
func (t *Txn) Observed(key record.Key) bool {
	keys, known := t.reads.counters.before[key.Space()]
	return known && (keys == nil || keys[key])
}

// guardCounters lets the transaction commit only if the counters that it read after a change are still as it saw them.
func (t *Txn) guardCounters() error {
	for key, r := range t.reads.counters.after {
		if !t.buffer.writes.has(r.row, (*write).changes) {
			continue
		}
		if err := t.Guard(key); err != nil {
			return err
		}
		w := *t.buffer.writes.get(key)
		backdate(&w.Read, r.snapshot)
		t.buffer.writes.set(&w)
	}
	return nil
}
