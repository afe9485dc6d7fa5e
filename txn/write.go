package txn

import (
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
)

// Put writes a record. The transaction keeps v.Bytes.
func (t *Txn) Put(key record.Key, v record.Value) error {
	return t.write(buffer.NewWrite(record.Option{Key: key, Kind: record.KindWrite, Value: &v}))
}

// Delete removes a record, which need not exist.
func (t *Txn) Delete(key record.Key) error {
	return t.write(buffer.NewWrite(record.Option{Key: key, Kind: record.KindWrite}))
}

// Add changes a counter without conflicting with other transactions that do the same.
// An absent counter counts as 0, and one that Add created may vanish again while it is 0.
// The caller checks the bounds against the value that it sees. If they cannot hold by the time
// of the commit, for the sum of the transaction's deltas, Commit returns broken.
func (t *Txn) Add(key record.Key, d record.Delta, broken error) error {
	w := buffer.NewWrite(record.Option{Key: key, Kind: record.KindDelta, Delta: &d})
	w.Broken = broken
	return t.write(w)
}

// AddChecked is Add for a caller that relies on the bound to hold right after this delta, whatever it adds later.
func (t *Txn) AddChecked(key record.Key, d record.Delta, broken error) error {
	w := buffer.NewWrite(record.Option{Key: key, Kind: record.KindDelta, Delta: &d})
	w.Broken, w.Checked = broken, true
	return t.write(w)
}

// Share puts a zero delta on a record, which need not exist. It conflicts with Put, Delete, Guard and Lock.
func (t *Txn) Share(key record.Key) error {
	return t.write(buffer.NewWrite(record.Option{Key: key, Kind: record.KindDelta}))
}

// Guard lets the transaction commit only if the record is still as this statement sees it.
func (t *Txn) Guard(key record.Key) error {
	return t.write(buffer.NewWrite(record.Option{Key: key, Kind: record.KindGuard}))
}

// Lock is a Guard that also conflicts with other guards and locks: it writes the record back as it is.
// Of two transactions that lock a record and commit, one has therefore seen all of the other from its lock on.
func (t *Txn) Lock(key record.Key) error {
	v, exists, err := t.Get(key)
	if err != nil {
		return err
	}
	w := buffer.NewWrite(record.Option{Key: key, Kind: record.KindWrite})
	w.Lock = true
	if exists {
		w.Value = &v
	}
	return t.write(w)
}

// Changed reports whether committing would change a record or a space, and not only check or lock some.
func (t *Txn) Changed() bool { return t.buffer.Alters() }

// Bytes returns the size of the transaction's buffered keys and values.
func (t *Txn) Bytes() int { return t.buffer.Bytes() }

// A SchemaChange is the catalog's account of what a transaction has done to the schema. It is never modified.
type SchemaChange = buffer.SchemaChange

// SetSchemaChange marks the transaction as one that changes the schema. A rollback undoes that along with the writes.
// Its commit always waits for the verdict, and for every reachable region to have it.
func (t *Txn) SetSchemaChange(change SchemaChange) { t.buffer.Schema = change }

// SchemaChange returns what was last set, or nil.
func (t *Txn) SchemaChange() SchemaChange { return t.buffer.Schema }

// Define creates or alters a space. It conflicts with every transaction that has written to the
// space since this one first looked at it, and with every one that has not seen the definition.
// A home has no effect while its region is not in the cluster.
func (t *Txn) Define(s record.Space, p record.Placement) error {
	return t.redefine(record.SpaceIntent{Space: s, Change: record.Define, Placement: p})
}

// Drop ends a space and reclaims its records. It conflicts as Define does.
func (t *Txn) Drop(s record.Space) error {
	if err := t.redefine(record.SpaceIntent{Space: s, Change: record.Drop}); err != nil {
		return err
	}
	return t.Clear(record.PrefixSpan(s, nil))
}

// Clear reclaims the records of a span at commit. The caller must also Define the span's
// space before it commits, and must never read or write the span again.
func (t *Txn) Clear(span record.Span) error {
	if err := t.needSnapshot(); err != nil {
		return err
	}
	t.progress.Options++
	return t.buffer.Clear(span, t.Basis().vector)
}

func (t *Txn) redefine(in record.SpaceIntent) error {
	if err := t.needSnapshot(); err != nil {
		return err
	}
	in.Read = t.Basis().vector
	t.progress.Options++
	t.progress.Changes++
	return t.buffer.Redefine(in, t.progress.Changes)
}

func (t *Txn) write(w *buffer.Write) error {
	if err := t.needSnapshot(); err != nil {
		return err
	}
	w.Read = t.Basis().vector
	t.progress.Options++
	if w.Alters() {
		t.progress.Changes++
		w.ChangedAt = t.progress.Changes
	}
	return t.buffer.Write(w, t)
}
