// Package access checks the privileges that a statement needs on tables.
//
// The binder notes each need as it meets a table, and all are checked at the end, so that other errors take
// precedence, as in PostgreSQL. The query of a view has Rights of its own, for the view's owner, which are checked
// as soon as that query is bound.
package access

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
)

// Rights gathers the privileges that one role needs.
type Rights struct {
	role      *catalog.Scope
	unchecked bool
	needed    []need
	checked   bool
}

// A need is a privilege that the statement takes on a table.
type need struct {
	table      *catalog.Table
	privileges catalog.Privileges
}

// Of returns the rights of a scope's role.
func Of(role *catalog.Scope) Rights { return Rights{role: role} }

// Unchecked returns rights that always suffice. They are for a definition that is being stored and not run.
func Unchecked() Rights { return Rights{unchecked: true} }

// Inside returns the rights for the query of a view, which are those of its owner's scope.
func (r *Rights) Inside(owner *catalog.Scope) Rights {
	return Rights{role: owner, unchecked: r.unchecked}
}

// Need notes that the role needs privileges on a table. After Check it tests them at once, which happens
// when a FOR UPDATE reaches into a view that is already bound.
func (r *Rights) Need(t *catalog.Table, privileges catalog.Privileges) {
	switch {
	case r.unchecked:
	case r.checked:
		fail.On(0, r.role.Require(t, privileges))
	default:
		r.needed = append(r.needed, need{t, privileges})
	}
}

// Check fails with 42501 at the first need that the role does not meet.
func (r *Rights) Check() {
	r.checked = true
	for _, n := range r.needed {
		r.Need(n.table, n.privileges)
	}
}

// CheckStatement is Check for a complete statement. A table that is only written also takes SELECT if the
// statement names one of its columns. It reports whether a view reads a table that the role may not read itself.
func (r *Rights) CheckStatement(d *draft.Draft) (hidden bool) {
	if r.role.Role.Superuser {
		return false
	}
	named := d.Named()
	for _, src := range d.Sources() {
		if d.InView(src) {
			hidden = hidden || !r.role.May(src.Table, catalog.Select)
		} else if slices.ContainsFunc(src.Slots(), named.Has) {
			r.Need(src.Table, catalog.Select)
		}
	}
	r.Check()
	return hidden
}
