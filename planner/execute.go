package planner

import (
	"context"
	"time"

	"mdcc/internal/limits"
	"mdcc/planner/internal/exec"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/latency"
	"mdcc/sql/ast"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Execute starts a statement. All the writes of its own plan are made before it returns; after an error they must be
// rolled back. A query with many rows runs as they are asked for, in constant memory, on the snapshot that it has now.
func (s *Session) Execute(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value) (*Result, error) {
	return s.execute(ctx, tx, st, args, false)
}

// Stream is Execute for a query that must compute nothing until its first row is asked for.
func (s *Session) Stream(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value) (*Result, error) {
	return s.execute(ctx, tx, st, args, true)
}

func (s *Session) execute(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value, lazy bool) (*Result, error) {
	o := exec.Options{Context: ctx, Tx: tx}
	var start time.Time
	if s.planner.meter.Wants() {
		o.Meter, start = &s.planner.meter, time.Now()
	}
	st, err := s.Refresh(tx, st)
	if err != nil {
		return nil, err
	}
	if o.Meter != nil {
		o.Meter.Record(latency.Start, time.Since(start))
	}
	switch stmt, isDDL := st.syntax.(ast.DDL); {
	case isDDL:
		return s.executeDDL(ctx, tx, stmt)
	case st.explain != nil:
		return s.explain(ctx, tx, st, args)
	case !st.Writes && (lazy || work.Bound(st.plan.Rows, args) > limits.EagerRows):
		return s.executeLazily(st, args, o)
	}
	return s.executeAtOnce(st, args, o)
}

func (s *Session) executeAtOnce(st *Statement, args []types.Value, o exec.Options) (*Result, error) {
	run, before := s.takeRun(), o.Tx.Progress()
	defer s.releaseRun(run) // after a panic too
	if err := s.open(run, st, args, o); err != nil {
		return nil, err
	}
	r := &Result{command: st.plan.Command}
	r.ready, r.err = run.Collect(r.first[:0])
	after := o.Tx.Progress()
	// The error of a plain query follows its rows. One that has written, or was to, has no rows to show.
	if r.err != nil && (st.Writes || after != before || len(r.ready) == 0 && s.failsOnConstants(st, r.err)) {
		return nil, r.err
	}
	r.affected, r.vain = run.Affected(), st.Writes && run.Vain()
	r.changed = run.Done().Written > 0 || after.Changes > before.Changes
	return r, nil
}

func (s *Session) executeLazily(st *Statement, args []types.Value, o exec.Options) (r *Result, err error) {
	run := new(exec.Run)
	defer func() { // after a panic too
		s.running = nil
		if r == nil {
			run.Close()
		}
	}()
	o.Frozen = true
	if err := s.open(run, st, args, o); err != nil {
		return nil, err
	}
	return &Result{command: st.plan.Command, stream: s.newStream(run)}, nil
}

// open makes a run the running statement, and starts it. O needs only what differs between the ways of running one.
func (s *Session) open(run *exec.Run, st *Statement, args []types.Value, o exec.Options) (err error) {
	if st.Writes {
		if err := s.mayWrite(st.plan.Writes); err != nil {
			return err
		}
	}
	o.OnLong, err = s.watch(st, args)
	if err != nil {
		return err
	}
	if st.plan.Target != nil {
		s.lastWritten = st.plan.Target
	}
	o.Names, o.Deferred, o.Pool = s.binder(), &s.deferred, &s.planner.memory
	s.running = run
	return run.Open(st.plan, args, o)
}

// takeRun returns a run for a statement that ends within the caller's call. A run is large, so the last one is reused.
func (s *Session) takeRun() *exec.Run {
	run := s.spareRun
	if run == nil {
		return new(exec.Run)
	}
	s.spareRun = nil
	return run
}

func (s *Session) releaseRun(run *exec.Run) {
	run.Close()
	s.running, s.spareRun = nil, run
}
