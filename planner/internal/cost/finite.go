package cost

import (
	"slices"

	"mdcc/planner/internal/count"
)

// comparedParams is how many LIMIT parameters FiniteWherever tries in every combination.
const comparedParams = 6

// FiniteWherever reports whether w is sure to be finite for all arguments for which v is. A bound that rests on
// LIMIT $1 is lost if $1 is NULL, so it tries each way in which such parameters can be NULL.
func (w Work) FiniteWherever(v Work) bool {
	if !v.Bounded() {
		return true
	}
	var params []int
	for _, c := range w.counts() {
		params = c.AppendParams(params)
	}
	if len(params) > comparedParams {
		return false
	}
	for set := range 1 << len(params) {
		args := nulls{params, set}
		if v.finite(args) && !w.finite(args) {
			return false
		}
	}
	return true
}

func (w Work) counts() [4]count.Count { return [...]count.Count{w.Gets, w.Ranges, w.Read, w.Written} }

func (w Work) finite(args count.Arguments) bool {
	counts := w.counts()
	return !slices.ContainsFunc(counts[:], func(c count.Count) bool { return c.Eval(args) == count.Infinite })
}

// nulls are arguments of which some are NULL, and the rest are 1.
type nulls struct {
	params []int
	set    int // has a bit for each of params that is NULL
}

func (n nulls) Number(index int) int64 {
	if i := slices.Index(n.params, index); i >= 0 && n.set&(1<<i) != 0 {
		return count.Infinite
	}
	return 1
}

func (nulls) Length(int) int64 { return 1 }
