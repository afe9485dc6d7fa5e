// Package drop removes objects, and parts of objects, together with what depends on them.
//
// It works on the catalog's graph of dependencies, in three steps:
//
//  1. Close the set of targets over what goes with them unasked, such as a column's indexes, and then over all that
//     depends on them at all (set.go).
//  2. Refuse if a target is an internal part of something that stays, or if the set took in other objects and the
//     statement has no CASCADE. Otherwise tell the client what else goes (drop.go).
//  3. Erase the set from the descriptors and reclaim its records (erase.go). A table that loses its primary key or a
//     commutative column has its rows copied.
//
// Roles are not in that graph, and package roles drops them.
package drop

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Changer drops objects for one statement.
type Changer struct {
	Edit *core.Edit
	Rows *reshape.Rows
}

// Drop is the DROP statement.
func (c *Changer) Drop(s *ast.Drop) error {
	var targets []catalog.Address
	for _, name := range s.Names {
		o, err := lookup.Owned(c.Edit.Scope, s.Kind, name)
		if sqlerr.Is(err, sqlerr.UndefinedTable) {
			code := sqlerr.UndefinedTable
			if s.Kind == ast.IndexObject {
				code = sqlerr.UndefinedObject
			}
			err = sqlerr.New(code, "%s %q does not exist", lookup.Noun(s.Kind), name.Name)
		}
		switch {
		case err != nil:
			if err := c.Edit.Notices.IfExists(err, s.IfExists); err != nil {
				return err
			}
		case o.Header().OID == c.Edit.Scope.Database.OID:
			return sqlerr.New(sqlerr.ObjectInUse, "cannot drop the currently open database")
		case o.Index != nil:
			targets = append(targets, o.Address().Part(catalog.IndexKind, o.Index.OID))
		default:
			targets = append(targets, o.Address())
		}
	}
	if s.Kind == ast.DatabaseObject {
		set := newSet(edgesAround(c.Edit.Catalog(), targets), targets)
		set.cascade()
		return c.erase(set)
	}
	return c.Remove(targets, s.Cascade)
}

// Remove drops objects with all that goes with them. Without cascade, nothing else may depend on them.
func (c *Changer) Remove(targets []catalog.Address, cascade bool) error {
	d := newSet(edgesAround(c.Edit.Catalog(), targets), targets)
	for _, dep := range d.edges {
		if dep.Strength == catalog.Internal && d.has(dep.From) && !d.has(dep.To) {
			return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because %s requires it", c.describe(dep.From), c.describe(dep.To)).
				WithHint("You can drop %s instead.", c.describe(dep.To))
		}
	}
	d.cascade()
	for _, a := range d.ordered {
		if isWhole(a) {
			if err := c.Rows.RequireNoPendingCheck("DROP TABLE", c.Edit.Catalog().Table(a.OID), 0); err != nil {
				return err
			}
		}
	}
	if err := c.reportCascades(d, cascade); err != nil {
		return err
	}
	return c.erase(d)
}

// reportCascades lists the objects that only CASCADE drops: in a notice if the statement has that, and else in an error.
func (c *Changer) reportCascades(d *dropSet, cascade bool) error {
	var lines []string
	for _, dep := range d.cascades {
		if d.holders[dep.To.Holder] {
			dep.To = catalog.ByOID[catalog.Descriptor](c.Edit.Catalog(), dep.To.Holder).Address()
		}
		if cascade {
			lines = append(lines, "drop cascades to "+c.describe(dep.From))
		} else {
			lines = append(lines, c.describe(dep.From)+" depends on "+c.describe(dep.To))
		}
	}
	switch {
	case len(lines) == 0:
	case !cascade:
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because other objects depend on it", c.describe(d.ordered[0])).
			WithDetail("%s", strings.Join(lines, "\n")).WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
	case len(lines) == 1:
		c.Edit.Notices.Inform("%s", lines[0])
	default:
		c.Edit.Notices(sqlerr.New(sqlerr.SuccessfulCompletion, "drop cascades to %d other objects", len(lines)).
			WithDetail("%s", strings.Join(lines, "\n")).WithSeverity(sqlerr.Notice))
	}
	return nil
}

// describe names an object as PostgreSQL's messages do.
func (c *Changer) describe(a catalog.Address) string {
	holder := catalog.ByOID[catalog.Descriptor](c.Edit.Catalog(), a.Holder)
	name := holder.Header().Name
	t, _ := holder.(*catalog.Table)
	switch {
	case a.Column != 0:
		return "column " + t.ColumnByID(a.Column).Name + " of table " + name
	case a.Kind == catalog.IndexKind:
		return "index " + c.Edit.Catalog().Index(a.OID).Name
	case a.Kind == catalog.DefaultKind:
		i := slices.IndexFunc(t.Columns, func(col *catalog.Column) bool { return col.DefaultOID == a.OID })
		return "default value for column " + t.Columns[i].Name + " of table " + name
	case a.Kind == catalog.ConstraintKind && t != nil:
		return "constraint " + c.Edit.Catalog().Constraint(a.OID).Name + " on table " + name
	case a.Kind == catalog.ConstraintKind:
		return "constraint " + c.Edit.Catalog().Constraint(a.OID).Name
	}
	return holder.Noun() + " " + name
}
