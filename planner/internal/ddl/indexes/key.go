package indexes

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// AddKey adds a PRIMARY KEY or UNIQUE constraint.
func (c *Changer) AddKey(t *catalog.Table, con *ast.Constraint) error {
	primary := con.Kind == ast.PrimaryKey
	switch {
	case con.Deferrable:
		return sqlerr.Unsupported("a deferrable PRIMARY KEY or UNIQUE constraint").At(con.Position())
	case primary && t.Primary().OID != 0:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "multiple primary keys for table %q are not allowed", t.Name).At(con.Position())
	case con.UsingIndex != "":
		return c.promote(t, con)
	}
	if name, twice := naming.Repeated(con.Columns); twice {
		return sqlerr.New(sqlerr.DuplicateColumn, "column %q appears twice in key constraint", name).At(con.Position())
	}
	if _, err := lookup.ColumnIDs(t, con.Columns, "named in key "); err != nil {
		return sqlerr.At(err, con.Position())
	}
	s := &ast.CreateIndex{Name: con.Name, Include: con.Include, Options: con.Options, Unique: true, NullsNotDistinct: con.NullsNotDistinct}
	for _, name := range con.Columns {
		s.Keys = append(s.Keys, ast.IndexKey{Column: name})
	}
	ix, names, err := c.define(t, s)
	if err != nil {
		return err
	}
	ix.Constraint = c.Edit.NewOID()
	taken := func(name string) bool {
		return naming.RelationTaken(c.Edit.Scope, t.Parent)(name) || t.HasConstraint(name)
	}
	switch {
	case ix.Name != "":
		if err := naming.KeyFree(c.Edit.Scope, t, ix.Name); err != nil {
			return err
		}
	case primary:
		ix.Name = naming.Choose(t.Name, nil, "pkey", taken)
	default:
		ix.Name = naming.Choose(t.Name, names, "key", taken)
	}
	if primary {
		return c.makePrimary(t, ix)
	}
	return c.add(t, ix)
}

// makePrimary keys a table's rows by an index in place of their row ids.
func (c *Changer) makePrimary(t *catalog.Table, ix *catalog.Index) error {
	draft := c.Edit.DraftTable(t)
	ix.Prefix = draft.Primary().Prefix
	draft.Columns, draft.Indexes[0] = draft.Visible(), ix
	for _, p := range ix.Key {
		draft.ColumnByID(p.Column).NotNull = true
	}
	return c.Rows.Rewrite(t)
}

// promote is ADD CONSTRAINT ... USING INDEX.
func (c *Changer) promote(t *catalog.Table, con *ast.Constraint) error {
	old := c.Edit.Catalog().Relation(t.Parent, con.UsingIndex).Index
	switch {
	case old == nil:
		return sqlerr.New(sqlerr.UndefinedObject, "index %q does not exist", con.UsingIndex)
	case old.Table != t:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "index %q does not belong to table %q", old.Name, t.Name)
	case old.Constraint != 0:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "index %q is already associated with a constraint", old.Name)
	case !old.Unique || IsComputed(old) || slices.ContainsFunc(old.Key, func(p catalog.KeyPart) bool { return p.Descending || p.NullsFirst }):
		return sqlerr.New(sqlerr.WrongObjectType, "cannot create a primary key or unique constraint using index %q", old.Name).
			WithDetail("It must be unique, not partial, and on plain columns in the default order.")
	}
	name := cmp.Or(con.Name, old.Name)
	if name != old.Name || t.HasConstraint(name) {
		if err := naming.KeyFree(c.Edit.Scope, t, name); err != nil {
			return err
		}
	}
	draft, i := c.Edit.DraftTable(t), slices.Index(t.Indexes, old)
	ix := draft.Indexes[i]
	ix.Name, ix.Constraint = name, c.Edit.NewOID()
	if con.Kind == ast.Unique {
		return nil
	}
	draft.Indexes = slices.Delete(draft.Indexes, i, i+1)
	return c.makePrimary(t, ix)
}
