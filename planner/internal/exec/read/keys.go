package read

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// A Collector runs a subquery, and returns the value of its argument for each of its rows.
type Collector interface {
	Collect(subquery *expr.Expr) ([]types.Value, error)
}

// Keys computes the keys and ranges of one scan, from the present values of the slots.
// It must not be copied once it is in use.
type Keys struct {
	scan       *rel.Scan
	frame      *eval.Frame
	poller     *work.Poller
	subqueries Collector
	// buffer has room for a whole key of the index. Most fit in short, and so take no allocation.
	buffer []types.Value
	short  [2]types.Value
}

// NewKeys returns the keys of a scan that has an index.
func NewKeys(scan *rel.Scan, frame *eval.Frame, poller *work.Poller, subqueries Collector) Keys {
	return Keys{scan: scan, frame: frame, poller: poller, subqueries: subqueries}
}

// Scan returns the scan whose keys these are.
func (k *Keys) Scan() *rel.Scan { return k.scan }

// Each calls visit with each combination of the values of the scan's keys, in the order of the scan.
// The key is valid during the call.
func (k *Keys) Each(visit func(key []types.Value) error) (err error) {
	n := k.scan
	if k.buffer == nil {
		k.buffer = slices.Grow(k.short[:0], len(n.Index.Key))
	}
	// The leading parts usually have one value each, and then need no lists.
	key, rest := k.buffer, n.Keys
	for ; len(rest) > 0 && rest[0].Single(); rest = rest[1:] {
		if rest[0].Null {
			key = append(key, types.Null)
			continue
		}
		at := len(key)
		key, err = k.frame.AppendValues(key, rest[0].Tuples[0])
		if err != nil || hasNull(key[at:]) {
			return err
		}
	}
	if len(rest) == 0 {
		return visit(key)
	}
	lists, parts := make([][][]types.Value, len(rest)), n.Index.Key[len(key):]
	for i, part := range rest {
		tuples, err := k.alternatives(part)
		if err != nil {
			return err
		}
		lists[i] = inScanOrder(tuples, parts, n.Backward)
		parts = parts[part.Width():]
	}
	return k.combine(key, lists, visit)
}

func hasNull(values []types.Value) bool { return slices.ContainsFunc(values, types.Value.IsNull) }

// combine extends a key by one tuple from each list, in every way.
func (k *Keys) combine(key []types.Value, lists [][][]types.Value, visit func([]types.Value) error) error {
	if len(lists) == 0 {
		return visit(key)
	}
	for _, tuple := range lists[0] {
		if err := k.poller.Tick(); err != nil {
			return err
		}
		if err := k.combine(append(key, tuple...), lists[1:], visit); err != nil {
			return err
		}
	}
	return nil
}

// alternatives returns the values that a part of the key matches.
func (k *Keys) alternatives(part rel.Key) (tuples [][]types.Value, err error) {
	var single []types.Value
	switch {
	case part.Null:
		return [][]types.Value{{types.Null}}, nil
	case part.Array != nil:
		var array types.Value
		array, err = k.frame.Eval(part.Array)
		single = expr.Elements(array)
	case part.Query != nil:
		single, err = k.subqueries.Collect(part.Query)
	}
	for i := range single {
		tuples = append(tuples, single[i:i+1])
	}
	for _, exprs := range part.Tuples {
		tuple, err := k.frame.AppendValues(nil, exprs)
		if err != nil {
			return nil, err
		}
		tuples = append(tuples, tuple)
	}
	return slices.DeleteFunc(tuples, hasNull), err
}

// inScanOrder sorts tuples as a scan meets them, and drops the repeats.
func inScanOrder(tuples [][]types.Value, parts []catalog.KeyPart, backward bool) [][]types.Value {
	compare := func(a, b []types.Value) int {
		for i := range a {
			sign := parts[i].Type.Ops().Compare(a[i], b[i])
			if parts[i].Descending != backward {
				sign = -sign
			}
			if sign != 0 {
				return sign
			}
		}
		return 0
	}
	slices.SortFunc(tuples, compare)
	return slices.CompactFunc(tuples, func(a, b []types.Value) bool { return compare(a, b) == 0 })
}

// Range returns the scan's range under one key, and whether any row can be in it.
func (k *Keys) Range(key []types.Value) (within rows.Range, some bool, err error) {
	n := k.scan
	within = rows.Equal(key)
	if !n.NotNull {
		return within, true, nil
	}
	part := &n.Index.Key[len(key)]
	low, high, nulls := &within.Start, &within.End, &within.End
	if part.Descending {
		low, high = high, low
	}
	if part.NullsFirst {
		nulls = &within.Start
	}
	*nulls = rows.Bound{Key: append(slices.Clip(key), types.Null), Exclusive: true}
	some, err = k.moveToEdge(low, n.Low, key)
	if some {
		some, err = k.moveToEdge(high, n.High, key)
	}
	return within, some, err
}

// moveToEdge moves a bound to an edge, if there is one, and reports whether any row can be inside it.
func (k *Keys) moveToEdge(bound *rows.Bound, e rel.Edge, key []types.Value) (some bool, err error) {
	if e.Values == nil {
		return true, nil
	}
	values, err := k.frame.AppendValues(slices.Clip(key), e.Values)
	if err != nil {
		return false, err
	}
	*bound = rows.Bound{Key: values, Exclusive: e.Exclusive}
	null := slices.IndexFunc(values[len(key):], types.Value.IsNull)
	if null > 0 { // (a, b) > (1, NULL) holds exactly if a > 1
		*bound = rows.Bound{Key: values[:len(key)+null], Exclusive: true}
	}
	return null != 0, nil
}
