// Package work counts, limits and times the work of one run of a plan.
//
// A Tally counts the gets, ranges and rows, and stops a run that goes past the plan's bounds. A Poller notices that
// the statement was cancelled; every loop that makes rows ticks it. A Stopwatch times the first few operations, from
// which package latency predicts the times of later statements. Each belongs to one run, on one goroutine.
package work

import (
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/sql/types"
)

// Counts are the operations of a plan's own steps. Those that keep its constraints are not among them.
type Counts struct{ Gets, Ranges, Read, Written int64 }

// Bounded reports whether nothing in c is infinite.
func (c Counts) Bounded() bool { return max(c.Gets, c.Ranges, c.Read, c.Written) < count.Infinite }

// Evaluated returns a plan's bounds for some arguments. Where there is none it has count.Infinite.
// A bound that depends on a LIMIT parameter is lost if that is NULL.
func Evaluated(w cost.Work, args []types.Value) Counts {
	return Counts{Bound(w.Gets, args), Bound(w.Ranges, args), Bound(w.Read, args), Bound(w.Written, args)}
}

// Bound returns one bound for some arguments.
func Bound(c count.Count, args []types.Value) int64 {
	if n, constant := c.Constant(); constant {
		return n
	}
	return c.Eval(arguments(args))
}

type arguments []types.Value

func (a arguments) Number(index int) int64 {
	if a[index].IsNull() {
		return count.Infinite
	}
	return a[index].Int()
}

func (a arguments) Length(index int) int64 { return int64(len(expr.Elements(a[index]))) }
