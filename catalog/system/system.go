// Package system presents the catalog as PostgreSQL does: the relations of pg_catalog and
// information_schema, and the functions that go with them.
//
// The relations are computed when they are read. relations.txt gives their columns, and a generator for each
// computes its rows from the catalog. One without a generator describes something that does not exist here,
// such as triggers, and is empty. Those that describe tables have a key, such as pg_attribute.attrelid. Given its value,
// the same generator runs over the one descriptor that matters.
//
// The functions reach their session through a [Session]. procedures.txt gives every built-in function its OID.
package system

import (
	_ "embed"
	"strconv"
	"strings"
	"sync"

	"mdcc/catalog"
	"mdcc/sql/types"
)

//go:embed relations.txt
var relationsText string

// A View is a relation that another layer adds to pg_catalog.
type View struct {
	Name    string
	Columns []types.Field
	// Restricted lets only superusers read it.
	Restricted bool
	// Rows is called once for each statement that reads the view. Scope.Env leads to the session.
	Rows func(*catalog.Scope) ([]catalog.Row, error)
}

// firstViewOID starts the OIDs of added views, between PostgreSQL's own and those of users.
const firstViewOID = 15000

var readable = &[]catalog.Grant{
	{Role: catalog.SuperuserOID, Privileges: catalog.Select}, {Role: catalog.Public, Privileges: catalog.Select},
}

// Relations returns the system relations, with views after them, for catalog.NewStore.
func Relations(views ...View) []*catalog.Table {
	var tables []*catalog.Table
	for _, d := range declarations() {
		tables = append(tables, newRelation(d))
	}
	for i, v := range views {
		o := catalog.Object{OID: catalog.OID(firstViewOID + i), Name: v.Name, Parent: catalog.SystemSchemaOID, Owner: catalog.SuperuserOID}
		if !v.Restricted {
			o.ACL = readable
		}
		tables = append(tables, catalog.NewComputed(catalog.SystemView, o, v.Columns, v.Rows))
	}
	return tables
}

// A declaration is an entry of relations.txt.
type declaration struct {
	object  catalog.Object
	kind    catalog.RelationKind
	columns []types.Field
	notNull []bool
}

var declarations = sync.OnceValue(func() (all []declaration) {
	for _, entry := range strings.Split(relationsText, "\n\n")[1:] {
		words := strings.Fields(entry)
		schema, name, _ := strings.Cut(words[2], ".")
		d := declaration{kind: pick(words[1] == "v", catalog.SystemView, catalog.SystemTable), object: catalog.Object{
			OID: number(words[0]), Name: name, Parent: catalog.SystemSchemaOID, Owner: catalog.SuperuserOID, ACL: readable,
		}}
		if schema != "pg_catalog" {
			d.object.Parent = catalog.InformationSchemaOID
		}
		for _, word := range words[3:] {
			word, notNull := strings.CutSuffix(word, "!")
			column, typ, _ := strings.Cut(word, ":")
			d.columns, d.notNull = append(d.columns, types.Field{Name: column, Type: types.ByName(typ)}), append(d.notNull, notNull)
		}
		all = append(all, d)
	}
	return all
})

// number reads an OID from an embedded file.
func number(s string) catalog.OID {
	n, err := strconv.ParseUint(s, 10, 32)
	if err != nil {
		panic(err)
	}
	return catalog.OID(n)
}
