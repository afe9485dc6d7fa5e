package system

import (
	"fmt"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/spell"
)

func (o *output) constraintName(c catalog.ConstraintInfo) fields {
	return o.named("constraint", c.Holder().Parent, c.Name)
}

// tableConstraintsShown returns the constraints of the tables that the session's role can see.
func (o *output) tableConstraintsShown() []catalog.ConstraintInfo {
	return slices.DeleteFunc(o.constraints(), func(c catalog.ConstraintInfo) bool { return c.Table == nil || !o.shows(c.Table) })
}

// notNulls visits the NOT NULL columns, which the standard counts as checks, with the names that PostgreSQL makes up for those.
func (o *output) notNulls(visit func(t *catalog.Table, c *catalog.Column, name fields)) {
	for t := range local[*catalog.Table](o) {
		for _, c := range t.Visible() {
			if c.NotNull && t.Stored() && o.shows(t) {
				visit(t, c, o.named("constraint", t.Parent, fmt.Sprintf("%d_%d_%d_not_null", t.Parent, t.OID, c.ID)))
			}
		}
	}
}

func tableConstraints(o *output) {
	check := fields{"constraint_type": "CHECK", "is_deferrable": "NO", "initially_deferred": "NO", "enforced": "YES"}
	for _, c := range o.tableConstraintsShown() {
		var kind fields
		switch ix, fk := c.Key, c.ForeignKey; {
		case fk != nil:
			kind = fields{"constraint_type": "FOREIGN KEY", "is_deferrable": yesNo(fk.Deferrable), "initially_deferred": yesNo(fk.Deferred)}
		case ix != nil && ix.IsPrimary():
			kind = fields{"constraint_type": "PRIMARY KEY"}
		case ix != nil:
			kind = fields{"constraint_type": "UNIQUE", "nulls_distinct": yesNo(!ix.NullsNotDistinct)}
		}
		o.add(o.constraintName(c), o.named("table", c.Table.Parent, c.Table.Name), check, kind)
	}
	o.notNulls(func(t *catalog.Table, _ *catalog.Column, name fields) {
		o.add(name, o.named("table", t.Parent, t.Name), check)
	})
}

func keyColumnUsage(o *output) {
	for _, c := range o.tableConstraintsShown() {
		var ids []catalog.ColumnID
		if c.Key != nil {
			ids = c.Key.KeyColumns()
		} else if c.ForeignKey != nil {
			ids = c.ForeignKey.Columns
		}
		for i, column := range c.Table.ColumnsByID(ids) {
			row := fields{"column_name": column.Name, "ordinal_position": i + 1}
			if fk := c.ForeignKey; fk != nil {
				row["position_in_unique_constraint"] = slices.Index(o.Catalog.Index(fk.ParentIndex).KeyColumns(), fk.ParentColumns[i]) + 1
			}
			o.add(o.constraintName(c), o.named("table", c.Table.Parent, c.Table.Name), row)
		}
	}
}

// used returns the columns that a table's constraint uses. For a foreign key those are its parent's.
func (o *output) used(c catalog.ConstraintInfo) (*catalog.Table, []catalog.ColumnID) {
	switch {
	case c.Key != nil:
		return c.Table, c.Key.KeyColumns()
	case c.ForeignKey != nil:
		return o.Catalog.Table(c.ForeignKey.Parent), c.ForeignKey.ParentColumns
	}
	return c.Table, c.Check.Expr.Columns
}

func constraintColumnUsage(o *output) {
	for _, c := range o.tableConstraintsShown() {
		t, ids := o.used(c)
		for _, column := range t.ColumnsByID(ids) {
			o.add(o.constraintName(c), o.named("table", t.Parent, t.Name), fields{"column_name": column.Name})
		}
	}
}

func constraintTableUsage(o *output) {
	for _, c := range o.tableConstraintsShown() {
		if t, _ := o.used(c); c.Check == nil {
			o.add(o.constraintName(c), o.named("table", t.Parent, t.Name))
		}
	}
}

func referentialConstraints(o *output) {
	for _, c := range o.tableConstraintsShown() {
		fk := c.ForeignKey
		if fk == nil {
			continue
		}
		var unique fields
		if ix := o.Catalog.Index(fk.ParentIndex); ix.Constraint != 0 {
			unique = o.named("unique_constraint", ix.Table.Parent, ix.Name)
		}
		o.add(o.constraintName(c), unique, fields{
			"match_option": pick(fk.MatchFull, "FULL", "NONE"), "update_rule": spell.Actions[fk.OnUpdate], "delete_rule": spell.Actions[fk.OnDelete],
		})
	}
}

func checkConstraints(o *output) {
	for _, c := range o.constraints() {
		if c.Check != nil && o.ActsAs(c.Holder().Owner) {
			o.add(o.constraintName(c), fields{"check_clause": strings.TrimPrefix(spell.Constraint(o.Scope, c, false), "CHECK ")})
		}
	}
	o.notNulls(func(_ *catalog.Table, c *catalog.Column, name fields) {
		o.add(name, fields{"check_clause": c.Name + " IS NOT NULL"})
	})
}

func domainConstraints(o *output) {
	for _, c := range o.constraints() {
		if u := c.Domain; u != nil {
			o.add(o.constraintName(c), o.named("domain", u.Parent, u.Name), fields{"is_deferrable": "NO", "initially_deferred": "NO"})
		}
	}
}
