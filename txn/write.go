package txn

import (
	"errors"
	"fmt"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// Put writes a record. The transaction keeps v.Bytes.
func (t *Txn) Put(key record.Key, v record.Value) error {
	return t.write(newWrite(record.Option{Key: key, Kind: record.KindWrite, Value: &v}))
}

// Delete removes a record, which need not exist.
func (t *Txn) Delete(key record.Key) error {
	return t.write(newWrite(record.Option{Key: key, Kind: record.KindWrite}))
}

// Add changes a counter without conflicting with other transactions that do the same.
// An absent counter counts as 0, and one that Add created may vanish again while it is 0.
// The caller checks the bounds against the value that it sees. If they cannot hold by the time
// of the commit, for the sum of the transaction's deltas, Commit returns broken.
func (t *Txn) Add(key record.Key, d record.Delta, broken error) error {
	w := newWrite(record.Option{Key: key, Kind: record.KindDelta, Delta: &d})
	w.broken = broken
	return t.write(w)
}

// AddChecked is Add for a caller that relies on the bound to hold right after this delta, whatever it adds later.
func (t *Txn) AddChecked(key record.Key, d record.Delta, broken error) error {
	w := newWrite(record.Option{Key: key, Kind: record.KindDelta, Delta: &d})
	w.broken, w.checked = broken, true
	return t.write(w)
}

// Share puts a zero delta on a record, which need not exist. It conflicts with Put, Delete, Guard and Lock.
func (t *Txn) Share(key record.Key) error {
	return t.write(newWrite(record.Option{Key: key, Kind: record.KindDelta}))
}

// Guard lets the transaction commit only if the record is still as this statement sees it.
func (t *Txn) Guard(key record.Key) error {
	return t.write(newWrite(record.Option{Key: key, Kind: record.KindGuard}))
}

// Lock is a Guard that also conflicts with other guards and locks: it writes the record back as it is.
// Of two transactions that lock a record and commit, one has therefore seen all of the other from its lock on.
func (t *Txn) Lock(key record.Key) error {
	v, exists, err := t.Get(key)
	if err != nil {
		return err
	}
	w := newWrite(record.Option{Key: key, Kind: record.KindWrite})
	if w.lock = true; exists {
		w.Value = &v
	}
	return t.write(w)
}

// Changed reports whether committing would change a record or a space, and not only check or lock some.
func (t *Txn) Changed() bool {
	for w := range t.buffer.writes.all {
		if w.changes() {
			return true
		}
	}
	return slices.ContainsFunc(t.buffer.spaces, func(s record.SpaceIntent) bool { return s.Change != record.Use })
}

func newWrite(o record.Option) *write { return &write{Intent: record.Intent{Option: o}} }

// Define creates or alters a space. It conflicts with every transaction that has written to the
// space since this one first looked at it, and with every one that has not seen the definition.
// A home has no effect while its region is not in the cluster.
func (t *Txn) Define(s record.Space, p record.Placement) error {
	return t.use(s, record.Define, p)
}

// Drop ends a space and reclaims its records. It conflicts as Define does.
func (t *Txn) Drop(s record.Space) error {
	if err := t.use(s, record.Drop, record.Placement{}); err != nil {
		return err
	}
	return t.Clear(record.PrefixSpan(s, nil))
}

// Clear reclaims the records of a span at commit. The caller must also Define the span's
// space before it commits, and must never read or write the span again.
func (t *Txn) Clear(span record.Span) error {
	t.buffer.clear = append(slices.Clip(t.buffer.clear), span)
	return t.use(span.Start.Space(), record.Use, record.Placement{})
}

func (t *Txn) use(s record.Space, change record.Change, p record.Placement) error {
	if s == 0 || s > record.Reserved {
		return fmt.Errorf("space %d belongs to the replica", s)
	}
	if err := t.needSnapshot(); err != nil {
		return err
	}
	t.buffer.use(s, change, p, t.snapshot.Vector())
	return nil
}

func (t *Txn) write(w *write) error {
	if err := t.use(w.Key.Space(), record.Use, record.Placement{}); err != nil {
		return err
	}
	w.Read = t.snapshot.Vector()
	records, bytes := t.buffer.writes.len()+1, t.buffer.bytes
	if earlier := t.buffer.writes.get(w.Key); earlier != nil {
		if err := t.fold(earlier, w); err != nil {
			return err
		}
		records, bytes = records-1, bytes-earlier.size()
	}
	bytes += w.size()
	switch {
	case len(w.Key) > limits.KeyBytes:
		return fmt.Errorf("%w: a key of %d bytes is over the limit of %d", ErrTooLarge, len(w.Key), limits.KeyBytes)
	case w.size()-len(w.Key) > limits.ValueBytes:
		return fmt.Errorf("%w: a row of %d bytes is over the limit of %d", ErrTooLarge, w.size(), limits.ValueBytes)
	case bytes > limits.TxnBytes:
		return fmt.Errorf("%w: a transaction may write at most %d bytes", ErrTooLarge, limits.TxnBytes)
	case records > limits.TxnRecords:
		return fmt.Errorf("%w: a transaction may write at most %d records", ErrTooLarge, limits.TxnRecords)
	}
	t.buffer.writes.set(w)
	t.buffer.bytes = bytes
	return nil
}

// fold makes w the one option that has the effect, and the conflicts, of earlier followed by w.
func (t *Txn) fold(earlier, w *write) error {
	w.Read = earlier.Read
	changes := earlier.changes() || w.changes()
	if w.Kind == record.KindWrite {
		w.lock = !changes
		return nil
	}
	if w.Kind == earlier.Kind {
		switch a, b := earlier.Delta, w.Delta; {
		case b == nil:
			*w = *earlier
			return nil
		case a == nil:
			return nil
		case a.Greatest && b.Greatest:
			b.Amount = b.Apply(a.Amount)
			return nil
		// A sum would hide how far a checked delta went. It cannot carry a tighter bound instead,
		// since deltas that race must agree on theirs.
		case !a.Greatest && !b.Greatest && (!earlier.checked || a.Amount.Sign()*b.Amount.Sign() >= 0):
			w.add(earlier)
			return nil
		}
	}
	v, exists, err := t.Get(w.Key)
	if err != nil {
		return err
	}
	v, exists = w.over(v, exists)
	w.Option, w.lock = record.Option{Key: w.Key, Kind: record.KindWrite}, !changes
	if exists {
		w.Value = &v
	}
	return nil
}

// add makes w the sum of two deltas. It is checked, and fails, as those of them do that go its way.
func (w *write) add(earlier *write) {
	own := w.Delta.Amount.Sign()
	w.Delta.Amount = w.Delta.Amount.Add(earlier.Delta.Amount)
	switch way := w.Delta.Amount.Sign(); {
	case earlier.Delta.Amount.Sign() != way:
	case own != way:
		w.checked, w.broken = earlier.checked, earlier.broken
	case errors.Is(earlier.broken, ErrConflict): // only running it again can tell which of the two fails
		w.checked, w.broken = w.checked || earlier.checked, earlier.broken
	default:
		w.checked = w.checked || earlier.checked
	}
}
