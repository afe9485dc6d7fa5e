package rows

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/internal/codec"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// While a table has a build, its writers and the backfill both carry rows over to the next version.
// The backfill reads a snapshot and takes no lock. If a writer changes a row meanwhile, the two write
// the same record, so only one commits: the writer deletes the old row's entry in a new index, or its
// copy, even if that is not there yet.

// A converter carries rows over to a table's next version.
type converter struct {
	tx     *txn.Txn
	eval   catalog.Evaluator
	checks *checker
	store  *storer
	keys   *referrer
	// backfilling means that the rows are existing ones, and not a writer's.
	backfilling bool
}

// convert returns a row of from as a row of to. Columns without a source keep their values by id.
func (cv converter) convert(from, to *catalog.Table, sources []catalog.Source, old catalog.Row) (row catalog.Row, err error) {
	if old == nil {
		return nil, nil
	}
	row = make(catalog.Row, len(to.Columns))
	for i, c := range to.Columns {
		if i < len(from.Columns) && from.Columns[i].ID == c.ID {
			row[i] = old[i]
		} else if source := from.ColumnByID(c.ID); source != nil {
			row[i] = old[source.Ordinal]
		} else if c.Hidden() {
			row[i] = newRowID()
		}
	}
	for _, s := range sources {
		if c := to.ColumnByID(s.Column); s.Expr != nil {
			err = cv.asOfBuild(from, func() (err error) {
				row[c.Ordinal], err = cv.eval.Eval(s.Expr, old)
				return err
			})
		} else {
			row[c.Ordinal], err = codec.DecodeValue(c.Type, *s.Value)
		}
		if err != nil {
			return nil, err
		}
	}
	return row, nil
}

// asOfBuild calls f under the time and the settings of the statement that started a table's build, if it has one.
func (cv converter) asOfBuild(t *catalog.Table, f func() error) error {
	if t.Build == nil || t.Build.Moment == nil {
		return f()
	}
	return cv.eval.(catalog.MomentEvaluator).At(t.Build.Moment, f)
}

// admit converts a row for a table's build, and checks it against the next version's constraints.
func (cv converter) admit(t *catalog.Table, old catalog.Row) (catalog.Row, error) {
	row, err := cv.convert(t, t.Build.Next, t.Build.Sources, old)
	if row == nil {
		return nil, err
	}
	if err := cv.checks.noNulls(t.Build.Next, row); err != nil {
		return nil, err
	}
	if len(t.Build.Checks) == 0 {
		return row, nil
	}
	err = cv.asOfBuild(t, func() error { return cv.meetsNewChecks(t, row) })
	if sqlerr.Is(err, sqlerr.CheckViolation) && t.Build.Marks != 0 {
		err = cv.admitLater(t, old, row, err)
	}
	return row, err
}

func (cv converter) meetsNewChecks(t *catalog.Table, row catalog.Row) error {
	for _, c := range t.Build.Checks {
		if err := cv.checks.checkExisting(t.Build.Next, c, row); err != nil {
			return err
		}
	}
	return nil
}

// admitLater judges a row that breaks a new check as of the statement. A row that is written during the build may
// meet it as of its own writer instead, as a fresh timestamp meets made <= now(). Its mark tells the backfill so.
func (cv converter) admitLater(t *catalog.Table, old, row catalog.Row, violation error) error {
	if cv.backfilling {
		if _, marked, err := cv.tx.Get(markKey(t, old)); marked || err != nil {
			return err
		}
		return violation
	}
	if err := cv.meetsNewChecks(t, row); err != nil || t.Moves() { // every copy that a writer makes gets a mark
		return err
	}
	return cv.tx.Put(markKey(t, old), record.Value{})
}

// mirror carries a writer's change over to a table's build. Either row may be nil.
func (cv converter) mirror(t *catalog.Table, old, row catalog.Row) error {
	if err := cv.checkMoved(t, old, row); err != nil {
		return err
	}
	if t.Moves() {
		return cv.mirrorCopy(t, old, row)
	}
	old, err := cv.convert(t, t.Build.Next, t.Build.Sources, old)
	if err != nil {
		return err
	}
	row, err = cv.admit(t, row)
	if err != nil {
		return err
	}
	return cv.mirrorIndexes(t, old, row)
}

