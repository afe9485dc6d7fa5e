package catalog

// An ObjectKind is a kind of thing that can depend on another or be dropped.
type ObjectKind uint8

// The kinds of object.
const (
	DatabaseKind ObjectKind = iota
	SchemaKind
	TableKind // or one of its columns
	IndexKind
	SequenceKind
	TypeKind
	ConstraintKind
	DefaultKind
)

// An Address names a descriptor or a part of one.
type Address struct {
	Kind   ObjectKind
	OID    OID
	Column ColumnID // set for a column of the table OID
	Holder OID      // the descriptor that it is, or is part of
}

// Part returns the address of an index, constraint or default that a's descriptor holds.
func (a Address) Part(kind ObjectKind, oid OID) Address {
	return Address{Kind: kind, OID: oid, Holder: a.Holder}
}

// WithColumn returns the address of a column of the table at a.
func (a Address) WithColumn(id ColumnID) Address {
	a.Column = id
	return a
}

// A Strength says what dropping an object does to one that depends on it, in the letters of pg_depend.deptype.
type Strength string

// The strengths.
const (
	Normal   Strength = "n" // drops it with CASCADE, and otherwise fails
	Auto     Strength = "a" // drops it
	Internal Strength = "i" // drops it, and it cannot be dropped alone
)

// A Dependency says that From cannot exist without To.
type Dependency struct {
	From, To Address
	Strength Strength
}

// Dependencies returns all that there are between stored objects.
func (c *Catalog) Dependencies() []Dependency {
	g := dependencies{catalog: c}
	for d := range All[Descriptor](c) {
		g.addAll(d)
	}
	return g.list
}

// DependenciesOf returns what a descriptor and its parts depend on, in the order of Dependencies.
func (c *Catalog) DependenciesOf(d Descriptor) []Dependency {
	g := dependencies{catalog: c}
	g.addAll(d)
	return g.list
}

// dependencies gathers a list of them.
type dependencies struct {
	catalog *Catalog
	list    []Dependency
}

// addAll adds what a descriptor depends on, unless it is built in.
func (g *dependencies) addAll(d Descriptor) {
	h := d.Header()
	if h.Parent == 0 || !g.catalog.isStored(h.OID) {
		return
	}
	g.add(d.Address(), ByOID[Descriptor](g.catalog, h.Parent).Address(), Normal)
	d.addDependencies(g)
}

func (g *dependencies) add(from, to Address, s Strength) {
	g.list = append(g.list, Dependency{from, to, s})
}

func (g *dependencies) columns(from, table Address, ids []ColumnID, s Strength) {
	for _, id := range ids {
		g.add(from, table.WithColumn(id), s)
	}
}

// uses adds the dependency on a relation or a type, unless it is built in. An array stands for its element.
func (g *dependencies) uses(from Address, oid OID) {
	oid = g.catalog.holderOf(oid)
	if g.catalog.isStored(oid) {
		g.add(from, ByOID[Descriptor](g.catalog, oid).Address(), Normal)
	}
}

func (g *dependencies) expr(from Address, e *Expr) {
	if e != nil {
		for _, oid := range e.Uses {
			g.uses(from, oid)
		}
	}
}

func (g *dependencies) view(d *Definition, self Address) {
	for _, oid := range d.Uses {
		g.uses(self, oid)
	}
	for _, r := range d.Reads {
		g.add(self, g.catalog.Table(r.Table).Address().WithColumn(r.Column), Normal)
	}
	for _, key := range d.Keys {
		g.add(self, g.catalog.Constraint(key).Table.Address().Part(ConstraintKind, key), Normal)
	}
}

func (g *dependencies) index(ix *Index, table Address) {
	from := table.Part(IndexKind, ix.OID)
	if ix.Constraint != 0 {
		constraint := table.Part(ConstraintKind, ix.Constraint)
		g.add(from, constraint, Internal)
		from = constraint
	}
	for _, c := range ix.Table.Visible() {
		if ix.Uses(c.ID) {
			g.add(from, table.WithColumn(c.ID), Auto)
		}
	}
	for _, p := range ix.Key {
		g.expr(from, p.Expr)
	}
	g.expr(from, ix.Where)
}
