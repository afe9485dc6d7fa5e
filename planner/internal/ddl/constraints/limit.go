package constraints

import (
	"mdcc/catalog"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *Changer) addLimit(t *catalog.Table, con *ast.Constraint) error {
	if con.NotValid || con.Deferrable {
		return sqlerr.Unsupported("a CARDINALITY LIMIT that is deferrable or NOT VALID").At(con.Position())
	}
	ids, err := lookup.ColumnIDs(t, con.Columns, "named in cardinality limit ")
	if err != nil {
		return sqlerr.At(err, con.Position())
	}
	if name, twice := naming.Repeated(con.Columns); twice {
		return sqlerr.New(sqlerr.DuplicateColumn, "column %q appears twice in cardinality limit", name).At(con.Position())
	}
	for _, col := range t.ColumnsByID(ids) {
		if err := indexes.CheckKeyType(col.Type); err != nil {
			return err
		}
	}
	name, err := naming.Constraint(c.Edit.Scope, t, con.Name, con.Columns, "limit")
	if err != nil {
		return err
	}
	draft := c.Edit.DraftTable(t)
	draft.Limits = append(draft.Limits,
		&catalog.Limit{Constraint: c.newConstraint(t, name, con), Rows: con.Limit, Columns: ids, Prefix: reshape.NewPrefix(draft)})
	t, err = c.Edit.Applied(t)
	if err != nil {
		return err
	}
	return c.Rows.Work.BuildLimit(t, catalog.Named(t.Limits, name))
}

// replaceLimits drops all of a table's cardinality limits, and adds others.
func (c *Changer) replaceLimits(t *catalog.Table, limits []*ast.Constraint) error {
	var old []catalog.Address
	for _, l := range t.Limits {
		old = append(old, t.Address().Part(catalog.ConstraintKind, l.OID))
	}
	if err := c.Dropper.Remove(old, false); err != nil {
		return err
	}
	return c.Add(t, limits)
}
