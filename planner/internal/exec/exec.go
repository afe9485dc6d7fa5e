// Package exec runs a plan in a transaction.
//
// Rows are pushed: running a node calls a function once for each of its rows, with the row in the
// frame's slots. A node that has finished may have its slots overwritten; one that is in the middle of
// a call may not. Every loop that makes rows calls tick, so that a statement can always be cancelled,
// and everything that keeps rows charges them to an account, so that its memory has a limit.
package exec

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Run is one execution of a plan. Set the exported fields, call Open, then Rows once, then Close.
type Run struct {
	// Context may be replaced between rows.
	Context  context.Context
	Tx       *txn.Txn
	Deferred *rows.Deferred
	Pool     *Pool
	// Yielded, if not nil, counts the rows of each node.
	Yielded map[rel.Node]int64
	// Meter, if not nil, is told the times of some operations.
	Meter *latency.Meter
	// Long, if set, is called once when the statement has read limits.AdviceRows rows.
	Long func()

	// Done is the work so far, and Changed how many rows the statement itself wrote, apart from its CTEs.
	Done    Work
	Changed int64
	// Vain says that a write or a lock found no row or none under one of its keys, or that ON CONFLICT left a proposed row out.
	Vain bool

	Evaluator
	plan   *plan.Plan
	bounds Work
	reader rows.Reader
	view   *txn.View
	writer *rows.Writer
	ticks  uint
	keys   []types.Value // a stack, with the key of each scan that is under way
	// memory is what the accounts hold, and reserved what has been taken from the pool.
	memory, reserved int
	lent             int // by the pool, to expressions
	fetched          fetchedRows
	watch            stopwatch
	scattered        bool // some records are read at other nodes, and there is a view
	expected         map[cause]func()

	subqueries []*answer
	virtual    map[*catalog.Table][]catalog.Row
	probes     map[*rel.Probe]*hashTable
	sieves     map[*rel.Filter]*sieve
	ctes       map[*rel.CTE]*keptCTE
	rounds     map[expr.Slot]*buffer // the rows of each recursion's last round
	round      int64
	written    map[rowName]bool
}

// Open binds the plan's parameters. With frozen, the run may outlive the transaction's present statement.
func (x *Run) Open(c bind.Context, p *plan.Plan, args []types.Value, frozen bool) error {
	x.plan, x.reader = p, x.Tx
	x.init(c, x)
	x.Slots, x.Params = make([]types.Value, p.Slots), args
	for i, t := range p.Params {
		if bind.HasDomain(t) {
			if err := x.CheckDomain(t, args[i]); err != nil {
				return err
			}
		}
	}
	x.bounds = Evaluated(p.Bounds, args)
	if x.scattered = x.Tx.Scattered(); frozen || p.ReadsAfterWrite || x.scattered {
		x.view = x.Tx.View()
		x.reader = x.view
	}
	return nil
}

// Close releases the run's snapshot and memory.
func (x *Run) Close() {
	if taken := x.reserved + x.lent; taken != 0 {
		x.Pool.taken.Add(-int64(taken))
		x.reserved, x.lent = 0, 0
	}
	for _, done := range x.expected {
		done()
	}
	if x.expected = nil; x.view != nil {
		x.view.Close()
	}
}

// Rows runs the statement to its end, unless yield fails. The row is valid during the call.
func (x *Run) Rows(yield func(row []types.Value) error) error {
	err := x.rows(yield)
	if err != nil && x.plan.Hidden { // a condition may have been tested on a row that the view would drop
		return rows.Conceal(err)
	}
	return err
}

func (x *Run) rows(yield func(row []types.Value) error) error {
	for _, cte := range x.plan.CTEs {
		if cte.Writes {
			if _, err := x.cte(cte); err != nil {
				return err
			}
		}
	}
	inCTEs := x.Done.Written
	row := make([]types.Value, len(x.plan.Columns))
	err := x.run(x.plan.Root, func() error {
		if x.plan.Columns == nil {
			return nil
		}
		for i := range row {
			row[i] = x.Slots[x.plan.Columns[i].Slot]
		}
		if err := rows.CheckSize(row); err != nil {
			return err
		}
		return yield(row)
	})
	if x.Changed = x.Done.Written - inCTEs; err != nil || x.writer == nil {
		return err
	}
	return x.writer.Finish(x.Context)
}

