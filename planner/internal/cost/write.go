package cost

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/rel"
)

// write returns the work of writing one row, with the checks and actions of its constraints.
func (m *Model) write(node rel.Node) Work {
	switch n := node.(type) {
	case *rel.Insert:
		w := checks(n.Result.Table, nil)
		if c := n.OnConflict; c != nil {
			w.Gets = w.Gets.Plus(count.Of(int64(len(c.Arbiters))))
			if c.Update != nil {
				w.Written = count.Count{} // the row is inserted or updated, never both
				w = w.plus(m.change(n.Result.Table, assignedBy(c.Update), nil))
			}
		}
		return w
	case *rel.Update:
		return m.change(n.Target.Table, assignedBy(&n.Change), nil)
	case *rel.Delete:
		return m.change(n.Target.Table, nil, nil)
	}
	return Work{}
}

// assignedBy returns the columns that a change sets.
func assignedBy(c *rel.Change) []catalog.ColumnID {
	ids := make([]catalog.ColumnID, len(c.Set))
	for i, a := range c.Set {
		ids[i] = a.Column.ID
	}
	return ids
}

// touches reports whether a change of the assigned columns affects some. Nil assigns the whole row.
func touches(assigned, columns []catalog.ColumnID) bool {
	return assigned == nil || slices.ContainsFunc(columns, func(id catalog.ColumnID) bool { return slices.Contains(assigned, id) })
}

// checks returns the work of storing a row: a get for each unique key, parent and cardinality limit.
func checks(t *catalog.Table, assigned []catalog.ColumnID) Work {
	var gets int64
	for _, ix := range t.Indexes {
		if ix.Unique && (assigned == nil || slices.ContainsFunc(assigned, ix.Uses)) {
			gets++
		}
	}
	for _, fk := range t.ForeignKeys {
		if touches(assigned, fk.Columns) {
			gets++
		}
	}
	for _, l := range t.Limits {
		if touches(assigned, l.Columns) {
			gets++
		}
	}
	return Work{Gets: count.Of(gets), Written: one}
}

// change returns the work of updating some columns of a row, or of deleting it if assigned is nil.
// Path has the foreign keys whose actions led here.
func (m *Model) change(t *catalog.Table, assigned []catalog.ColumnID, path []*catalog.ForeignKey) Work {
	w := Work{Gets: count.Of(int64(len(t.Limits))), Written: one}
	if assigned != nil {
		w = checks(t, assigned)
	}
	for _, fk := range m.Catalog.References(t.OID) {
		if touches(assigned, fk.ParentColumns) {
			w = w.plus(m.action(fk, assigned == nil, path))
		}
	}
	return w
}

// cascadeDepth is how far cascades are followed. A deeper one counts as unbounded.
const cascadeDepth = 6

// action returns the work that a foreign key does when a parent key goes.
func (m *Model) action(fk *catalog.ForeignKey, deleted bool, path []*catalog.ForeignKey) Work {
	action := fk.OnUpdate
	if deleted {
		action = fk.OnDelete
	}
	if m.Referenced != nil {
		m.Referenced(fk)
	}
	children, indexed := m.children(fk)
	w := Work{Ranges: one, Read: children}
	if action == catalog.NoAction || action == catalog.Restrict {
		if indexed {
			w.Read = one
		}
		return w.plus(Work{Gets: one})
	}
	if slices.Contains(path, fk) || len(path) >= cascadeDepth {
		w.Written = count.Unbounded()
		return w
	}
	assigned := fk.Columns
	if deleted && action == catalog.Cascade {
		assigned = nil
	}
	each := m.change(fk.Table, assigned, append(slices.Clip(path), fk))
	each.Gets = each.Gets.Plus(count.Of(int64(1 + len(fk.Table.Counters))))
	return w.plus(each.times(children))
}

// children returns how many rows are read to find the children of a parent, and whether an index finds them.
func (m *Model) children(fk *catalog.ForeignKey) (most count.Count, indexed bool) {
	most = count.Unbounded()
	for i, c := range m.Catalog.Table(fk.Parent).ColumnsByID(fk.ParentColumns) {
		if !rows.Findable(fk.Table.ColumnByID(fk.Columns[i]).Type, c.Type) {
			return most, false
		}
	}
	for _, ix := range m.Indexes(fk.Table) {
		n := len(fk.Columns)
		if ix.Where != nil || len(ix.Key) < n || slices.ContainsFunc(ix.Key[:n], func(p catalog.KeyPart) bool {
			return p.Expr != nil || !slices.Contains(fk.Columns, p.Column)
		}) {
			continue
		}
		most, indexed = most.Min(m.group(fk.Table, fk.Columns)), true
		if ix.Unique && len(ix.Key) == n {
			most = one
		}
	}
	return most, indexed
}
