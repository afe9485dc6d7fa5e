package catalog

import (
	"slices"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A RelationKind says what a relation is, and so where its rows come from.
type RelationKind uint8

// The kinds of relation.
const (
	TableRelation    RelationKind = iota // its rows are stored in its space
	ViewRelation                         // a user's view, which the binder replaces by its query
	SystemTable                          // computed from the catalog when it is read
	SystemView                           // the same, where PostgreSQL has a view
	SequenceRelation                     // one row, computed from the sequence's position
	IndexRelation                        // it cannot be read by name
)

var relationKinds = [...]struct {
	noun, letter string
	view, system bool
}{
	TableRelation:    {noun: "table", letter: "r"},
	ViewRelation:     {noun: "view", letter: "v", view: true},
	SystemTable:      {noun: "table", letter: "r", system: true},
	SystemView:       {noun: "view", letter: "v", view: true, system: true},
	SequenceRelation: {noun: "sequence", letter: "S"},
	IndexRelation:    {noun: "index", letter: "i"},
}

// Noun returns what messages call a relation of the kind.
func (k RelationKind) Noun() string { return relationKinds[k].noun }

// Letter returns the kind as pg_class.relkind has it.
func (k RelationKind) Letter() string { return relationKinds[k].letter }

// System reports whether relations of the kind are part of the program, so that no statement can change them.
func (k RelationKind) System() bool { return relationKinds[k].system }

// Kind returns the kind of the relation, which may be a draft.
func (t *Table) Kind() RelationKind {
	if t.Definition != nil {
		return ViewRelation
	}
	return t.kind
}

// Stored reports whether the relation has records of its own, and with them indexes and constraints.
func (t *Table) Stored() bool { return t.Kind() == TableRelation }

// IsView reports whether clients see the relation as a view, whether a user's or the system's. A view has no tableoid.
func (t *Table) IsView() bool { return relationKinds[t.Kind()].view }

// NewComputed returns a system relation or a sequence's, whose rows a function computes whenever it is read.
func NewComputed(kind RelationKind, o Object, columns []types.Field, rows func(*Scope) ([]Row, error)) *Table {
	t := &Table{Object: o, LastColumn: ColumnID(len(columns)), kind: kind, compute: rows}
	for i, f := range columns {
		t.Columns = append(t.Columns, &Column{ID: ColumnID(i + 1), Name: f.Name, TypeRef: RefOf(f.Type), Ordinal: i, Type: f.Type})
	}
	return t
}

// A Lookup computes those rows of a relation that have a given OID in one column, at the cost of these alone.
type Lookup struct {
	Ordinal int // of the column
	Rows    func(*Scope, OID) ([]Row, error)
}

// Rows returns the rows of a computed relation as a session sees them. The caller must not change them.
func (t *Table) Rows(s *Scope) ([]Row, error) {
	if t.compute == nil {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%q is a %s", t.Name, t.Noun())
	}
	return t.compute(s)
}

// A Relation is a table, an index or a sequence: what pg_class lists. At most one of the three is set.
type Relation struct {
	OID      OID // 0 if there is no such relation
	Schema   OID
	Name     string
	Table    *Table
	Index    *Index
	Sequence *Sequence
}

// Kind returns the kind of a relation that exists.
func (r Relation) Kind() RelationKind {
	switch {
	case r.Index != nil:
		return IndexRelation
	case r.Sequence != nil:
		return SequenceRelation
	}
	return r.Table.Kind()
}

// Descriptor returns the descriptor of a relation that exists. That of an index is its table.
func (r Relation) Descriptor() Descriptor {
	switch {
	case r.Index != nil:
		return r.Index.Table
	case r.Sequence != nil:
		return r.Sequence
	}
	return r.Table
}

// A relationDescriptor is a descriptor that is a relation.
type relationDescriptor interface {
	Descriptor
	relation() Relation
}

// Relation returns the relation with a name in a schema.
func (c *Catalog) Relation(schema OID, n string) Relation {
	d := lookup[relationDescriptor](c, name{relationClass, schema, n})
	if d == nil {
		return Relation{}
	}
	if d.Header().Name == n {
		return d.relation()
	}
	indexes := d.parts().indexes
	return indexes[slices.IndexFunc(indexes, func(ix *Index) bool { return ix.OID != 0 && ix.Name == n })].relation()
}

// RelationByOID returns the relation with an OID.
func (c *Catalog) RelationByOID(oid OID) Relation {
	if d := ByOID[relationDescriptor](c, oid); d != nil {
		return d.relation()
	}
	if ix := c.Index(oid); ix != nil {
		return ix.relation()
	}
	return Relation{}
}
