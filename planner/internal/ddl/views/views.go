// Package views creates and replaces views, and keeps other statements from breaking them. It has no state, and needs
// only the edit.
//
// A view is a table descriptor with columns and a definition, which is its query as a bound tree. The tree names
// tables and columns by number, so they can be renamed under it, and package drop sees what it depends on.
// A replacement may only add columns at the end, and may not make the view read itself.
package views

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/ddl/columns"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Create is CREATE [OR REPLACE] VIEW.
func Create(edit *core.Edit, s *ast.CreateView) error {
	schema, err := edit.Scope.CreationSchema(s.Name)
	if err != nil {
		return err
	}
	o, err := Outputs(edit, s.Query, s.Columns)
	if err != nil {
		return err
	}
	view := &catalog.Table{Object: edit.NewObject(schema.OID, s.Name.Name)}
	if s.OrReplace && naming.RelationTaken(edit.Scope, schema.OID)(view.Name) {
		view, err = draftReplaced(edit, ast.Name{Schema: schema.Name, Name: view.Name}, o.Columns)
		if err != nil {
			return err
		}
	} else {
		if err := naming.Free(edit.Scope, view, schema.OID, view.Name); err != nil {
			return err
		}
		edit.Create(view)
	}
	for _, f := range o.Columns[len(view.Columns):] {
		if _, err := columns.AppendTyped(view, f.Name, f.Type); err != nil {
			return err
		}
	}
	view.Definition, err = o.Define()
	if err != nil {
		return err
	}
	view.Definition.Rule = edit.NewOID()
	if reaches(edit, view.Definition, view.OID, map[catalog.OID]bool{}) {
		return sqlerr.New(sqlerr.InvalidObjectDefinition, "view %q would refer to itself", view.Name)
	}
	view, err = edit.Applied(view)
	if err != nil {
		return err
	}
	return recheck(edit, view) // so that nothing is kept which could not be read
}

// Outputs binds a query whose result is to be the columns of a view or a table. The first of them get the given names.
func Outputs(edit *core.Edit, q *ast.Query, names []string) (*bind.Outline, error) {
	o, err := edit.Binder().Outline(q)
	switch {
	case err != nil:
		return nil, err
	case len(names) > len(o.Columns):
		return nil, sqlerr.New(sqlerr.SyntaxError, "more column names were given than the query has columns")
	}
	all := slices.Clone(names)
	for i, f := range o.Columns {
		if i >= len(names) {
			all = append(all, f.Name)
		}
		o.Columns[i].Name = all[i]
		if f.Type.IsPseudo() {
			return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "column %q has pseudo-type %s", all[i], f.Type)
		}
	}
	if name, twice := naming.Repeated(all); twice {
		return nil, sqlerr.New(sqlerr.DuplicateColumn, "column %q specified more than once", name)
	}
	return o, nil
}

// draftReplaced returns the draft of a view that is to have the given columns. They must start with those that it has.
func draftReplaced(edit *core.Edit, name ast.Name, columns []types.Field) (*catalog.Table, error) {
	r, err := lookup.OwnedRelation(edit.Scope, name, ast.ViewObject)
	if err != nil {
		return nil, err
	}
	if n := len(r.Table.Columns); len(columns) < n || !slices.EqualFunc(r.Table.Columns, columns[:n], sameColumn) {
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "cannot drop, rename or retype the columns of view %q", r.Name)
	}
	return core.Draft(edit, r.Table), nil
}

func sameColumn(c *catalog.Column, f types.Field) bool {
	return c.Name == f.Name && c.Holds(f)
}

// reaches reports whether a definition reads a view, directly or through others. It skips those that have been seen.
func reaches(edit *core.Edit, d *catalog.Definition, view catalog.OID, seen map[catalog.OID]bool) bool {
	for _, oid := range d.Uses {
		t := edit.Catalog().Table(oid)
		if t == nil || t.Kind() != catalog.ViewRelation || seen[oid] {
			continue
		}
		seen[oid] = true
		if oid == view || reaches(edit, t.Definition, view, seen) {
			return true
		}
	}
	return false
}
