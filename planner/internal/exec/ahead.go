package exec

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// runAhead is run, with the store told of the reads that a batch of rows will cause before the first is yielded.
// Only the time differs: the node has no effects, and its error comes after the rows before it, if more are wanted.
func (x *Run) runAhead(node rel.Node, a *plan.Ahead, out emit) error {
	kept := x.buffer("a join")
	defer kept.reset()
	var lookups rows.Lookups
	flush := func() error {
		x.expect(cause{node, false}, lookups)
		err := x.replay(kept, a.Carry, out) // which leaves the slots as the node had them
		kept.reset()
		lookups.Reset()
		return err
	}
	size, allowed := limits.FirstLookups, Bound(a.Most, x.Params)
	err := x.dispatch(node, func() error {
		if err := kept.add(x.save(a.Carry)); err != nil {
			return err
		}
		x.foresee(a, &lookups)
		if allowed--; allowed > 0 && len(kept.rows) < size && kept.held < limits.PageBytes && !lookups.Full(size) {
			return nil
		}
		size = min(4*size, limits.LookupsAtOnce)
		return flush()
	})
	if len(kept.rows) == 0 {
		return err
	}
	return cmp.Or(flush(), err)
}

// foresee adds the reads that the row in the slots will cause. It ignores errors, which will come again.
func (x *Run) foresee(a *plan.Ahead, lookups *rows.Lookups) {
	for _, n := range a.Scans {
		_ = x.lookups(n, func(key []types.Value) error {
			if lookups.Full(limits.LookupsAtOnce) {
				return errStop
			} else if a.Sieved != nil && a.Sieved.Input == rel.Node(n) && x.sieves[a.Sieved].excludes(n, key) {
				return nil
			}
			return x.addLookup(lookups, n, key)
		})
	}
	if a.Insert == nil {
		return
	}
	row := make(catalog.Row, len(a.Insert.Row))
	for i, e := range a.Insert.Row {
		if row[i] = types.Null; e != nil && !e.Acts() {
			var err error
			if row[i], err = x.Frame.Eval(e); err != nil {
				return
			}
		}
	}
	lookups.Insert(x.write(), a.Insert.Result.Table, row)
}

func (x *Run) addLookup(lookups *rows.Lookups, n *rel.Scan, key []types.Value) error {
	if n.Get {
		lookups.Get(n.Index, key, n.Want)
		return nil
	}
	within, some, err := x.within(n, key)
	if some {
		lookups.Scan(n.Index, within, direction(n), n.Want)
	}
	return err
}

// lookupsAhead is lookups, with the store told of each batch of keys before the first is visited.
func (x *Run) lookupsAhead(n *rel.Scan, visit func(key []types.Value) error) error {
	if !x.scattered || !slices.ContainsFunc(n.Keys, rel.Key.Multiple) && (!n.Get || len(n.Table.Counters) == 0) ||
		slices.ContainsFunc(n.Low.Values, (*expr.Expr).Acts) || slices.ContainsFunc(n.High.Values, (*expr.Expr).Acts) {
		return x.lookups(n, visit)
	}
	var keys [][]types.Value
	var lookups rows.Lookups
	flush := func() error {
		batch := keys
		if len(lookups.List) > 1 {
			x.expect(cause{n, true}, lookups)
		}
		keys = keys[:0]
		lookups.Reset()
		for _, key := range batch {
			if err := visit(key); err != nil {
				return err
			}
		}
		return nil
	}
	size := limits.FirstLookups
	err := x.lookups(n, func(key []types.Value) error {
		_ = x.addLookup(&lookups, n, key) // visit reports it
		if keys = append(keys, slices.Clone(key)); len(keys) < size && !lookups.Full(size) {
			return nil
		}
		size = min(4*size, limits.LookupsAtOnce)
		return flush()
	})
	return cmp.Or(flush(), err)
}

// A cause is why some reads are expected: they are a node's own, or are made for its rows.
type cause struct {
	node rel.Node
	own  bool
}

// expect replaces the reads that are expected for a cause. They outlast its batch, since a merge goes on reading.
func (x *Run) expect(c cause, lookups rows.Lookups) {
	if done := x.expected[c]; done != nil {
		done()
	} else if x.expected == nil {
		x.expected = map[cause]func(){}
	}
	x.expected[c] = x.view.Expect(lookups.List)
}