// An emit takes the row that is in the slots.
type emit func() error

func (x *Run) run(node rel.Node, out emit) error {
	if x.scattered {
		if a := x.plan.Ahead[node]; a != nil && (!a.Early || !x.Tx.GuardsReads()) {
			return x.runAhead(node, a, out)
		}
	}
	return x.dispatch(node, out)
}

func (x *Run) dispatch(node rel.Node, out emit) error {
	if x.Yielded != nil {
		out = x.counting(node, out)
	}
	switch n := node.(type) {
	case *rel.Scan:
		return x.scan(n, out)
	case *rel.Values:
		return x.values(n, out)
	case *rel.Filter:
		return x.filter(n, out)
	case *rel.Project:
		return x.run(n.Input, func() error {
			if err := x.define(n.Columns); err != nil {
				return err
			}
			return out()
		})
	case *rel.Expand:
		return x.run(n.Input, func() error { return x.expand(n, out) })
	case *rel.Loop:
		return x.loop(n, out)
	case *rel.Probe:
		return x.probe(n, out)
	case *rel.FullJoin:
		return x.fullJoin(n, out)
	case *rel.Merge:
		return x.merge(n, out)
	case *rel.Sort:
		return x.sort(n, out)
	case *rel.Limit:
		return x.limit(n, out)
	case *rel.Distinct:
		return x.distinct(n, out)
	case *rel.Aggregate:
		return x.aggregate(n, out)
	case *rel.Over:
		return x.over(n, out)
	case *rel.Append:
		if err := x.branch(n.Left, n.Slots, out); err != nil {
			return err
		}
		return x.branch(n.Right, n.Slots, out)
	case *rel.Intersect:
		return x.intersect(n, out)
	case *rel.CTEScan:
		return x.scanCTE(n, out)
	case *rel.Recursion:
		return x.recursion(n, out)
	case *rel.WorkScan:
		return x.replay(x.rounds[n.Round], n.Slots, out)
	case *rel.Lock:
		return x.writing(out, func(out emit) error { return x.lock(n, out) })
	case *rel.Insert:
		return x.writing(out, func(out emit) error { return x.insert(n, out) })
	case *rel.Update:
		return x.writing(out, func(out emit) error { return x.update(n, out) })
	case *rel.Delete:
		return x.writing(out, func(out emit) error { return x.delete(n, out) })
	}
	panic(fmt.Sprintf("exec: %T is not a planned node", node))
}

func (x *Run) counting(n rel.Node, out emit) emit {
	x.Yielded[n] += 0 // it ran
	return func() error {
		x.Yielded[n]++
		return out()
	}
}

// errStop unwinds the nodes beneath a consumer that has had enough.
var errStop = errors.New("exec: no more rows are wanted")

// while runs a node for as long as take wants more rows.
func (x *Run) while(n rel.Node, take func() (more bool, err error)) error {
	stopped := false
	err := x.run(n, func() error {
		more, err := take()
		if stopped = err == nil && !more; stopped {
			return errStop
		}
		return err
	})
	if stopped {
		return nil
	}
	return err
}

// tick notices that the statement was cancelled. Every millisecond or so it also lets others run. Go would
// do that only after ten, which a commit would meet several times, and a flood would wait unseen by the limit on statements.
func (x *Run) tick() error {
	if x.ticks++; x.ticks%1024 == 0 {
		runtime.Gosched()
	}
	if x.Context.Err() == nil {
		return nil
	}
	return context.Cause(x.Context)
}

func (x *Run) when(conditions []*expr.Expr, out emit) error {
	if holds, err := x.Holds(conditions...); !holds {
		return err
	}
	return out()
}

func (x *Run) define(definitions []rel.Definition) (err error) {
	for _, d := range definitions {
		if x.Slots[d.Slot], err = x.Frame.Eval(d.Expr); err != nil {
			return err
		}
	}
	return nil
}

// fill computes some slots. No expression may read them.
func (x *Run) fill(slots []expr.Slot, exprs []*expr.Expr) (err error) {
	for i, e := range exprs {
		if x.Slots[slots[i]], err = x.Frame.Eval(e); err != nil {
			return err
		}
	}
	return nil
}
