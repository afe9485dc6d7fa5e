package exec

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
	"mdcc/txn"
)

func (x *Run) scan(n *rel.Scan, out emit) error {
	if n.Index == nil {
		return x.scanVirtual(n, out)
	}
	return x.lookupsAhead(n, func(key []types.Value) error {
		if n.Get {
			return x.get(n, key, out)
		}
		cursor, err := x.open(n, key)
		if cursor == nil {
			return err
		}
		defer cursor.Close()
		for {
			if found, err := x.next(cursor, x.current(n.Source)); !found {
				return err
			}
			if err := x.observing(n.Source, out); err != nil {
				return err
			}
		}
	})
}

// observing yields a table's row, and tells the transaction which of its counters the statement makes use of.
func (x *Run) observing(src *rel.Source, out emit) error {
	if err := x.hold(src); err != nil {
		return err
	}
	if src.Observed == nil {
		return out()
	}
	if !src.Target {
		x.observe(src)
		return out()
	}
	written := x.Done.Written
	err := out()
	if x.Done.Written == written {
		x.observe(src)
	}
	return err
}

func (x *Run) observe(src *rel.Source) {
	if src.Observed != nil && x.Tx.Observes(src.Table.Space) {
		rows.Observe(x.reader, src.Table, x.current(src), src.Observed)
	}
}

func (x *Run) load(src *rel.Source, row catalog.Row) { copy(x.Slots[src.First:], row) }

// current returns a table's row, which is in the slots.
func (x *Run) current(src *rel.Source) catalog.Row {
	end := src.Slot(len(src.Table.Columns))
	return x.Slots[src.First:end:end]
}

func (x *Run) get(n *rel.Scan, key []types.Value, out emit) error {
	x.fetched.last = 0
	found, err := rows.GetInto(x.current(n.Source), (*counted)(x), n.Index, key, n.Want)
	if err == nil {
		err = x.read(found)
	}
	if !found || err != nil {
		x.Vain = x.Vain || n.Target || n.Locked // a row that it names may be missing only here
		return err
	}
	return x.observing(n.Source, out)
}

// next reads a cursor's next row. With an error, none is found.
func (x *Run) next(c *rows.Cursor, row catalog.Row) (found bool, err error) {
	lap := x.startLap()
	x.fetched.last = 0
	found, err = c.NextInto(row)
	x.fetched.last += c.Bytes()
	x.endLap(lap, latency.Row)
	if err == nil {
		err = x.read(found)
	}
	return found && err == nil, err
}

func (x *Run) scanVirtual(n *rel.Scan, out emit) error {
	all, computed := x.virtual[n.Table]
	if !computed {
		var err error
		if all, err = n.Table.Virtual(x.names.Scope); err != nil {
			return err
		}
		if x.virtual == nil {
			x.virtual = map[*catalog.Table][]catalog.Row{}
		}
		x.virtual[n.Table] = all
	}
	for _, row := range all {
		if err := x.tick(); err != nil {
			return err
		}
		x.load(n.Source, row)
		if err := out(); err != nil {
			return err
		}
	}
	return nil
}

// lookups calls visit with each combination of the values of a scan's keys, in the order of the scan.
// The key is valid during the call.
func (x *Run) lookups(n *rel.Scan, visit func(key []types.Value) error) error {
	below, width := len(x.keys), len(n.Index.Key)
	x.keys = slices.Grow(x.keys, width)[:below+width]
	defer func() { x.keys = x.keys[:below] }()
	key, keys := x.keys[below:below:below+width], n.Keys
	for ; len(keys) > 0 && keys[0].Single(); keys = keys[1:] { // the usual case needs no lists
		if keys[0].Null {
			key = append(key, types.Null)
			continue
		}
		at := len(key)
		var err error
		if key, err = x.AppendValues(key, keys[0].Tuples[0]); err != nil || slices.ContainsFunc(key[at:], types.Value.IsNull) {
			return err
		}
	}
	if len(keys) == 0 {
		return visit(key)
	}
	lists, parts := make([][][]types.Value, len(keys)), n.Index.Key[len(key):]
	for i, k := range keys {
		var err error
		if lists[i], err = x.alternatives(k); err != nil {
			return err
		}
		lists[i], parts = inScanOrder(lists[i], parts, n.Backward), parts[k.Width():]
	}
	return x.combine(key, lists, visit)
}

func (x *Run) combine(key []types.Value, lists [][][]types.Value, visit func([]types.Value) error) error {
	if len(lists) == 0 {
		return visit(key)
	}
	for _, tuple := range lists[0] {
		if err := x.tick(); err != nil {
			return err
		}
		if err := x.combine(append(key, tuple...), lists[1:], visit); err != nil {
			return err
		}
	}
	return nil
}

// alternatives returns the values that a key matches.
func (x *Run) alternatives(k rel.Key) (tuples [][]types.Value, err error) {
	var single []types.Value
	switch {
	case k.Null:
		return [][]types.Value{{types.Null}}, nil
	case k.Array != nil:
		var array types.Value
		array, err = x.Frame.Eval(k.Array)
		single = expr.Elements(array)
	case k.Query != nil:
		single, err = x.collect(k.Query)
	}
	for i := range single {
		tuples = append(tuples, single[i:i+1])
	}
	for _, exprs := range k.Tuples {
		tuple, err := x.AppendValues(nil, exprs)
		if err != nil {
			return nil, err
		}
		tuples = append(tuples, tuple)
	}
	return slices.DeleteFunc(tuples, func(t []types.Value) bool { return slices.ContainsFunc(t, types.Value.IsNull) }), err
}

func inScanOrder(tuples [][]types.Value, parts []catalog.KeyPart, backward bool) [][]types.Value {
	compare := func(a, b []types.Value) int {
		for i := range a {
			if sign := types.Compare(a[i], b[i]); sign != 0 && parts[i].Descending == backward {
				return sign
			} else if sign != 0 {
				return -sign
			}
		}
		return 0
	}
	slices.SortFunc(tuples, compare)
	return slices.CompactFunc(tuples, func(a, b []types.Value) bool { return compare(a, b) == 0 })
}

// open starts the range of a scan under one key. It returns nil if the range is sure to be empty.
func (x *Run) open(n *rel.Scan, key []types.Value) (*rows.Cursor, error) {
	within, some, err := x.within(n, key)
	if !some {
		return nil, err
	}
	return rows.Scan((*counted)(x), n.Index, within, direction(n), n.Want), nil
}

func direction(n *rel.Scan) txn.Direction {
	if n.Backward {
		return txn.Backward
	}
	return txn.Forward
}

// within returns that range, and whether any row can be in it.
func (x *Run) within(n *rel.Scan, key []types.Value) (within rows.Range, some bool, err error) {
	if within = rows.Equal(key); !n.NotNull {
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
	if some, err = x.edge(n.Low, key, low); some {
		some, err = x.edge(n.High, key, high)
	}
	return within, some, err
}

// edge moves a bound to an edge, if there is one, and reports whether any row can be inside it.
func (x *Run) edge(e rel.Edge, key []types.Value, bound *rows.Bound) (some bool, err error) {
	if e.Values == nil {
		return true, nil
	}
	values, err := x.AppendValues(slices.Clip(key), e.Values)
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
