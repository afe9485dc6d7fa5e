package catalog_test

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"mdcc/catalog"
	"mdcc/txn"
)

// A race is two changes that are made without seeing each other. Its names start with a prefix of its own.
type race struct {
	name     string
	setup    []change
	a, b     change
	conflict bool
}

func races(p string) []race {
	a, b, c, d := p+"a", p+"b", p+"c", p+"d"
	two := []change{createTable(a), createTable(b)}
	alterUnder := func(name, view string) change {
		return func(cat *catalog.Catalog, e *catalog.Editor) {
			alter(name, "x")(cat, e)
			if err := e.Rely(table(cat, view)); err != nil {
				panic(err)
			}
		}
	}
	return []race{
		{"two tables, relying on a view of both", append(two, defineView(c, a, b)), alterUnder(a, c), alterUnder(b, c), true},
		{"two new tables", nil, createTable(a), createTable(b), false},
		{"two tables", two, alter(a, "x"), drop(b), false},
		{"two views of one table", two, defineView(c, a), defineView(d, a), false},
		{"a new type and a new table", nil, createEnum(a), createTable(b), false},
		{"one table", two, alter(a, "x"), alter(a, "y"), true},
		{"one drop", two, drop(a), drop(a), true},
		{"one name", two, createTable(c), rename(a, c), true},
		{"a table's name and an index's", nil, createTable(a), defineView(a + "_pkey"), true},
		{"a view and a drop", two, defineView(c, a), drop(a), true},
		{"a foreign key and its parent", two, createTable(c, a), alter(a, "x"), true},
		{"a type and a new use of it", []change{createEnum(a)}, addLabel(a), createTableOf(b, a), true},
		{"a cycle of views", []change{defineView(b), defineView(d), defineView(a, b), defineView(c, d)}, defineView(b, c), defineView(d, a), true},
	}
}

// Each race is run in both orders. Once the first has committed, the second's next statement and its commit must agree.
func TestWhichChangesConflict(t *testing.T) {
	n := open(t, 1)[0]
	for i := range 2 * len(races("")) {
		r := races(fmt.Sprint("r", i))[i/2]
		if i%2 == 1 {
			r.a, r.b = r.b, r.a
		}
		n.commit(r.setup...)
		late := n.db.Begin(txn.ReadCommitted)
		n.must(n.run(late, r.a))
		n.commit(r.b)

		n.must(late.Statement())
		_, loadErr := n.store.Load(late)
		commitErr := late.Commit(t.Context())
		late.Rollback()
		if errors.Is(loadErr, txn.ErrConflict) != r.conflict || errors.Is(commitErr, txn.ErrConflict) != r.conflict {
			t.Errorf("%s, order %d: the load gave %v and the commit %v; want a conflict: %t", r.name, i%2, loadErr, commitErr, r.conflict)
		}
		n.requireSameAsFresh()
	}
}

func TestRegionsCreateTablesSideBySide(t *testing.T) {
	nodes := open(t, 3)
	var open []*txn.Txn
	for i := range 3 * len(nodes) {
		n := nodes[i%len(nodes)]
		tx := n.db.Begin(txn.ReadCommitted)
		defer tx.Rollback()
		n.must(n.run(tx, createTable(fmt.Sprint("t", i)), defineView(fmt.Sprint("v", i), "first")))
		open = append(open, tx)
	}
	var commits sync.WaitGroup
	for i, tx := range open {
		commits.Go(func() {
			if err := tx.Commit(t.Context()); err != nil {
				t.Errorf("transaction %d: %v", i, err)
			}
		})
	}
	commits.Wait()
	for _, n := range nodes {
		if got := len(slices.Collect(catalog.All[*catalog.Table](n.load(n.store)))); got != 1+2*len(open) {
			t.Errorf("%s has %d relations; want %d", n.db.Region(), got, 1+2*len(open))
		}
		n.requireSameAsFresh()
	}
}

// Two stores on one node choose the same OIDs, as nodes may that disagree on their seats.
func TestAnOIDIsTakenOnce(t *testing.T) {
	n := open(t, 1)[0]
	twin := &node{t, n.db, catalog.NewStore(nil)}
	late := n.db.Begin(txn.RepeatableRead)
	defer late.Rollback()
	n.must(n.run(late, createTable("a")))
	twin.commit(func(c *catalog.Catalog, e *catalog.Editor) {
		e.NewOID() // so that the two have no descriptor's record and no space in common
		e.NewOID()
		defineView("b")(c, e)
	})
	if err := late.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
		t.Fatalf("the commit gave %v; want a conflict", err)
	}
}

// Until its commit failed, the later transaction would read the other table's rows as its own table's.
func TestATransactionSeesNoTableInItsOwnNewSpace(t *testing.T) {
	n := open(t, 1)[0]
	n.commit(createTable("second"))
	twin := &node{t, n.db, catalog.NewStore(nil)}
	move := func(name string) change {
		return func(c *catalog.Catalog, e *catalog.Editor) { catalog.Draft(e, table(c, name)).Space = e.NewSpace() }
	}
	late := n.db.Begin(txn.ReadCommitted)
	defer late.Rollback()
	n.must(n.run(late, move("first")))
	twin.commit(move("second"))
	n.must(late.Statement())
	if _, err := n.store.Load(late); !errors.Is(err, txn.ErrConflict) {
		t.Fatalf("the load gave %v; want a conflict", err)
	}
}

func TestAReplayGetsTheSameOIDs(t *testing.T) {
	n := open(t, 1)[0]
	tx := n.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	var oids [2]catalog.OID
	for i := range oids {
		n.must(n.run(tx, createTable("a")))
		cat, err := n.store.Load(tx)
		n.must(err)
		oids[i] = table(cat, "a").OID
		tx.Restart()
	}
	if oids[0] != oids[1] {
		t.Fatalf("the table had the OIDs %v", oids)
	}
}

func TestASavepointUndoesWhatAChangeReliedOn(t *testing.T) {
	n := open(t, 1)[0]
	tx := n.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	n.must(n.run(tx, createTable("kept")))
	savepoint := tx.Savepoint()
	n.must(n.run(tx, defineView("undone", "first")))
	tx.RollbackTo(savepoint)
	n.commit(drop("first"))
	n.must(n.run(tx, alter("kept", "x")))
	n.must(tx.Commit(t.Context()))
	if cat := n.load(n.store); table(cat, "kept") == nil || table(cat, "undone") != nil || table(cat, "first") != nil {
		t.Fatalf("the catalog is\n%s", describe(cat))
	}
}

func TestAnEditorRefusesAnOutdatedCatalog(t *testing.T) {
	n := open(t, 1)[0]
	tx := n.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	err := n.run(tx, func(c *catalog.Catalog, e *catalog.Editor) {
		n.commit(drop("first"))
		n.must(tx.Statement())
		defineView("v", "first")(c, e)
	})
	if !errors.Is(err, txn.ErrConflict) {
		t.Fatalf("the change gave %v; want a conflict", err)
	}
}
