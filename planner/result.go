package planner

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strconv"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/exec"
	"mdcc/planner/internal/latency"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Result is the rows of a statement. The caller must close it, and must not use it after its transaction ends.
type Result struct {
	command       string
	run           exec.Run
	changed, vain bool
	// A result is either ready, with the error that follows those rows, or streams from next.
	ready [][]types.Value
	err   error
	next  func() ([]types.Value, bool)
	stop  func()

	session *Session
	scope   *catalog.Scope
}

// Execute starts a statement. All its writes are made before it returns; after an error they must be rolled back.
// A query with many rows runs as they are asked for, in constant memory, on the snapshot that it has now.
func (s *Session) Execute(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value) (*Result, error) {
	return s.execute(ctx, tx, st, args, false)
}

// Stream is Execute for a query that must compute nothing until its first row is asked for.
func (s *Session) Stream(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value) (*Result, error) {
	return s.execute(ctx, tx, st, args, true)
}

func (s *Session) execute(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value, lazy bool) (*Result, error) {
	var meter *latency.Meter
	var start time.Time
	if s.planner.meter.Wants() {
		meter, start = &s.planner.meter, time.Now()
	}
	st, err := s.Refresh(tx, st)
	if err != nil {
		return nil, err
	}
	if meter != nil {
		meter.Record(latency.Start, time.Since(start))
	}
	if stmt, isDDL := st.syntax.(ast.DDL); isDDL {
		return s.executeDDL(ctx, tx, stmt)
	}
	if st.explain != nil {
		r, err := s.explain(ctx, tx, st, args)
		if err == nil {
			r.changed = st.Writes && tx.Changed()
		}
		return r, err
	}
	r := &Result{command: st.plan.Command, run: exec.Run{Context: ctx, Tx: tx, Meter: meter}}
	streams := !st.Writes && (lazy || exec.Bound(st.plan.Rows, args) > limits.EagerRows)
	defer func() { // after a panic too
		if r.next == nil {
			r.run.Close()
		}
	}()
	if err := s.open(&r.run, st, args, streams); err != nil {
		return nil, err
	}
	if streams {
		r.session, r.scope = s, s.scope
		r.next, r.stop = iter.Pull(r.stream)
		return r, nil
	}
	account := r.run.Account("the result of a statement that writes or locks")
	r.err = r.run.Rows(func(row []types.Value) error {
		r.ready = append(r.ready, slices.Clone(row))
		return account.Keep(row)
	})
	if r.err != nil && (st.Writes || r.ready == nil && s.failsOnConstants(st, r.err)) {
		return nil, r.err
	}
	r.changed, r.vain = r.run.Done.Written > 0, st.Writes && r.run.Vain
	return r, nil
}

func (s *Session) executeDDL(ctx context.Context, tx *txn.Txn, stmt ast.DDL) (*Result, error) {
	before := s.scope.Catalog.Version
	tag, err := s.changeSchema(ctx, tx, stmt)
	if err != nil {
		return nil, err
	}
	after, err := s.Catalog(tx)
	if err != nil {
		return nil, err
	}
	changed := after.Version != before || s.BuiltOnline()
	return &Result{command: tag, changed: changed, vain: !changed}, nil
}

// Changed reports whether the statement changed a row or the schema.
func (r *Result) Changed() bool { return r.changed }

// Vain reports whether the statement was to write or lock, and in some part found nothing to do it to.
func (r *Result) Vain() bool { return r.vain }

func (s *Session) open(run *exec.Run, st *Statement, args []types.Value, streams bool) error {
	if st.Writes {
		if err := s.mayWrite(st.plan.Writes); err != nil {
			return err
		}
	}
	if run.Deferred, run.Pool = &s.deferred, &s.planner.memory; st.plan.Target != nil {
		s.wrote = st.plan.Target
	}
	if err := run.Open(s.binder(), st.plan, args, streams); err != nil {
		return err
	}
	return s.watch(run, st)
}

var errClosed = errors.New("planner: the result was closed")

func (r *Result) stream(yield func([]types.Value) bool) {
	// After a panic the result must go on failing, and not seem to have ended.
	r.err = sqlerr.Contain(func() error {
		return r.run.Rows(func(row []types.Value) error {
			if !yield(row) {
				return errClosed
			}
			return nil
		})
	})
}

// Next returns a row that is valid until the next call, or nil at the end.
func (r *Result) Next(ctx context.Context) (row []types.Value, err error) {
	if r.next != nil {
		r.run.Context = ctx
		r.session.system.Use(r.scope, r.session.ReadOnly) // other statements may have run since the last row
		if row, _ = r.next(); row == nil {
			r.run.Close()
		}
	} else if len(r.ready) > 0 {
		row, r.ready = r.ready[0], r.ready[1:]
	}
	if row == nil {
		return nil, r.err
	}
	return row, nil
}

// Close releases what the result holds.
func (r *Result) Close() {
	if r.stop != nil {
		r.stop()
		r.run.Close()
	}
}

// Command names the kind of statement, such as SELECT or CREATE TABLE.
func (r *Result) Command() string { return r.command }

// Tag returns the command tag, except for the count of a SELECT's rows, which only their reader knows.
func (r *Result) Tag() string {
	switch r.command {
	case "INSERT":
		return "INSERT 0 " + strconv.FormatInt(r.run.Changed, 10)
	case "UPDATE", "DELETE":
		return r.command + " " + strconv.FormatInt(r.run.Changed, 10)
	}
	return r.command
}
