package operator

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A total is the state of one call of an aggregate function, for one group or frame.
type total struct {
	accumulator builtin.Accumulator
	size        int      // what the accumulator is charged
	pending     *pending // nil until there is a row to keep
}

// pending has the rows of a call with DISTINCT or ORDER BY, as sort keys and then arguments, until the last has come.
type pending struct {
	rows rowset.Sorter
	seen rowset.KeyCounts
}

func newTotal(c *rel.AggregateCall) total { return total{accumulator: c.Func.NewAccumulator()} }

func (t *total) dropPending() {
	if t.pending != nil {
		t.pending.rows.Reset()
		t.pending.seen.Reset()
		t.pending = nil
	}
}

// totals gives rows to the totals of one operator, and accounts for their memory.
type totals struct {
	stage
	budget  *memory.Budget
	holder  string
	account memory.Account
	args    rowset.Row // of the latest call
	key     eval.Key
}

func (b *builder) totals(holder string) totals {
	return totals{stage: b.stage(), budget: b.Budget, holder: holder, account: b.Budget.Account(holder)}
}

// add gives the row in the slots to a call.
func (ts *totals) add(c *rel.AggregateCall, t *total) (err error) {
	if c.Filter != nil {
		if holds, err := ts.frame.Holds(c.Filter); !holds {
			return err
		}
	}
	ts.args, err = ts.frame.AppendSortKeys(ts.args[:0], c.Order)
	if err != nil {
		return err
	}
	ts.args, err = ts.frame.AppendValues(ts.args, c.Args)
	if err != nil {
		return err
	}
	if c.Distinct || c.Order != nil {
		return ts.keep(c, t)
	}
	return ts.accumulate(t, ts.args)
}

// keep adds the latest arguments to a total's pending rows.
func (ts *totals) keep(c *rel.AggregateCall, t *total) error {
	if memory.RowSize(ts.args) > limits.StatementMemoryBytes { // before the key makes a copy
		return memory.StatementIsFull(ts.holder)
	}
	if t.pending == nil {
		t.pending = &pending{
			rows: rowset.NewSorter(ts.budget.Account(ts.holder), ts.poller, pendingOrder(c)),
			seen: rowset.NewKeyCounts(ts.budget.Account(ts.holder)),
		}
	}
	if c.Distinct {
		ts.key.Set(c.Args, ts.args[len(c.Order):])
		isNew, err := t.pending.seen.Add(ts.key.Bytes)
		if !isNew || err != nil {
			return err
		}
	}
	return t.pending.rows.Add(slices.Clone(ts.args))
}

// pendingOrder returns the order in which a call gets its rows. PostgreSQL finds duplicates by sorting,
// and queries rely on that, so DISTINCT also orders by the arguments.
func pendingOrder(c *rel.AggregateCall) []rel.SortKey {
	order := slices.Clip(c.Order)
	if c.Distinct {
		for _, arg := range c.Args {
			order = append(order, rel.SortKey{Expr: arg})
		}
	}
	return order
}

func (ts *totals) accumulate(t *total, args []types.Value) error {
	if err := t.accumulator.Add(ts.frame.Env, args); err != nil {
		return err
	}
	before := t.size
	t.size = t.accumulator.Size()
	return ts.account.Charge(t.size - before)
}

// result returns a total's value. Whatever keeps that value accounts for it.
func (ts *totals) result(c *rel.AggregateCall, t *total) (types.Value, error) {
	if t.pending != nil {
		if err := t.pending.rows.Each(func(row rowset.Row) error { return ts.accumulate(t, row[len(c.Order):]) }); err != nil {
			return types.Null, err
		}
	}
	if copier, copies := t.accumulator.(builtin.Copier); copies {
		bytes := copier.ResultSize()
		defer ts.account.Refund(bytes)
		if err := ts.account.Charge(bytes); err != nil {
			return types.Null, err
		}
	}
	return t.accumulator.Result(ts.frame.Env)
}
