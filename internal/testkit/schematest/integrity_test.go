package schematest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/txn"
)

// load reads a region's catalog from its records, with none of the node's caches.
func (c *cluster) load(region int) *catalog.Catalog {
	c.t.Helper()
	tx := c.dbs[region].Begin(txn.RepeatableRead)
	defer tx.Rollback()
	cat, err := catalog.NewStore(nil).Load(tx)
	if err != nil {
		c.t.Fatalf("loading the catalog in %s: %v", c.dbs[region].Region(), err)
	}
	return cat
}

// expectSoundCatalog requires that all regions store one catalog, that it is sound and has no build left, that each
// node's own copy lists the same relations, that every view can be read, and that the rows fit.
func (c *cluster) expectSoundCatalog() {
	c.t.Helper()
	c.Settle()
	cat := c.load(0)
	if found := inspect(cat); found != nil {
		c.t.Fatalf("the catalog is broken:\n%s", strings.Join(found, "\n"))
	}
	for i := 1; i < len(c.dbs); i++ {
		if differences := c.load(i).Differences(cat); len(differences) > 0 {
			c.t.Fatalf("%s differs in the descriptors %v", c.dbs[i].Region(), differences)
		}
	}
	var listed []string
	for t := range catalog.All[*catalog.Table](cat) {
		listed = append(listed, fmt.Sprint(t.OID, " ", t.Parent, " ", t.Name, " ", t.Owner))
		if t.Build != nil {
			c.t.Fatalf("table %s still has a build", t.Name)
		}
		if t.IsView() {
			c.exec(0, "SELECT * FROM "+cat.Qualified(t.Parent, t.Name))
		}
	}
	c.expect(`SELECT coalesce(string_agg(concat_ws(' ', oid, relnamespace, relname, relowner), ', ' ORDER BY oid), '')
		FROM pg_class WHERE relkind IN ('r', 'v') AND oid >= 16384`, strings.Join(listed, ", "))
	if got := c.ask(0, faults); got != "NULL" {
		c.t.Fatal(got)
	}
}

// An inspector looks for what no series of schema changes, one after another, could have made.
// It reads the descriptors' stored fields, and not the catalog's own account of what refers to what.
type inspector struct {
	cat    *catalog.Catalog
	taken  map[string]bool // OIDs, spaces and names
	faults []string
	// current is the descriptor that is being inspected.
	current catalog.Descriptor
}

func inspect(cat *catalog.Catalog) []string {
	in := &inspector{cat: cat, taken: map[string]bool{}}
	for d := range catalog.All[catalog.Descriptor](cat) {
		in.current = d
		in.header(d.Header())
		switch d := d.(type) {
		case *catalog.Role:
			in.role(d)
		case *catalog.Table:
			in.table(d)
		case *catalog.Sequence:
			in.sequence(d)
		case *catalog.UserType:
			in.claim("OID", d.ArrayOID)
			in.claim("type", d.Parent, d.Name)
			if d.Domain != nil {
				in.expr(d.Domain.Default)
			}
		default:
			in.claim(d.Noun(), d.Header().Parent, d.Header().Name)
		}
	}
	return in.faults
}

func (in *inspector) require(ok bool, format string, args ...any) {
	if !ok {
		in.faults = append(in.faults, in.current.Noun()+" "+in.current.Header().Name+" "+fmt.Sprintf(format, args...))
	}
}

// claim requires that nothing else has the same OID, space or name.
func (in *inspector) claim(what ...any) {
	key := strings.TrimSpace(fmt.Sprintln(what...))
	in.require(!in.taken[key], "shares the %s", key)
	in.taken[key] = true
}

func (in *inspector) exist(what string, oids ...catalog.OID) {
	for _, oid := range oids {
		in.require(oid == 0 || catalog.ByOID[catalog.Descriptor](in.cat, oid) != nil, "has lost its %s %d", what, oid)
	}
}

func (in *inspector) hasColumn(table catalog.OID, id catalog.ColumnID) bool {
	t := in.cat.Table(table)
	found := t != nil && t.ColumnByID(id) != nil
	in.require(found, "has lost column %d of table %d", id, table)
	return found
}

func (in *inspector) header(h *catalog.Object) {
	in.claim("OID", h.OID)
	in.exist("parent", h.Parent)
	in.exist("owner", h.Owner)
	if h.ACL != nil {
		for _, g := range *h.ACL {
			in.exist("grantee", g.Role)
		}
	}
}

func (in *inspector) expr(e *catalog.Expr) {
	if e != nil {
		in.exist("operand", e.Uses...)
	}
}

