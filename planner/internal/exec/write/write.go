// Package write changes and locks the rows of tables for one run of a plan.
//
// A Writer computes each change from the slots, decides whether it commutes, and hands it to package rows, which keeps
// the indexes and constraints. Finish must follow the last change.
//
// A run's scans see no writes made after it began, so the row in the slots may be out of date in two ways. The run
// itself may have written the row: Claim notices that, and only the first write counts. Or a statement that the run
// called may have changed it: a change is then refused with 27000, and a lock leaves the row out, as in PostgreSQL.
package write

import (
	"context"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Writer writes tables for one run.
type Writer struct {
	tx        *txn.Txn
	scope     *catalog.Scope
	deferred  *rows.Deferred
	evaluator *eval.Evaluator
	watch     *work.Stopwatch

	writer  *rows.Writer // nil until first needed
	claimed map[rowName]bool
	// began is the transaction's progress as the scans see it, and conflicted as the latest Conflict saw it.
	began, conflicted txn.Progress
	// basis is the snapshot of the scans, and suspended says that the run has called other statements.
	basis     txn.Basis
	suspended bool
}

// NewWriter returns a writer for the present statement of a transaction. The rows are in the evaluator's frame.
func NewWriter(tx *txn.Txn, scope *catalog.Scope, deferred *rows.Deferred, evaluator *eval.Evaluator, watch *work.Stopwatch) Writer {
	return Writer{tx: tx, scope: scope, deferred: deferred, evaluator: evaluator, watch: watch, began: tx.Progress(), basis: tx.Basis()}
}

func (w *Writer) rows() *rows.Writer {
	if w.writer == nil {
		w.writer = rows.NewWriter(w.tx, w.scope.Catalog, w.evaluator, w.deferred)
		w.writer.ShowTo(w.scope)
	}
	return w.writer
}

// Suspend says that other statements will run in the transaction before this one goes on.
func (w *Writer) Suspend() { w.suspended = true }

// Resume follows those statements. They may have taken later snapshots, so it bases the run's writes on its own again.
func (w *Writer) Resume() { w.tx.Resume(w.basis) }

// outdated reports whether a statement that the run called has changed a row since it was read.
func (w *Writer) outdated(t *catalog.Table, row catalog.Row, read txn.Progress) bool {
	return w.suspended && w.tx.ChangedSince(read, rows.RowSpan(t, row))
}

func errOutdated(action string) error {
	return sqlerr.New(sqlerr.TriggeredDataChangeViolation, "tuple to be %s was already modified by an operation triggered by the current command", action).
		WithHint("A function that the statement calls must not change the rows that the statement has yet to change.")
}

// Insert adds a row.
func (w *Writer) Insert(t *catalog.Table, row catalog.Row) error {
	lap := w.watch.Start()
	if err := w.rows().Insert(t, row); err != nil {
		return err
	}
	w.watch.Stop(lap, latency.Write)
	return nil
}

// Foresee adds the reads that Insert will make for a row.
func (w *Writer) Foresee(lookups *rows.Lookups, t *catalog.Table, row catalog.Row) {
	lookups.Insert(w.rows(), t, row)
}

// Conflict returns the row that keeps a proposed one out of any of some unique indexes, or nil.
// Unlike a scan, it sees all of the transaction's writes so far.
func (w *Writer) Conflict(t *catalog.Table, arbiters []*catalog.Index, row catalog.Row) (catalog.Row, error) {
	if err := w.rows().Validate(t, row); err != nil {
		return nil, err
	}
	w.conflicted = w.tx.Progress()
	for _, ix := range arbiters {
		existing, err := w.writer.Conflict(ix, row)
		if existing != nil || err != nil {
			return existing, err
		}
	}
	return nil, nil
}

// Delete removes a row that a scan has read.
func (w *Writer) Delete(t *catalog.Table, row catalog.Row) error {
	if w.outdated(t, row, w.began) {
		return errOutdated("deleted")
	}
	return w.rows().Delete(t, row)
}

// Lock locks a row.
func (w *Writer) Lock(t *catalog.Table, row catalog.Row, mode rows.LockMode) error {
	return w.rows().Lock(t, row, mode)
}

// LockScanned locks the current rows of some tables, and reports whether they are all still as the scans read them.
func (w *Writer) LockScanned(tables []rel.Locked) (current bool, err error) {
	for _, t := range tables {
		row := w.evaluator.Frame.Row(t.Source)
		if w.outdated(t.Table, row, w.began) {
			return false, nil
		}
		if err := w.Lock(t.Table, row, t.Mode); err != nil {
			return false, err
		}
	}
	return true, nil
}

// Finish runs the actions of foreign keys, and checks what must hold at the end of the statement.
func (w *Writer) Finish(ctx context.Context) error {
	if w.writer == nil {
		return nil
	}
	return w.writer.Finish(ctx)
}
