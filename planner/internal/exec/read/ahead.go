package read

import (
	"cmp"
	"slices"

	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// Scattered reports whether some records are read at other nodes, so that Expect is of use.
func (r *Reader) Scattered() bool { return r.scattered }

// A Cause is why some reads are expected: they are a node's own, or are made for its rows.
type Cause struct {
	Node rel.Node
	Own  bool
}

// Expect tells the store which reads are to come for a cause, in place of those that it was told before.
// They stay expected after their batch, since a merge goes on reading its ranges.
func (r *Reader) Expect(c Cause, lookups rows.Lookups) {
	if done := r.expected[c]; done != nil {
		done()
	}
	if r.expected == nil {
		r.expected = map[Cause]func(){}
	}
	r.expected[c] = r.view.Expect(lookups.List)
}

// NextBatch returns the size of the batch of lookups that follows one of some size. The first has limits.FirstLookups.
func NextBatch(size int) int { return min(4*size, limits.LookupsAtOnce) }

// EachAhead is Each, with the reader told of a batch of keys before the first of them is visited.
func (k *Keys) EachAhead(r *Reader, visit func(key []types.Value) error) error {
	if !r.scattered || !k.gainsByBatches() {
		return k.Each(visit)
	}
	var keys [][]types.Value
	var lookups rows.Lookups
	flush := func() error {
		batch := keys
		if len(lookups.List) > 1 {
			r.Expect(Cause{k.scan, true}, lookups)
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
	err := k.Each(func(key []types.Value) error {
		_ = k.AddLookup(&lookups, key) // visit meets the same error
		keys = append(keys, slices.Clone(key))
		if len(keys) < size && !lookups.Full(size) {
			return nil
		}
		size = NextBatch(size)
		return flush()
	})
	return cmp.Or(flush(), err)
}

// gainsByBatches reports whether the scan reads several records, and its ranges can be computed twice unnoticed.
func (k *Keys) gainsByBatches() bool {
	n := k.scan
	several := slices.ContainsFunc(n.Keys, rel.Key.Multiple) || n.Get && len(n.Table.Counters) > 0
	return several && !slices.ContainsFunc(n.Low.Values, (*expr.Expr).Acts) && !slices.ContainsFunc(n.High.Values, (*expr.Expr).Acts)
}

// AddLookup adds the read that the scan will make under a key.
func (k *Keys) AddLookup(lookups *rows.Lookups, key []types.Value) error {
	n := k.scan
	if n.Get {
		lookups.Get(n.Index, key, n.Want)
		return nil
	}
	within, some, err := k.Range(key)
	if some {
		lookups.Scan(n.Index, within, direction(n), n.Want)
	}
	return err
}
