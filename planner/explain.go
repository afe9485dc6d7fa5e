package planner

import (
	"context"
	"fmt"
	"time"

	"mdcc/planner/internal/exec"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/explain"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/replica/record"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

var explainColumns = []Column{{Name: "QUERY PLAN", Type: types.Text}}

type explainOptions struct {
	analyze bool
	// costs shows the prediction, and timing the time that ANALYZE took.
	costs, timing bool
}

func parseExplain(options []ast.Option) (*explainOptions, error) {
	o := &explainOptions{costs: true, timing: true}
	var unused bool // there is only one level of detail
	flags := map[string]*bool{"analyze": &o.analyze, "costs": &o.costs, "timing": &o.timing, "summary": &o.timing, "verbose": &unused}
	for _, option := range options {
		flag := flags[option.Name]
		switch {
		case option.Name == "format" && option.Value == "text":
		case option.Name == "format" || option.Name == "buffers" || option.Name == "settings" || option.Name == "wal":
			return nil, sqlerr.Unsupported("this form of EXPLAIN option %q", option.Name).At(option.Position())
		case flag == nil:
			return nil, sqlerr.New(sqlerr.SyntaxError, "unrecognized EXPLAIN option %q", option.Name).At(option.Position())
		case option.Value == "":
			*flag = true
		default:
			v, err := types.Bool.Parse(nil, option.Value)
			if err != nil {
				return nil, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", option.Name)
			}
			*flag = v.Bool()
		}
	}
	return o, nil
}

func (s *Session) explain(ctx context.Context, tx *txn.Txn, st *Statement, args []types.Value) (*Result, error) {
	e := explain.New(st.plan, s.scope.Catalog)
	e.Args, e.Level = args, tx.Level()
	var predicted, actual []string
	if st.explain.costs {
		predicted = s.predict(e, st, args)
	}
	r := &Result{command: "EXPLAIN"}
	if st.explain.analyze {
		e.Yielded = map[rel.Node]int64{}
		before, start := tx.Progress(), time.Now()
		done, err := s.analyze(st, args, exec.Options{Context: ctx, Tx: tx, Counts: e.Yielded})
		if err != nil {
			return nil, err
		}
		r.changed = tx.Progress().Changes > before.Changes
		actual = []string{"Actual: " + explain.Work(done)}
		if st.explain.timing {
			actual = append(actual, "Execution time: "+milliseconds(time.Since(start)))
		}
	}
	lines := append(append(e.Tree(), "Bounds: "+st.Bounds()), actual...)
	for _, line := range append(append(lines, s.unbounded(e, st)...), predicted...) {
		r.ready = append(r.ready, []types.Value{types.NewString(line)})
	}
	return r, nil
}

// analyze runs a statement, drops its rows, and returns the work that it did.
func (s *Session) analyze(st *Statement, args []types.Value, o exec.Options) (work.Counts, error) {
	run := s.takeRun()
	defer s.releaseRun(run)
	if err := s.open(run, st, args, o); err != nil {
		return work.Counts{}, err
	}
	err := run.Rows(func([]types.Value) error { return nil })
	return run.Done(), err
}

// unbounded returns the lines that say why a statement has no bound, and what would give it one.
func (s *Session) unbounded(e *explain.Explanation, st *Statement) []string {
	if st.plan.Proven.Bounded() {
		return nil
	}
	lines := []string{"Unbounded: " + e.Cause()}
	for _, step := range hint(s.binder(), st) {
		lines = append(lines, "Hint: "+step)
	}
	return lines
}

// predict returns the lines about the time that a statement takes at its bounds, as a transaction of its own.
func (s *Session) predict(e *explain.Explanation, st *Statement, args []types.Value) []string {
	most := work.Evaluated(st.plan.Bounds, args)
	if !most.Bounded() {
		return []string{"Predicted: nothing, since the time grows with the data"}
	} else if name := e.WaitingCall(); name != "" {
		return []string{"Predicted: nothing, since " + name + "() may wait"}
	}
	counts := latency.Counts{latency.Start: 1, latency.Get: most.Gets, latency.Range: most.Ranges, latency.Write: most.Written}
	if most.Ranges > 0 {
		counts[latency.Row] = max(most.Read-most.Ranges, 0)
	}
	var roundTrip time.Duration
	for _, t := range e.Checked() {
		counts[latency.Commit], roundTrip = 1, max(roundTrip, s.planner.db.CommitRoundTrip(t.Placement.Record()))
	}
	if counts[latency.Commit] > 0 && s.CommitMode == txn.ModeAccept {
		return []string{"Predicted: nothing, since mdcc.commit_mode has it answered before its verdict"}
	}
	barrier := s.Latest && !s.atHome(st)
	if (counts[latency.Commit] > 0 || barrier) && !s.planner.db.Quorate() {
		lines := []string{"Predicted: nothing, since it waits for a majority of the regions, which is out of reach"}
		if s.SLO != 0 {
			lines = append(lines, "SLO: p99 exceeds mdcc.slo, "+milliseconds(s.SLO))
		}
		return lines
	}
	var toMajority time.Duration
	if barrier { // which is what a commit costs in its home region
		toMajority = s.planner.db.CommitRoundTrip(record.Placement{Home: s.planner.db.Region()})
	}
	p := s.planner.meter.Predict(counts, roundTrip+toMajority)
	line := fmt.Sprintf("Predicted: p50 %s, p99 %s", milliseconds(p.P50), milliseconds(p.P99))
	if counts[latency.Commit] > 0 {
		line += ", with a commit whose round trip is " + milliseconds(roundTrip)
	}
	if barrier {
		line += ", after " + milliseconds(toMajority) + " to learn of the latest commits"
	}
	switch {
	case s.SLO == 0:
		return []string{line}
	case p.P99 <= s.SLO:
		return []string{line, "SLO: p99 is within mdcc.slo, " + milliseconds(s.SLO)}
	}
	return []string{line, "SLO: p99 exceeds mdcc.slo, " + milliseconds(s.SLO)}
}

// atHome reports whether this region is the home of all that a query reads, and so has its latest rows.
func (s *Session) atHome(st *Statement) bool {
	return st.plan.Home == s.planner.db.Region() && st.plan.Homed != nil
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.3f ms", d.Seconds()*1000) }

// Committed tells predictions how long the session's transaction waited for a verdict of committed.
// It comes before EndTransaction.
func (s *Session) Committed(took time.Duration) {
	if s.lastWritten != nil {
		s.planner.meter.Record(latency.Commit, took-s.planner.db.CommitRoundTrip(s.lastWritten.Placement.Record()))
	}
}
