package catalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/txn"
)

// describe spells out all that a catalog derives, and whether its pointers lead to its own descriptors.
func describe(c *catalog.Catalog) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%x\n", c.Version)
	for d := range catalog.All[catalog.Descriptor](c) {
		h := d.Header()
		fmt.Fprintln(&text, h.OID, h.Name, h.Comment, c.Relation(h.Parent, h.Name).OID, c.DependenciesOf(d))
		for dependent := range c.Dependents(h.OID) {
			fmt.Fprintln(&text, "  dependent", dependent.Header().OID)
		}
		for _, fk := range c.References(h.OID) {
			fmt.Fprintln(&text, "  child", fk.OID, fk.Table == c.Table(fk.Table.OID))
		}
		for _, info := range d.Constraints() {
			fmt.Fprintln(&text, "  constraint", c.Constraint(info.OID) == info, len(c.TablesWithConstraint(h.Parent, info.Name)))
		}
		if t := c.Table(h.OID); t != nil && t.Stored() {
			ix, key := t.Primary(), t.Columns[0].Type
			fmt.Fprintln(&text, "  parts", c.Index(ix.OID) == ix, c.Relation(h.Parent, ix.Name).Index == ix, key == c.Type(key.OID))
			if key.IsArray() && key.Elem.Base != nil {
				fmt.Fprintln(&text, "  base", key.Elem.Base == c.Type(key.Elem.Base.OID))
			}
		}
	}
	return text.String()
}

// requireSameAsFresh compares the catalog that a node has come to in steps with one that is read whole.
func (n *node) requireSameAsFresh() {
	n.Helper()
	got, want := describe(n.load(n.store)), describe(n.load(catalog.NewStore(nil)))
	if got != want || strings.Contains(got, "false") {
		n.Fatalf("in steps, the catalog is\n%s\nand read whole it is\n%s", got, want)
	}
}

func TestLoadingInStepsEqualsLoadingWhole(t *testing.T) {
	n := open(t, 1)[0]
	reader := &node{t, n.db, catalog.NewStore(nil)}
	r := rand.New(rand.NewPCG(3, 4))
	n.commit(createEnum("enum"), func(c *catalog.Catalog, e *catalog.Editor) {
		base := catalog.RefOf(c.UserType(public(c), "enum").Type)
		e.Create(&catalog.UserType{Object: object(c, e, "domain"), ArrayOID: e.NewOID(), Domain: &catalog.Domain{Base: base}})
	})
	random := func(c *catalog.Catalog, e *catalog.Editor) {
		tables := slices.Collect(catalog.All[*catalog.Table](c))
		old, name := tables[r.IntN(len(tables))], fmt.Sprint("n", r.Uint32())
		for range r.IntN(40) { // which spreads the descriptors over many ranges
			e.NewOID()
		}
		switch action := r.IntN(8); {
		case action == 0:
			addLabel("enum")(c, e)
		case action == 1:
			createTableOf(name, "domain")(c, e)
		case action == 2:
			defineView(name, old.Name)(c, e)
		case action == 3:
			rename(old.Name, name)(c, e)
		case action < 6 && old.Stored():
			createTable(name, old.Name)(c, e)
		case len(tables) > 1 && len(slices.Collect(c.Dependents(old.OID))) == 0:
			drop(old.Name)(c, e)
		default:
			alter(old.Name, name)(c, e)
		}
	}
	for round := range 25 {
		before := n.db.Begin(txn.RepeatableRead)
		n.must(before.Statement())
		want := describe(n.load(n.store))
		n.commit(slices.Repeat([]change{random}, 1+round%5*round/2)...)
		n.requireSameAsFresh()
		if round%2 == 0 {
			reader.requireSameAsFresh()
			// In every round but the first the reader has skipped the catalog of that snapshot, and must go back to it.
			older, err := reader.store.Load(before)
			n.must(err)
			if got := describe(older); got != want {
				t.Fatalf("going back, the catalog is\n%s\nand it was\n%s", got, want)
			}
		}
		before.Rollback()
	}
}

func TestReadsHoldAcrossUnrelatedChanges(t *testing.T) {
	n := open(t, 1)[0]
	n.commit(createEnum("enum"), createTableOf("read", "enum"))
	for _, step := range []struct {
		name   string
		change change
		holds  bool
	}{
		{"another table", createTable("other"), true},
		{"a view of it", defineView("view", "read"), true},
		{"another type", createEnum("unused"), true},
		{"the table", alter("read", "x"), false},
		{"its column's type", addLabel("enum"), false},
		{"a new child", createTable("child", "read"), false},
		{"the child", alter("child", "x"), false},
		{"a name that was missing", createTable("missing"), false},
		{"the role", func(c *catalog.Catalog, e *catalog.Editor) {
			catalog.Draft(e, c.Role(catalog.DefaultName)).NoInherit = true
		}, false},
	} {
		scope, err := n.load(n.store).Scope(catalog.DefaultName, catalog.DefaultName, nil)
		n.must(err)
		traced, reads := scope.Trace()
		table(traced.Catalog, "missing")
		traced.Catalog.References(table(traced.Catalog, "read").OID)
		reads.Close()
		n.commit(step.change)
		if got := reads.HoldIn(n.load(n.store)); got != step.holds {
			t.Errorf("after a change to %s, the reads hold: %t", step.name, got)
		}
	}
}

// steps returns the two halves of the cost of a change in a catalog of some size: making it, and loading it at another node.
func steps(t testing.TB, tables int) (apply, load func()) {
	n := open(t, 1)[0]
	n.commit(createTables(tables))
	apply = func() {
		tx := n.db.Begin(txn.ReadCommitted)
		defer tx.Rollback()
		n.must(n.run(tx, createTable("new"), alter("t1", "x")))
	}
	// The store keeps fewer catalogs than there are snapshots, so each of these is loaded anew in its turn.
	var snapshots []*txn.Txn
	for i := range 20 {
		n.commit(alter("t2", fmt.Sprint(i)))
		tx := n.db.Begin(txn.RepeatableRead)
		t.Cleanup(tx.Rollback)
		n.must(tx.Statement())
		snapshots = append(snapshots, tx)
	}
	other, turn := catalog.NewStore(nil), 0
	load = func() {
		_, err := other.Load(snapshots[turn%len(snapshots)])
		n.must(err)
		turn++
	}
	load()
	return apply, load
}

func TestAChangeCostsWhatItTouches(t *testing.T) {
	var allocs [2][2]float64
	for i, tables := range []int{10, 400} {
		t.Run(fmt.Sprint(tables), func(t *testing.T) {
			apply, load := steps(t, tables)
			allocs[i] = [2]float64{testing.AllocsPerRun(20, apply), testing.AllocsPerRun(20, load)}
		})
	}
	if small, large := allocs[0], allocs[1]; large[0] > 2*small[0] || large[1] > 3*small[1] {
		t.Fatalf("making and loading a change allocate %v times with few tables, and %v with many", small, large)
	}
}

func BenchmarkChange(b *testing.B) {
	for _, tables := range []int{10, 5000} {
		b.Run(fmt.Sprint("tables=", tables), func(b *testing.B) {
			apply, load := steps(b, tables)
			for i, step := range []func(){apply, load} {
				b.Run([]string{"make", "load"}[i], func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						step()
					}
				})
			}
		})
	}
}
