package catalog

import (
	"slices"

	"mdcc/replica/record"
	"mdcc/sql/types"
)

// A Row has one value for each of a table's Columns.
type Row = []types.Value

// A Table is a relation that has columns and rows. Its Kind says where the rows come from.
type Table struct {
	Object
	// Space holds the rows, index entries and counters. Truncating or rewriting the table changes it.
	Space     record.Space `json:"space"`
	Placement Placement    `json:"placement,omitzero"`
	// Columns are in the user's order. A table with no primary key has a hidden row id after them.
	Columns []*Column `json:"columns"`
	// Indexes starts with the primary index, which holds the rows. Only a stored table has any.
	Indexes     []*Index      `json:"indexes"`
	Checks      []*Check      `json:"checks,omitempty"` // in name order, as they are evaluated
	ForeignKeys []*ForeignKey `json:"foreign_keys,omitempty"`
	Limits      []*Limit      `json:"limits,omitempty"`
	// Options are PostgreSQL's storage parameters as name=value. They are kept for dumps and have no effect.
	Options    []string `json:"options,omitempty"`
	LastColumn ColumnID `json:"last_column"`
	LastPrefix Prefix   `json:"last_prefix"`
	// Definition is set for a view that a user made, which has only a header and columns besides.
	Definition *Definition `json:"definition,omitempty"`
	// Build is a change in progress, and LastBuild is the ID of the last that succeeded.
	Build     *Build `json:"build,omitempty"`
	LastBuild OID    `json:"last_build,omitempty"`

	// Counters are the commutative columns, in the order of their records.
	Counters []*Column `json:"-"`
	// Lookup is set for a system relation that has one.
	Lookup *Lookup `json:"-"`

	// These are set by NewComputed.
	kind    RelationKind
	compute func(*Scope) ([]Row, error)
}

// Primary returns the index that holds the rows of a stored table.
func (t *Table) Primary() *Index { return t.Indexes[0] }

// Visible returns the columns that SQL can name. Their ordinals are their positions.
func (t *Table) Visible() []*Column {
	if n := len(t.Columns); n > 0 && t.Columns[n-1].Hidden() {
		return t.Columns[: n-1 : n-1]
	}
	return t.Columns
}

// Column returns the visible column with a name, or nil.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Visible() {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// ColumnByID returns the column with an id, or nil.
func (t *Table) ColumnByID(id ColumnID) *Column {
	if i := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.ID == id }); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

// ColumnsByID returns the columns with the given ids, which must exist.
func (t *Table) ColumnsByID(ids []ColumnID) []*Column {
	columns := make([]*Column, len(ids))
	for i, id := range ids {
		columns[i] = t.ColumnByID(id)
	}
	return columns
}

// Expressions returns the table's defaults, its checks and the expressions of its indexes.
func (t *Table) Expressions() (all []*Expr) {
	for _, c := range t.Columns {
		all = append(all, c.Default)
	}
	for _, ix := range t.Indexes {
		all = append(all, ix.Expressions()...)
	}
	for _, c := range t.Checks {
		all = append(all, c.Expr)
	}
	return slices.DeleteFunc(all, func(e *Expr) bool { return e == nil })
}

// Noun implements Descriptor.
func (t *Table) Noun() string { return t.Kind().Noun() }

// Address implements Descriptor.
func (t *Table) Address() Address { return t.address(TableKind) }

// Applicable implements Descriptor.
func (*Table) Applicable() (all, public Privileges) {
	return Insert | Select | Update | Delete | Truncate | References | Trigger, 0
}

// Constraints implements Descriptor.
func (t *Table) Constraints() (all []ConstraintInfo) {
	for _, c := range t.Checks {
		all = append(all, ConstraintInfo{Constraint: c.Constraint, Table: t, Check: c})
	}
	for _, ix := range t.Indexes {
		if ix.Constraint != 0 {
			header := Constraint{OID: ix.Constraint, Name: ix.Name, Comment: ix.ConstraintComment}
			all = append(all, ConstraintInfo{Constraint: header, Table: t, Key: ix})
		}
	}
	for _, fk := range t.ForeignKeys {
		all = append(all, ConstraintInfo{Constraint: fk.Constraint, Table: t, ForeignKey: fk})
	}
	for _, l := range t.Limits {
		all = append(all, ConstraintInfo{Constraint: l.Constraint, Table: t, Limit: l})
	}
	return all
}

func (t *Table) record() stored { return stored{Table: t} }

func (t *Table) names() []name {
	names := []name{{relationClass, t.Parent, t.Name}}
	for _, ix := range t.Indexes {
		if ix.OID != 0 {
			names = append(names, name{relationClass, t.Parent, ix.Name})
		}
	}
	return names
}

func (t *Table) uses() []OID {
	oids := usedBy(t.definitions())
	for _, c := range t.Columns {
		oids = append(oids, c.TypeRef.OID)
	}
	for _, fk := range t.ForeignKeys {
		oids = append(oids, fk.Parent)
	}
	if t.Definition != nil {
		oids = append(oids, t.Definition.uses()...)
	}
	if t.Build != nil {
		oids = append(oids, t.Build.Next.uses()...)
	}
	return oids
}

func (t *Table) definitions() []*Expr {
	all := t.Expressions()
	if t.Build == nil {
		return all
	}
	all = append(all, t.Build.Next.Expressions()...)
	for _, s := range t.Build.Sources {
		if s.Expr != nil {
			all = append(all, s.Expr)
		}
	}
	return all
}

func (t *Table) link(c *Catalog) error {
	for i, col := range t.Columns {
		resolved, err := c.resolve(col.TypeRef)
		if err != nil {
			return err
		}
		col.Type, col.Ordinal = resolved, i
		col.Default.link(nil, col.Type)
		if col.Counter != nil {
			t.Counters = append(t.Counters, col)
		}
	}
	for _, ix := range t.Indexes {
		if err := ix.link(c, t); err != nil {
			return err
		}
	}
	for _, check := range t.Checks {
		check.Expr.linkBinding(t, types.Bool)
	}
	for _, fk := range t.ForeignKeys {
		fk.Table = t
	}
	for _, l := range t.Limits {
		for _, col := range t.ColumnsByID(l.Columns) {
			l.Ordinals = append(l.Ordinals, col.Ordinal)
		}
	}
	if t.Build == nil {
		return nil
	}
	return t.Build.link(c, t)
}

func (t *Table) parts() parts {
	p := parts{indexes: t.Indexes}
	if t.Build != nil {
		p.building = t.OID
	}
	return p
}

func (t *Table) addDependencies(g *dependencies) {
	self := t.Address()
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
		from, parent := self.Part(ConstraintKind, fk.OID), g.catalog.Table(fk.Parent).Address()
		g.columns(from, self, fk.Columns, Auto)
		g.columns(from, parent, fk.ParentColumns, Normal)
		g.add(from, parent.Part(IndexKind, fk.ParentIndex), Normal)
	}
	for _, l := range t.Limits {
		g.columns(self.Part(ConstraintKind, l.OID), self, l.Columns, Auto)
	}
}

func (t *Table) predefinedGrants() []Grant {
	if t.Kind().System() {
		return systemRelations
	}
	return allRelations
}

func (t *Table) relation() Relation {
	return Relation{OID: t.OID, Schema: t.Parent, Name: t.Name, Table: t}
}