// acyclic requires that the current descriptor cannot be reached from itself.
func (in *inspector) acyclic(next func(catalog.OID) []catalog.OID) {
	self := in.current.Header().OID
	reached := slices.Clone(next(self))
	for i := 0; i < len(reached); i++ {
		for _, oid := range next(reached[i]) {
			if !slices.Contains(reached, oid) {
				reached = append(reached, oid)
			}
		}
	}
	in.require(!slices.Contains(reached, self), "is in a cycle")
}

func (in *inspector) role(r *catalog.Role) {
	in.claim("role", r.Name)
	in.exist("group", r.MemberOf...)
	in.acyclic(func(oid catalog.OID) []catalog.OID {
		if member := catalog.ByOID[*catalog.Role](in.cat, oid); member != nil {
			return member.MemberOf
		}
		return nil
	})
}

func (in *inspector) sequence(s *catalog.Sequence) {
	in.claim("relation", s.Parent, s.Name)
	if s.Table != 0 && in.hasColumn(s.Table, s.Column) {
		in.require(in.cat.Table(s.Table).Parent == s.Parent, "is not in its table's schema")
	}
}

func (in *inspector) table(t *catalog.Table) {
	in.claim("relation", t.Parent, t.Name)
	in.claim("type", t.Parent, t.Name)
	if t.Kind() == catalog.ViewRelation {
		in.view(t.Definition)
		return
	}
	in.claim("space", t.Space)
	for _, e := range t.Expressions() {
		in.expr(e)
	}
	for _, ix := range t.Indexes {
		if ix.OID != 0 {
			in.claim("OID", ix.OID)
			in.claim("relation", t.Parent, ix.Name)
		}
	}
	for _, con := range t.Constraints() {
		in.claim("OID", con.OID)
	}
	for _, fk := range t.ForeignKeys {
		ix := in.cat.Index(fk.ParentIndex)
		in.require(ix != nil && ix.Table.OID == fk.Parent, "has lost the parent's index of %s", fk.Name)
		for i, id := range fk.ParentColumns {
			if in.hasColumn(fk.Parent, id) {
				from, to := t.ColumnByID(fk.Columns[i]).Type, in.cat.Table(fk.Parent).ColumnByID(id).Type
				in.require(rows.CanRefer(from, to), "refers from %s to %s", from, to)
			}
		}
	}
}

func (in *inspector) view(d *catalog.Definition) {
	in.exist("source", d.Uses...)
	for _, r := range d.Reads {
		in.hasColumn(r.Table, r.Column)
	}
	for _, key := range d.Keys {
		in.require(in.cat.Constraint(key).OID != 0, "has lost the key %d", key)
	}
	in.acyclic(func(oid catalog.OID) []catalog.OID {
		if view := in.cat.Table(oid); view != nil && view.Kind() == catalog.ViewRelation {
			return view.Definition.Uses
		}
		return nil
	})
}

func TestTheInspectorFindsABrokenCatalog(t *testing.T) {
	c := start(t, 1)
	c.exec(0, twoTables+"CREATE ROLE r; CREATE ROLE m IN ROLE r; ALTER TABLE b OWNER TO r; CREATE VIEW x AS SELECT v FROM a")
	c.expectSoundCatalog()
	for want, damage := range map[string]func(a, x *catalog.Table, r, m *catalog.Role){
		"shares the relation": func(a, _ *catalog.Table, _, _ *catalog.Role) { a.Indexes[0].Name = "b" },
		"has lost its owner":  func(a, _ *catalog.Table, _, _ *catalog.Role) { a.Owner = 1 << 30 },
		"has lost column":     func(a, _ *catalog.Table, _, _ *catalog.Role) { a.Columns = a.Columns[:1] },
		"x is in a cycle":     func(_, x *catalog.Table, _, _ *catalog.Role) { x.Definition.Uses[0] = x.OID },
		"r is in a cycle":     func(_, _ *catalog.Table, r, m *catalog.Role) { r.MemberOf = []catalog.OID{m.OID} },
	} {
		cat := c.load(0) // nothing else shares its descriptors
		public := cat.Schema(cat.Database("mdcc").OID, "public").OID
		damage(cat.Relation(public, "a").Table, cat.Relation(public, "x").Table, cat.Role("r"), cat.Role("m"))
		if got := strings.Join(inspect(cat), "; "); !strings.Contains(got, want) {
			t.Errorf("want a fault with %q, got %q", want, got)
		}
	}
}
