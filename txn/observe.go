package txn

import (
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
)

// These let a caller say what it has learned beyond the records that it got, and ask how far those can be trusted.

// Note counts a record as read, when the caller has learned of its value from another in the same space.
func (v *View) Note(key record.Key) {
	if v.err == nil && v.txn.isolation == ReadCommitted { // with one snapshot, every write is based on it already
		v.txn.reads.Note(record.Span{Start: key}, v.snapshot.Vector())
	}
}

// Note is View.Note, after a read in the present statement.
func (t *Txn) Note(key record.Key) { t.now().Note(key) }

// Moved says that the records of one space have been copied to another, under keys that may differ.
// If the transaction has read any of them, all the copies count as read since then.
func (t *Txn) Moved(from, to record.Space) {
	if !t.buffer.Uses(to) {
		t.reads.Moved(from, to)
	}
}

// Overtaken reports whether the transaction has written in a span on the basis of another snapshot than the view's.
// Only then can its writes lie over later commits, and the records that it reads there not fit together.
func (v *View) Overtaken(span record.Span) bool {
	return v.err != nil || v.writes.Has(span, func(w *buffer.Write) bool { return !w.Read.Covers(v.snapshot.Vector()) })
}

// Overtaken is View.Overtaken, after a read in the present statement.
func (t *Txn) Overtaken(span record.Span) bool { return t.now().Overtaken(span) }

// Observes reports whether Observe can matter for the counters of a space.
func (t *Txn) Observes(s record.Space) bool { return t.isolation != ReadCommitted || t.buffer.Uses(s) }

// Observe says that the caller makes use of the value that it has read of a counter. Row has all the records of its row.
func (v *View) Observe(key record.Key, row record.Span) {
	if v.err != nil {
		return
	}
	own := v.writes
	if w := own.Get(key); w != nil && w.Kind == record.KindWrite {
		return // the value is the transaction's own
	}
	if v.txn.isolation != ReadCommitted {
		own = v.txn.buffer.Writes() // also a change that the view does not show
		v.txn.counters.NoteBefore(key)
	}
	v.txn.counters.NoteAfter(key, row, v.snapshot.Vector(), own)
}

// Observe is View.Observe, after a read in the present statement.
func (t *Txn) Observe(key record.Key, row record.Span) { t.now().Observe(key, row) }

// Observed reports whether a transaction with one snapshot may have made use of a counter's value.
// Whoever changes its row must then Guard it.
func (t *Txn) Observed(key record.Key) bool { return t.counters.UsedBefore(key) }
