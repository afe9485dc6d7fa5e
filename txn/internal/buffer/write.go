package buffer

import (
	"errors"

	"mdcc/replica/record"
	"mdcc/txn/internal/txnerr"
)

// A Write is the one option that a transaction has on a record. It is never modified once it is in a buffer.
type Write struct {
	record.Intent
	// Broken is what the commit returns if a delta's bound cannot hold.
	Broken error
	// ChangedAt is the transaction's count of changes just after its last change to this record, or 0.
	ChangedAt uint64
	// Checked marks a delta whose caller relied on the bound that it moves toward.
	Checked bool
	// Lock marks a write that leaves its record as it is, and is only there to conflict.
	Lock bool
}

// NewWrite returns a write of an option.
func NewWrite(o record.Option) *Write { return &Write{Intent: record.Intent{Option: o}} }

// Alters reports whether w does more than assert something of its record, or lock it.
func (w *Write) Alters() bool { return w.Changes() && !w.Lock }

func (w *Write) size() int {
	if w.Value == nil {
		return len(w.Key)
	}
	return len(w.Key) + len(w.Value.Bytes)
}

// Over returns what a reader sees when w lies over a record that has the value v, if it exists.
func (w *Write) Over(v record.Value, exists bool) (record.Value, bool) {
	switch {
	case w.Kind == record.KindWrite && w.Value == nil:
		return record.Value{}, false
	case w.Kind == record.KindWrite:
		return *w.Value, true
	case w.Delta != nil && exists:
		v.Amount = w.Delta.Apply(v.Amount)
	case w.Delta != nil:
		return record.Value{Counter: true, Amount: w.Delta.Apply(record.Amount{})}, true
	}
	return v, exists
}

// A Getter reads a record as the transaction sees it, with its buffered writes.
type Getter interface {
	Get(record.Key) (record.Value, bool, error)
}

// fold makes w the one option that has the effect, and the conflicts, of earlier followed by w.
func (w *Write) fold(earlier *Write, current Getter) error {
	read := earlier.Read.Meet(w.Read)
	changedAt := max(earlier.ChangedAt, w.ChangedAt)
	alters := earlier.Alters() || w.Alters()
	switch {
	case w.Kind == record.KindWrite:
		w.Lock = !alters
	case w.Kind == earlier.Kind && w.commutesInto(earlier):
		w.combine(earlier)
	default:
		// No delta or guard says the same as the two, so they become a write of the exact value.
		v, exists, err := current.Get(w.Key)
		if err != nil {
			return err
		}
		v, exists = w.Over(v, exists)
		w.Option, w.Lock = record.Option{Key: w.Key, Kind: record.KindWrite}, !alters
		if exists {
			w.Value = &v
		}
	}
	w.Read, w.ChangedAt = read, changedAt
	return nil
}

// commutesInto reports whether two guards, or two deltas, can become one of their kind.
func (w *Write) commutesInto(earlier *Write) bool {
	a, b := earlier.Delta, w.Delta
	if a == nil || b == nil {
		return true
	}
	if a.Greatest || b.Greatest {
		return a.Greatest && b.Greatest
	}
	// A sum would hide how far a checked delta went. It cannot carry a tighter bound instead,
	// since deltas that race must agree on theirs.
	return !earlier.Checked || a.Amount.Sign()*b.Amount.Sign() >= 0
}

func (w *Write) combine(earlier *Write) {
	switch {
	case w.Delta == nil:
		*w = *earlier
	case earlier.Delta == nil:
	case w.Delta.Greatest:
		w.Delta.Amount = w.Delta.Apply(earlier.Delta.Amount)
	default:
		w.add(earlier)
	}
}

// add makes w the sum of two deltas. The sum takes its check and its error from those of the two that have its sign.
func (w *Write) add(earlier *Write) {
	own := w.Delta.Amount.Sign()
	w.Delta.Amount = w.Delta.Amount.Add(earlier.Delta.Amount)
	switch sign := w.Delta.Amount.Sign(); {
	case earlier.Delta.Amount.Sign() != sign:
	case own != sign:
		w.Checked, w.Broken = earlier.Checked, earlier.Broken
	case errors.Is(earlier.Broken, txnerr.ErrConflict): // only running it again can tell which of the two fails
		w.Checked, w.Broken = w.Checked || earlier.Checked, earlier.Broken
	default:
		w.Checked = w.Checked || earlier.Checked
	}
}
