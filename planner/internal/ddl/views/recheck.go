package views

import (
	"cmp"
	"maps"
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
	for _, view := range viewsOver(edit.Catalog(), before.Differences(edit.Catalog())) {
		if view.Definition.Query == nil || !takesFields(view.Definition.Query) {
			continue
		}
		// A concurrent change to another of the view's tables could break it together with this one.
		if err := edit.Rely(view); err != nil {
			return err
		}
		if err := recheck(edit, view); err != nil {
			return sqlerr.New(sqlerr.FeatureNotSupported, "cannot make a change that breaks view %q", view.Name).
				WithDetail("%s.", sqlerr.From(err).Message).WithHint("Drop the view, and create it again afterwards.")
		}
	}
	return nil
}

// viewsOver returns the views that read any table or view among some objects, directly or through other views, in OID order.
func viewsOver(cat *catalog.Catalog, objects []catalog.OID) []*catalog.Table {
	found := map[catalog.OID]*catalog.Table{}
	queue := slices.DeleteFunc(slices.Clone(objects), func(oid catalog.OID) bool { return cat.Table(oid) == nil })
	for i := 0; i < len(queue); i++ {
		for d := range cat.Dependents(queue[i]) {
			if view, ok := d.(*catalog.Table); ok && view.Kind() == catalog.ViewRelation && found[view.OID] == nil {
				found[view.OID] = view
				queue = append(queue, view.OID)
			}
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b *catalog.Table) int { return cmp.Compare(a.OID, b.OID) })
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
