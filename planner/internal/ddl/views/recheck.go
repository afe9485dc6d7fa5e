package views

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/planner/internal/ddl/core"
	"mdcc/sql/sqlerr"
)

// RecheckAll refuses a statement that has broken a view, given the catalog from before it. Dependencies protect all
// views but one kind: a view that passes a whole row on and then picks a field of it, since fields go by name.
func RecheckAll(edit *core.Edit, before *catalog.Catalog) error {
	var changed []catalog.OID
	for view := range catalog.All[*catalog.Table](edit.Catalog()) {
		if view.Definition == nil || view.Definition.Query == nil || !takesFields(view.Definition.Query) || !edit.Scope.Sees(view.Parent) {
			continue
		}
		if changed == nil {
			changed = before.Differences(edit.Catalog())
		}
		if !slices.ContainsFunc(changed, func(oid catalog.OID) bool { return edit.Catalog().Table(oid) != nil }) {
			return nil
		}
		if err := recheck(edit, view); err != nil {
			return sqlerr.New(sqlerr.FeatureNotSupported, "cannot make a change that breaks view %q", view.Name).
				WithDetail("%s.", sqlerr.From(err).Message).WithHint("Drop the view, and create it again afterwards.")
		}
	}
	return nil
}

func takesFields(q *tree.Query) (found bool) {
	tree.Visitor{Node: func(n *tree.Node) { found = found || n.Op == tree.Field }}.Deep().Query(q)
	return found
}

// recheck binds a view's query again, and checks that it still returns the view's columns.
func recheck(edit *core.Edit, view *catalog.Table) error {
	q, err := spell.ViewSyntax(edit.Catalog(), view)
	if err != nil {
		return err
	}
	o, err := edit.BinderOf(view).Outline(q)
	if err == nil && !slices.EqualFunc(view.Columns, o.Columns, (*catalog.Column).Holds) {
		err = sqlerr.New(sqlerr.InvalidObjectDefinition, "it would return other columns")
	}
	return err
}
