package system

import (
	"mdcc/catalog"
	"mdcc/catalog/spell"
)

const rewriteClass = 2618

func (o *output) userViews() (all []*catalog.Table) {
	for t := range local[*catalog.Table](o) {
		if t.Kind() == catalog.ViewRelation {
			all = append(all, t)
		}
	}
	return all
}

// viewDefinition gives NULL for what is not a user's view.
func viewDefinition(s *catalog.Scope, t *catalog.Table, pretty bool) any {
	if t == nil || t.Kind() != catalog.ViewRelation {
		return nil
	}
	return spell.View(s, t, pretty)
}

// pgRewrite has the rule that PostgreSQL makes a view of. Dumps go by it to order a view after the key that it groups by.
func pgRewrite(o *output) {
	for _, t := range o.userViews() {
		o.add(fields{"oid": t.Definition.Rule, "rulename": "_RETURN", "ev_class": t.OID, "ev_type": "1", "ev_enabled": "O", "is_instead": true})
	}
}

func pgViews(o *output) {
	for t := range local[*catalog.Table](o) {
		if t.IsView() {
			o.add(fields{"schemaname": o.name(t.Parent), "viewname": t.Name, "viewowner": o.name(t.Owner), "definition": viewDefinition(o.Scope, t, false)})
		}
	}
}

func views(o *output) {
	for _, t := range o.userViews() {
		if o.shows(t) {
			o.add(o.named("table", t.Parent, t.Name), fields{
				"view_definition": when(o.ActsAs(t.Owner), viewDefinition(o.Scope, t, false)), "check_option": "NONE", "is_updatable": "NO",
				"is_insertable_into": "NO", "is_trigger_updatable": "NO", "is_trigger_deletable": "NO", "is_trigger_insertable_into": "NO",
			})
		}
	}
}
