package catalog_test

import (
	"fmt"
	"testing"

	"mdcc/catalog"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A node is a DB with a store of its own.
type node struct {
	testing.TB
	db    *txn.DB
	store *catalog.Store
}

// open starts a node in each of some regions, and makes the cluster's first change, which conflicts with any other.
func open(t testing.TB, regions int) (nodes []*node) {
	for _, db := range txntest.Cluster(t, regions) {
		nodes = append(nodes, &node{t, db, catalog.NewStore(nil)})
	}
	nodes[0].commit(createTable("first"))
	return nodes
}

func (n *node) must(err error) {
	n.Helper()
	if err != nil {
		n.Fatal(err)
	}
}

// A change makes drafts of a catalog.
type change func(*catalog.Catalog, *catalog.Editor)

// run runs each change as a statement of a transaction.
func (n *node) run(tx *txn.Txn, changes ...change) error {
	for _, c := range changes {
		if err := tx.Statement(); err != nil {
			return err
		}
		cat, err := n.store.Load(tx)
		if err != nil {
			return err
		}
		e := cat.Edit(tx)
		c(cat, e)
		if _, err := e.Apply(); err != nil {
			return err
		}
	}
	return nil
}

func (n *node) commit(changes ...change) {
	n.Helper()
	n.must(n.db.Run(n.Context(), func(tx *txn.Txn) error { return n.run(tx, changes...) }))
}

func (n *node) load(store *catalog.Store) *catalog.Catalog {
	n.Helper()
	tx := n.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	cat, err := store.Load(tx)
	n.must(err)
	return cat
}

func public(c *catalog.Catalog) catalog.OID {
	return c.Schema(c.Database(catalog.DefaultName).OID, "public").OID
}

func table(c *catalog.Catalog, name string) *catalog.Table { return c.Relation(public(c), name).Table }

func object(c *catalog.Catalog, e *catalog.Editor, name string) catalog.Object {
	return catalog.Object{OID: e.NewOID(), Name: name, Parent: public(c), Owner: catalog.SuperuserOID}
}

func newTable(c *catalog.Catalog, e *catalog.Editor, name string, key *types.Type) *catalog.Table {
	return &catalog.Table{
		Object: object(c, e, name), Space: e.NewSpace(), Columns: []*catalog.Column{{ID: 1, Name: "id", TypeRef: catalog.RefOf(key)}},
		Indexes: []*catalog.Index{{OID: e.NewOID(), Name: name + "_pkey", Constraint: e.NewOID(), Prefix: 1, Key: []catalog.KeyPart{{Column: 1}}}},
	}
}

// createTable creates a table with a foreign key to each of some others.
func createTable(name string, parents ...string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) {
		t := newTable(c, e, name, types.Int4)
		for _, parent := range parents {
			p := table(c, parent)
			t.ForeignKeys = append(t.ForeignKeys, &catalog.ForeignKey{
				Constraint: catalog.Constraint{OID: e.NewOID(), Name: "fk"}, Parent: p.OID, ParentIndex: p.Primary().OID,
			})
		}
		e.Create(t)
	}
}

func createTables(count int) change {
	return func(c *catalog.Catalog, e *catalog.Editor) {
		for i := range count {
			createTable(fmt.Sprint("t", i))(c, e)
		}
	}
}

// defineView creates or replaces a view of some relations.
func defineView(name string, of ...string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) {
		d := &catalog.Definition{}
		for _, used := range of {
			d.Uses = append(d.Uses, table(c, used).OID)
		}
		if old := table(c, name); old != nil {
			catalog.Draft(e, old).Definition = d
		} else {
			e.Create(&catalog.Table{Object: object(c, e, name), Definition: d})
		}
	}
}

func alter(name, comment string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) { catalog.Draft(e, table(c, name)).Comment = comment }
}

func rename(name, to string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) { catalog.Draft(e, table(c, name)).Name = to }
}

func drop(name string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) { e.Drop(table(c, name)) }
}

func createEnum(name string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) {
		e.Create(&catalog.UserType{Object: object(c, e, name), ArrayOID: e.NewOID()})
	}
}

func addLabel(enum string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) {
		u := catalog.Draft(e, c.UserType(public(c), enum))
		u.Labels = append(u.Labels, catalog.Label{OID: e.NewOID(), Name: fmt.Sprint(len(u.Labels)), Order: float64(len(u.Labels))})
	}
}

// createTableOf creates a table whose column is an array of a user's type.
func createTableOf(name, element string) change {
	return func(c *catalog.Catalog, e *catalog.Editor) {
		e.Create(newTable(c, e, name, c.UserType(public(c), element).Type.Array()))
	}
}
