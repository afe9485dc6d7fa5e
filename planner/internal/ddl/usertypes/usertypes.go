// Package usertypes creates and alters enums and domains.
//
// Rows hold an enum's label as its order, a number that never changes. A new label gets one between its neighbours',
// so no change to an enum touches a row.
//
// A domain's constraints hold for every column that has the domain, also through arrays and other domains. A change to
// a domain therefore drafts the tables of all those columns, and a new constraint is validated against their rows,
// always in the statement's own transaction.
package usertypes

import (
	"maps"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// A Changer changes types for one statement.
type Changer struct {
	Edit *core.Edit
	Rows interface {
		ForEach(t *catalog.Table, visit func(catalog.Row) error) error
	}
}

// newType returns the draft of a type that has only its name so far.
func (c *Changer) newType(name ast.Name) (*catalog.UserType, error) {
	schema, err := c.Edit.Scope.CreationSchema(name)
	if err != nil {
		return nil, err
	}
	u := &catalog.UserType{Object: c.Edit.NewObject(schema.OID, name.Name), ArrayOID: c.Edit.NewOID()}
	c.Edit.Create(u)
	return u, naming.TypeFree(c.Edit.Scope, schema.OID, name.Name)
}

// AlterUsers drafts the tables that hold values of a type, so that their concurrent writers conflict and the bounds of
// their counters, which name their domain, are worked out again.
func (c *Changer) AlterUsers(u *catalog.UserType) {
	for _, user := range usersOf(c.Edit.Catalog(), u) {
		c.Edit.DraftTable(user.table)
	}
}

type tableColumn struct {
	table  *catalog.Table
	column *catalog.Column
}

// usersOf returns the stored columns that hold values of a type.
func usersOf(cat *catalog.Catalog, u *catalog.UserType) (users []tableColumn) {
	tables := map[catalog.OID]*catalog.Table{}
	// The list grows by each domain that refers to a type in it.
	for all, i := []catalog.OID{u.OID}, 0; i < len(all); i++ {
		for d := range cat.Dependents(all[i]) {
			switch d := d.(type) {
			case *catalog.Table:
				tables[d.OID] = d
			case *catalog.UserType:
				if !slices.Contains(all, d.OID) {
					all = append(all, d.OID)
				}
			}
		}
	}
	for _, oid := range slices.Sorted(maps.Keys(tables)) {
		t := tables[oid]
		for _, col := range t.Columns {
			if t.Stored() && holds(col.Type, u.OID) {
				users = append(users, tableColumn{t, col})
			}
		}
	}
	return users
}

// holds reports whether t is a domain, or is made from it by any chain of domains and arrays.
func holds(t *types.Type, domain catalog.OID) bool {
	return t != nil && (t.OID == domain || holds(t.Base, domain) || holds(t.Elem, domain))
}
