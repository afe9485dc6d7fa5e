// Package system presents the catalog as PostgreSQL does: the relations of pg_catalog and
// information_schema, and the functions that go with them.
//
// The relations are virtual tables, which the planner reads like any other. relations.txt gives
// their columns, and a generator for each computes its rows. One without a generator describes
// something that does not exist here, such as triggers, and is empty.
package system

import (
	_ "embed"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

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
		r := &relation{generate: generators()[d.object.Name]}
		t := catalog.NewComputed(d.kind, d.object, d.columns, r.rows)
		for i, c := range t.Columns {
			c.NotNull = d.notNull[i]
		}
		r.describe(t)
		tables = append(tables, t)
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

// A generator adds the rows of one relation.
type generator func(*output)

// live names the relations whose rows depend on more than the catalog and who asks.
var live = map[string]bool{"pg_settings": true, "pg_sequences": true}

// A relation computes the rows of one system relation. It keeps the last ones, since clients ask many small questions in a row.
type relation struct {
	generate generator
	table    *catalog.Table
	ordinals map[string]int // of the table's columns, by name
	last     atomic.Pointer[result]
}

type result struct {
	key  string
	rows []catalog.Row
}

func (r *relation) describe(t *catalog.Table) {
	r.table, r.ordinals = t, map[string]int{}
	for i, c := range t.Columns {
		r.ordinals[c.Name] = i
	}
}

func (r *relation) rows(s *catalog.Scope) ([]catalog.Row, error) {
	if r.generate == nil {
		return nil, nil
	}
	key := fmt.Sprintf("%x %d %d %q", s.Catalog.Version, s.Database.OID, s.Role.OID, s.SearchPath)
	if last := r.last.Load(); last != nil && last.key == key {
		return last.rows, nil
	}
	o := &output{Scope: s, table: r.table, ordinals: r.ordinals}
	r.generate(o)
	if o.err == nil && !live[r.table.Name] {
		r.last.Store(&result{key, o.rows})
	}
	return o.rows, o.err
}
