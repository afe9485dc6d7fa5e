package drop

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/sequence"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/reshape"
)

// erase removes a closed set of objects from the catalog, and reclaims their records.
func (c *Changer) erase(d *dropSet) error {
	var moved []*catalog.Table
	seen := map[catalog.OID]bool{}
	for _, a := range d.ordered {
		if seen[a.Holder] {
			continue
		}
		seen[a.Holder] = true
		holder := catalog.ByOID[catalog.Descriptor](c.Edit.Catalog(), a.Holder)
		if d.holders[a.Holder] {
			c.Edit.Drop(holder)
		}
		var err error
		switch h := holder.(type) {
		case *catalog.Sequence:
			err = sequence.Forget(c.Edit.Tx, h)
		case *catalog.UserType:
			c.eraseFromDomain(h, d)
		case *catalog.Table:
			var moves bool
			moves, err = c.eraseFromTable(h, d)
			if moves {
				moved = append(moved, h)
			}
		}
		if err != nil {
			return err
		}
	}
	if err := c.Edit.Apply(); err != nil {
		return err
	}
	for _, old := range moved {
		if err := c.Rows.Work.Copy(old, c.Edit.Catalog().Table(old.OID)); err != nil {
			return err
		}
	}
	return nil
}

// without removes from a descriptor's list the constraints that are dropped.
func without[T interface{ Header() *catalog.Constraint }](list []T, holder catalog.Address, d *dropSet) []T {
	return slices.DeleteFunc(list, func(con T) bool { return d.has(holder.Part(catalog.ConstraintKind, con.Header().OID)) })
}

// eraseFromDomain removes the dropped checks of a domain that stays.
func (c *Changer) eraseFromDomain(u *catalog.UserType, d *dropSet) {
	if !d.holders[u.OID] {
		domain := core.Draft(c.Edit, u).Domain
		domain.Checks = without(domain.Checks, u.Address(), d)
	}
}

// eraseFromTable removes the dropped parts of a table that stays. It reports whether the rows must move,
// as they must when the primary key or a counter goes.
func (c *Changer) eraseFromTable(t *catalog.Table, d *dropSet) (moves bool, err error) {
	if d.holders[t.OID] {
		return false, nil
	}
	self, draft := t.Address(), c.Edit.DraftTable(t)
	gone := func(col *catalog.Column) bool { return !col.Hidden() && d.has(self.WithColumn(col.ID)) }
	draft.Columns = slices.DeleteFunc(draft.Columns, gone)
	for _, col := range draft.Columns {
		if d.has(self.Part(catalog.DefaultKind, col.DefaultOID)) {
			col.Default, col.DefaultOID = nil, 0
		}
	}
	draft.Checks = without(draft.Checks, self, d)
	draft.ForeignKeys = without(draft.ForeignKeys, self, d)
	draft.Limits = without(draft.Limits, self, d)
	var cleared []catalog.Prefix
	draft.Indexes = slices.DeleteFunc(draft.Indexes, func(ix *catalog.Index) bool {
		dropped := d.has(self.Part(catalog.IndexKind, ix.OID))
		if dropped {
			cleared = append(cleared, ix.Prefix)
		}
		return dropped
	})
	for _, l := range t.Limits {
		if d.has(self.Part(catalog.ConstraintKind, l.OID)) {
			cleared = append(cleared, l.Prefix)
		}
	}
	keyless := slices.Contains(cleared, t.Primary().Prefix)
	if keyless {
		reshape.UseRowID(draft)
	}
	if keyless || slices.ContainsFunc(t.Counters, gone) {
		reshape.Move(draft, c.Edit.NewSpace())
		return true, nil
	}
	for _, p := range cleared {
		if err := c.Edit.Tx.Clear(rows.Span(t, p)); err != nil {
			return false, err
		}
	}
	return false, nil
}
