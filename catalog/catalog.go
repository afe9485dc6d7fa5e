package catalog

import (
	"iter"
	"slices"
	"sync"

	"mdcc/sql/types"
)

// A Version is a digest of all descriptors. Catalogs with equal versions are equal.
type Version [32]byte

// A Catalog is the schema of the whole cluster at one moment. It and its descriptors are immutable.
type Catalog struct {
	Version Version

	store   *Store
	head    head
	entries map[OID]entry // as stored; without the system relations
	ordered []Descriptor  // by OID, with them
	// typesDigest changes with any user type. Descriptors point to types, so they are decoded again then.
	typesDigest Version

	objects    map[OID]Descriptor
	names      map[name]Descriptor
	indexes    map[OID]*Index
	indexNames map[name]*Index
	types      map[OID]*types.Type
	references map[OID][]*ForeignKey // by parent table

	constraintsOnce sync.Once
	constraints     map[OID]ConstraintInfo
}

// A name is unique among the objects of one class and parent.
type name struct {
	class  class
	parent OID
	name   string
}

type class uint8

const (
	roleClass class = iota
	databaseClass
	schemaClass
	relationClass
	typeClass
)

func lookup[T Descriptor](c *Catalog, n name) T {
	d, _ := c.names[n].(T)
	return d
}

// ByOID returns the descriptor of type T with an OID, or nil.
func ByOID[T Descriptor](c *Catalog, oid OID) T {
	d, _ := c.objects[oid].(T)
	return d
}

// All returns the descriptors of type T, of every database, in OID order.
func All[T Descriptor](c *Catalog) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, d := range c.ordered {
			if t, ok := d.(T); ok && !yield(t) {
				return
			}
		}
	}
}

// Role returns the role with a name, or nil.
func (c *Catalog) Role(n string) *Role { return lookup[*Role](c, name{roleClass, 0, n}) }

// Database returns the database with a name, or nil.
func (c *Catalog) Database(n string) *Database {
	return lookup[*Database](c, name{databaseClass, 0, n})
}

// Schema returns the schema with a name in a database, or nil.
func (c *Catalog) Schema(database OID, n string) *Schema {
	if s := lookup[*Schema](c, name{schemaClass, 0, n}); s != nil {
		return s
	}
	return lookup[*Schema](c, name{schemaClass, database, n})
}

// Table returns the table with an OID, or nil.
func (c *Catalog) Table(oid OID) *Table { return ByOID[*Table](c, oid) }

// Index returns the index with an OID, or nil.
func (c *Catalog) Index(oid OID) *Index { return c.indexes[oid] }

// References returns the foreign keys whose parent is a table.
func (c *Catalog) References(table OID) []*ForeignKey { return c.references[table] }

// UserType returns the enum or domain with a name in a schema, or nil.
func (c *Catalog) UserType(schema OID, n string) *UserType {
	return lookup[*UserType](c, name{typeClass, schema, n})
}

// Domain returns the constraints of a domain, or nil if t is not one. Its base may be a domain too.
func (c *Catalog) Domain(t *types.Type) *Domain {
	if u := ByOID[*UserType](c, t.OID); u != nil {
		return u.Domain
	}
	return nil
}

// Default returns what a column gets when a statement gives it no value, or nil for NULL.
func (c *Catalog) Default(column *Column) *Expr {
	if column.Default != nil {
		return column.Default
	}
	for d := c.Domain(column.Type); d != nil; d = c.Domain(c.Type(d.Base.OID)) {
		if d.Default != nil {
			return d.Default
		}
	}
	return nil
}

func (c *Catalog) isStored(oid OID) bool { _, ok := c.entries[oid]; return ok }

func (c *Catalog) holderOf(oid OID) OID {
	if t := c.types[oid]; t != nil && c.objects[oid] == nil {
		return t.Elem.OID
	}
	return oid
}

// Dependents returns the other descriptors that refer to one or have it as their parent, in OID order.
func (c *Catalog) Dependents(oid OID) iter.Seq[Descriptor] {
	return func(yield func(Descriptor) bool) {
		for _, d := range c.ordered {
			refers := d.Header().Parent == oid || slices.ContainsFunc(d.uses(), func(u OID) bool { return c.holderOf(u) == oid })
			if refers && d.Header().OID != oid && c.isStored(d.Header().OID) && !yield(d) {
				return
			}
		}
	}
}

// TablesWithConstraint returns the tables of a schema that have a constraint with a name, in OID order.
func (c *Catalog) TablesWithConstraint(schema OID, n string) (tables []*Table) {
	for t := range All[*Table](c) {
		if t.Parent == schema && t.HasConstraint(n) {
			tables = append(tables, t)
		}
	}
	return tables
}

// Building returns the tables that have a build, in OID order.
func (c *Catalog) Building() iter.Seq[*Table] {
	return func(yield func(*Table) bool) {
		for t := range All[*Table](c) {
			if t.Build != nil && !yield(t) {
				return
			}
		}
	}
}
