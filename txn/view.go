package txn

import (
	"context"

	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
)

// A View is a Reader frozen at one moment: neither later statements nor later writes change it.
type View struct {
	txn       *Txn
	snapshot  *replica.Snapshot
	writes    buffer.Tree
	unsettled buffer.Tree
	err       error
}

// View returns the transaction as it is now. The caller must close it.
func (t *Txn) View() *View {
	if err := t.needSnapshot(); err != nil {
		return &View{err: err}
	}
	return &View{txn: t, snapshot: t.snapshot.Retain(), writes: t.buffer.Writes().Clone(), unsettled: t.unsettled}
}

// now returns a view that holds nothing, and is valid until the next write or statement.
func (t *Txn) now() *View {
	return &View{txn: t, snapshot: t.snapshot, writes: t.buffer.Writes(), unsettled: t.unsettled}
}

// Close releases the view's snapshot. Its open iterators stay usable.
func (v *View) Close() {
	if v.err == nil {
		v.snapshot.Release()
		v.err = ErrStopped
	}
}

// Get implements Reader.
func (v *View) Get(key record.Key) (record.Value, bool, error) {
	if v.err != nil {
		return record.Value{}, false, v.err
	}
	w := v.writes.Get(key)
	if w != nil && w.Kind == record.KindWrite {
		value, exists := w.Over(record.Value{}, false)
		return value, exists, nil
	}
	if v.unsettled.Get(key) != nil {
		return record.Value{}, false, ErrUnsettled
	}
	v.txn.reads.Note(record.Span{Start: key}, v.snapshot.Vector())
	value, exists, err := v.txn.ahead.Get(v.txn.client.reading(), v.snapshot, key)
	if w != nil && err == nil {
		value, exists = w.Over(value, exists)
	}
	return value, exists, readError(err)
}

// GetRange implements Reader. The caller must close the iterator.
func (v *View) GetRange(span record.Span, dir Direction) *Iterator {
	if v.err != nil || span.Start >= span.End {
		return &Iterator{err: v.err}
	}
	if v.unsettled.First(span, false) != nil {
		return &Iterator{err: ErrUnsettled}
	}
	it := &Iterator{
		txn:    v.txn,
		dir:    dir,
		stored: v.txn.ahead.Range(v.snapshot, span, dir == Backward),
		writes: v.writes,
		rest:   span,
		read:   v.txn.reads.Note(span, v.snapshot.Vector()),
	}
	it.advanceWrite()
	return it
}

// Interrupted returns why the present statement must end, if it must: see Client.ReadUnder.
func (t *Txn) Interrupted() error {
	if ctx := t.client.reading(); ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return nil
}

// A Lookup is a get or a range that is to come.
type Lookup = replica.Lookup

// Expect says which reads are to come in the view's snapshot, in about their order, so that those of other nodes can
// share a round trip. It changes neither the results nor what counts as read. The caller must call done afterwards.
func (v *View) Expect(lookups []Lookup) (done func()) {
	if v.err != nil {
		return func() {}
	}
	return v.txn.ahead.Expect(v.snapshot, lookups).Close
}
