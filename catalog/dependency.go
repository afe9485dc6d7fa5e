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

// AddressOf returns the address of a whole descriptor other than a role.
func AddressOf(d Descriptor) Address {
	a := Address{OID: d.Header().OID, Holder: d.Header().OID}
	switch d.(type) {
	case *Schema:
		a.Kind = SchemaKind
	case *Table:
		a.Kind = TableKind
	case *Sequence:
		a.Kind = SequenceKind
	case *UserType:
		a.Kind = TypeKind
	}
	return a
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
	for _, d := range c.ordered {
		h, self := d.Header(), AddressOf(d)
		if _, stored := c.entries[h.OID]; !stored || h.Parent == 0 {
			continue
		}
		g.add(self, AddressOf(c.objects[h.Parent]), Normal)
		switch d := d.(type) {
		case *Table:
			g.table(d, self)
		case *Sequence:
			g.sequence(d, self)
		case *UserType:
			g.domain(d.Domain, self)
		}
	}
	return g.list
}

type dependencies struct {
	catalog *Catalog
	list    []Dependency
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
	if t := g.catalog.types[oid]; t != nil && g.catalog.objects[oid] == nil {
		oid = t.Elem.OID
	}
	if _, stored := g.catalog.entries[oid]; stored {
		g.add(from, AddressOf(g.catalog.objects[oid]), Normal)
	}
}

func (g *dependencies) expr(from Address, e *Expr) {
	if e != nil {
		for _, oid := range e.Uses {
			g.uses(from, oid)
		}
	}
}

func (g *dependencies) table(t *Table, self Address) {
	for _, c := range t.Visible() {
		if t.Definition != nil {
			g.uses(self, c.TypeRef.OID)
		} else {
			g.uses(self.WithColumn(c.ID), c.TypeRef.OID)
		}
		if c.Default != nil && c.Identity == "" {
			g.add(self.Part(DefaultKind, c.DefaultOID), self.WithColumn(c.ID), Auto)
			g.expr(self.Part(DefaultKind, c.DefaultOID), c.Default)
		}
	}
	if t.Definition != nil {
		g.view(t.Definition, self)
	}
	for _, ix := range t.Indexes {
		if ix.OID != 0 {
			g.index(ix, self)
		}
	}
	for _, c := range t.Checks {
		g.columns(self.Part(ConstraintKind, c.OID), self, c.Expr.Columns, Auto)
		g.expr(self.Part(ConstraintKind, c.OID), c.Expr)
	}
	for _, fk := range t.ForeignKeys {
		from, parent := self.Part(ConstraintKind, fk.OID), AddressOf(g.catalog.Table(fk.Parent))
		g.columns(from, self, fk.Columns, Auto)
		g.columns(from, parent, fk.ParentColumns, Normal)
		g.add(from, parent.Part(IndexKind, fk.ParentIndex), Normal)
	}
	for _, l := range t.Limits {
		g.columns(self.Part(ConstraintKind, l.OID), self, l.Columns, Auto)
	}
}

func (g *dependencies) view(d *Definition, self Address) {
	for _, oid := range d.Uses {
		g.uses(self, oid)
	}
	for _, r := range d.Reads {
		g.add(self, AddressOf(g.catalog.Table(r.Table)).WithColumn(r.Column), Normal)
	}
	for _, key := range d.Keys {
		g.add(self, AddressOf(g.catalog.Constraint(key).Table).Part(ConstraintKind, key), Normal)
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

func (g *dependencies) sequence(s *Sequence, self Address) {
	if t := g.catalog.Table(s.Table); t != nil {
		strength := Auto
		if g.catalog.IsIdentity(s) {
			strength = Internal
		}
		g.add(self, AddressOf(t).WithColumn(s.Column), strength)
	}
}

func (g *dependencies) domain(d *Domain, self Address) {
	if d == nil {
		return
	}
	g.uses(self, d.Base.OID)
	g.expr(self, d.Default)
	for _, c := range d.Checks {
		g.add(self.Part(ConstraintKind, c.OID), self, Auto)
		g.expr(self.Part(ConstraintKind, c.OID), c.Expr)
	}
}

// IsIdentity reports whether a sequence feeds an identity column.
func (c *Catalog) IsIdentity(s *Sequence) bool {
	t := c.Table(s.Table)
	return t != nil && c.IdentitySequence(t.ColumnByID(s.Column)) == s
}

// IdentitySequence returns the sequence of an identity column, or nil for another column.
func (c *Catalog) IdentitySequence(column *Column) *Sequence {
	if column.Identity == "" {
		return nil
	}
	return ByOID[*Sequence](c, column.Default.Uses[0])
}