// checkMoved treats a row with a new primary key as a new child of the foreign keys that are being validated.
// It may land behind the backfill, which would then never see it.
func (cv converter) checkMoved(t *catalog.Table, old, row catalog.Row) error {
	if old == nil || row == nil || len(t.Build.ForeignKeys) == 0 || Identity(t, old) == Identity(t, row) {
		return nil
	}
	for _, fk := range t.Build.ForeignKeys {
		if err := cv.keys.childChanged(fk, nil, row); err != nil {
			return err
		}
	}
	return nil
}

// dataException is the class of the errors that a value causes.
const dataException = "22"

// mirrorIndexes is reindex for the new indexes, where the entry under a row's key may be absent or a duplicate's.
func (cv converter) mirrorIndexes(t *catalog.Table, old, row catalog.Row) error {
	for _, ix := range t.Build.Next.Indexes {
		if ix.Prefix <= t.LastPrefix {
			continue
		}
		if err := cv.store.indexes.mirrorIndex(ix, old, row); err != nil {
			return err
		}
	}
	return nil
}

func (x *indexer) mirrorIndex(ix *catalog.Index, old, row catalog.Row) error {
	// A row whose key cannot be computed has no entry, and the writer may be about to mend it.
	from, err := x.entriesOf(make(entries, 0, 1), ix, old)
	if err != nil && sqlerr.From(err).Code[:2] != dataException {
		return err
	}
	to, err := x.entriesOf(make(entries, 0, 1), ix, row)
	if err != nil {
		return err
	}
	var value record.Value
	if len(to) > 0 {
		value = encode(ix, row)
	}
	unchanged := len(from) > 0 && len(to) > 0 && slices.Equal(value.Bytes, encode(ix, old).Bytes)
	for _, e := range from {
		if unchanged && to.has(e.key) {
			continue
		}
		if err := x.removeEntry(ix, e.key, old); err != nil {
			return err
		}
	}
	for _, e := range to {
		if unchanged && from.has(e.key) {
			continue
		}
		if err := x.addEntry(ix, e.key, value, row); err != nil {
			return err
		}
	}
	return nil
}

// removeEntry takes a row's entry out of an index that is being built.
func (x *indexer) removeEntry(ix *catalog.Index, key record.Key, row catalog.Row) error {
	taken, err := x.takenByOther(ix, key, row)
	switch {
	case err != nil:
		return err
	case taken:
		return forestall(x.tx, key)
	}
	return x.tx.Delete(key)
}

// addEntry puts a row's entry into an index that is being built.
func (x *indexer) addEntry(ix *catalog.Index, key record.Key, value record.Value, row catalog.Row) error {
	taken, err := x.takenByOther(ix, key, row)
	switch {
	case err != nil:
		return err
	case taken:
		return x.duplicate(ix, row)
	}
	return x.tx.Put(key, value)
}

// forestall keeps the backfill from writing a key for a row that is changing, by writing it as it is.
// A duplicate may have the key, and go before the backfill comes.
func forestall(tx *txn.Txn, key record.Key) error {
	v, taken, err := tx.Get(key)
	switch {
	case err != nil:
		return err
	case taken:
		return tx.Put(key, v)
	}
	return tx.Delete(key)
}

// takenByOther reports whether a unique index has an entry under a key, for another row than the given one.
func (x *indexer) takenByOther(ix *catalog.Index, key record.Key, row catalog.Row) (bool, error) {
	if !ix.Unique {
		return false, nil
	}
	v, found, err := x.tx.Get(key)
	if !found || err != nil {
		return false, err
	}
	holder := make(catalog.Row, len(row))
	if err := decode(ix, v.Bytes, Columns{}, holder); err != nil {
		return false, err
	}
	return Identity(ix.Table, holder) != Identity(ix.Table, row), nil
}
