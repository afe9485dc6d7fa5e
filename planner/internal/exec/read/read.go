// Package read reads the rows of tables for one run of a plan.
//
// A Reader is the run's view of the transaction. It reads the transaction itself for as long as that cannot change
// under it, and from Freeze on a txn.View, which no later write or statement changes. It counts and times each get and
// range, accounts for large stored rows, and tells the transaction which commutative columns the statement has used.
// Where records are at other nodes, it also tells the store which reads are to come.
//
// Keys computes what one scan reads: the keys of its gets, or its ranges.
package read

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Reader reads tables for one run. It must not be copied once it is in use, and its owner must close it.
type Reader struct {
	tx      *txn.Txn
	scope   *catalog.Scope
	view    *txn.View // nil until Freeze
	records metered
	large   largeRows
	// system has the rows of the system relations that the run has read, so that each is computed once.
	system map[*catalog.Table][]catalog.Row
	// scattered says that some records are at other nodes. Expected has what ends each announcement of reads.
	scattered bool
	expected  map[Cause]func()
}

// NewReader returns a reader of the present statement of a transaction.
func NewReader(tx *txn.Txn, scope *catalog.Scope, tally *work.Tally, watch *work.Stopwatch, budget *memory.Budget) Reader {
	r := Reader{
		tx: tx, scope: scope, scattered: tx.Scattered(),
		records: metered{Reader: tx, tally: tally, watch: watch},
		large:   largeRows{budget: budget},
	}
	if r.scattered {
		r.Freeze()
	}
	return r
}

// Freeze makes all further reads see the transaction as it is now, unless the reader is frozen already.
func (r *Reader) Freeze() {
	if r.view == nil {
		r.view = r.tx.View()
		r.records.Reader = r.view
	}
}

// Close releases the snapshot.
func (r *Reader) Close() {
	for _, done := range r.expected {
		done()
	}
	r.expected = nil
	if r.view != nil {
		r.view.Close()
	}
}

// Get reads the row of a scan under a whole unique key.
func (r *Reader) Get(n *rel.Scan, key []types.Value, into catalog.Row) (found bool, err error) {
	r.records.bytes = 0
	found, err = rows.GetInto(into, &r.records, n.Index, key, n.Want)
	if err == nil {
		err = r.records.tally.CountRead(found)
	}
	return found && err == nil, err
}

// Open starts a range of a scan. The caller must close the cursor.
func (r *Reader) Open(n *rel.Scan, within rows.Range) *rows.Cursor {
	return rows.Scan(&r.records, n.Index, within, direction(n), n.Want)
}

func direction(n *rel.Scan) txn.Direction {
	if n.Backward {
		return txn.Backward
	}
	return txn.Forward
}

// Next reads a cursor's next row. With an error, none is found.
func (r *Reader) Next(c *rows.Cursor, into catalog.Row) (found bool, err error) {
	m := &r.records
	lap := m.watch.Start()
	m.bytes = 0
	found, err = c.NextInto(into)
	m.bytes += c.Bytes()
	m.watch.Stop(lap, latency.Row)
	if err == nil {
		err = m.tally.CountRead(found)
	}
	return found && err == nil, err
}

// LastBytes returns the size of the records that Get or Next read for the latest row.
func (r *Reader) LastBytes() int { return r.records.bytes }

// Hold accounts for the latest row as the current one of a table, in place of the one before.
func (r *Reader) Hold(src *rel.Source) error { return r.large.hold(src, r.records.bytes) }

// Observe tells the transaction that the statement has used the values of some commutative columns of a row.
func (r *Reader) Observe(src *rel.Source, row catalog.Row) {
	if src.Observed != nil && r.tx.Observes(src.Table.Space) {
		rows.Observe(r.records.Reader, src.Table, row, src.Observed)
	}
}

// NoteRow counts the row with a primary key as read, when an index has shown that the statement does not want it.
func (r *Reader) NoteRow(t *catalog.Table, key []types.Value) { rows.NoteRow(r.records.Reader, t, key) }

// Guards reports whether the commit will check all that is read, so that a needless read may cause a conflict.
func (r *Reader) Guards() bool { return r.tx.GuardsReads() }

// SystemWithKey returns the rows of a system relation that have a value in the column of its lookup.
func (r *Reader) SystemWithKey(t *catalog.Table, key catalog.OID) ([]catalog.Row, error) {
	return t.Lookup.Rows(r.scope, key)
}

// System returns the rows of a system relation.
func (r *Reader) System(t *catalog.Table) ([]catalog.Row, error) {
	if all, computed := r.system[t]; computed {
		return all, nil
	}
	all, err := t.Rows(r.scope)
	if err != nil {
		return nil, err
	}
	if r.system == nil {
		r.system = map[*catalog.Table][]catalog.Row{}
	}
	r.system[t] = all
	return all, nil
}
