package catalog

import (
	"bytes"
	"iter"
	"slices"

	"mdcc/catalog/internal/oidmap"
	"mdcc/sql/types"
)

// A Version is a digest of all descriptors. Catalogs with equal versions are equal.
type Version [32]byte

// A Catalog is the schema of the whole cluster at one moment. It and its descriptors are immutable.
type Catalog struct {
	Version Version

	head    head
	entries oidmap.Map[*entry] // the built-in descriptors too
	sums    sums

	// These are derived from the entries.
	names       nameIndex
	indexes     oidmap.Map[*Index]
	constraints oidmap.Map[OID]           // the holder of each
	types       oidmap.Map[*types.Type]   // the users' types and their arrays
	references  oidmap.Map[[]*ForeignKey] // by parent table, in the OID order of the children
	dependents  oidmap.Map[oidSet]        // the inverse of entry.uses
	building    oidSet                    // the tables that have a build

	// These pass from each catalog of a node to those that are derived from it.
	builtIn    []Descriptor
	translator Translator
	oids       *oidAllocator

	// issued has the OIDs that an editor gave out on its way to this catalog, if one made it.
	issued []OID
	// reads is nil unless this is the catalog of a traced scope.
	reads *Reads
}

type oidSet = oidmap.Map[struct{}]

// An entry is a descriptor with its record. A built-in descriptor has no record.
type entry struct {
	descriptor Descriptor
	bytes      []byte
	// bare is the record with trees for all its definitions, and without the first format's text.
	bare []byte
	// uses has the descriptor's parent and the other stored descriptors that it refers to.
	uses []OID
}

// descriptor returns the descriptor with an OID, or nil.
func (c *Catalog) descriptor(oid OID) Descriptor {
	e := c.entries.Get(oid)
	if c.reads != nil {
		c.reads.noteEntry(oid, e)
	}
	if e == nil {
		return nil
	}
	return e.descriptor
}

// record returns the record of a descriptor, or nil if it is built in or does not exist.
func (c *Catalog) record(oid OID) []byte {
	if e := c.entries.Get(oid); e != nil {
		return e.bytes
	}
	return nil
}

// isStored reports whether a descriptor exists and is not built in.
func (c *Catalog) isStored(oid OID) bool { return c.descriptor(oid) != nil && c.record(oid) != nil }

// holderOf returns the OID of an array type's element, if that is a user's type. It returns any other OID as it is.
func (c *Catalog) holderOf(oid OID) OID {
	if t := c.types.Get(oid); t != nil && c.entries.Get(oid) == nil {
		return t.Elem.OID
	}
	return oid
}

// named returns the descriptor that has a name, or one of whose parts has it. It returns nil if there is none.
func (c *Catalog) named(n name) Descriptor {
	oid := c.names.holder(n)
	if c.reads != nil {
		c.reads.noteName(n, oid)
	}
	return c.descriptor(oid)
}

func lookup[T Descriptor](c *Catalog, n name) T {
	d, _ := c.named(n).(T)
	return d
}

// ByOID returns the descriptor of type T with an OID, or nil.
func ByOID[T Descriptor](c *Catalog, oid OID) T {
	d, _ := c.descriptor(oid).(T)
	return d
}

// All returns the descriptors of type T, of every database: the built-in ones, and then the stored ones in OID order.
func All[T Descriptor](c *Catalog) iter.Seq[T] {
	c.reads.noteAll()
	return func(yield func(T) bool) {
		for _, d := range c.builtIn {
			if t, ok := d.(T); ok && !yield(t) {
				return
			}
		}
		for _, e := range c.entries.All() {
			if t, ok := e.descriptor.(T); ok && e.bytes != nil && !yield(t) {
				return
			}
		}
	}
}

// members returns the descriptors of a set, which are all of type T.
func members[T Descriptor](c *Catalog, set oidSet) iter.Seq[T] {
	c.reads.noteAll()
	return func(yield func(T) bool) {
		for oid := range set.All() {
			if !yield(ByOID[T](c, oid)) {
				return
			}
		}
	}
}

// Dependents returns the other descriptors that refer to a stored one or have it as their parent, in OID order.
// Nothing counts as referring to a role.
func (c *Catalog) Dependents(oid OID) iter.Seq[Descriptor] {
	return members[Descriptor](c, c.dependents.Get(oid))
}

// Building returns the tables that have a build, in OID order.
func (c *Catalog) Building() iter.Seq[*Table] { return members[*Table](c, c.building) }

// Differences returns the descriptors that are not the same in both catalogs, in OID order.
func (c *Catalog) Differences(other *Catalog) []OID {
	c.reads.noteAll()
	return slices.DeleteFunc(oidmap.Diff(c.entries, other.entries), func(oid OID) bool {
		a, b := c.entries.Get(oid), other.entries.Get(oid)
		return a != nil && b != nil && bytes.Equal(a.bare, b.bare)
	})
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
func (c *Catalog) Index(oid OID) *Index {
	ix := c.indexes.Get(oid)
	if c.reads != nil {
		c.reads.indexes.add(c.reads, oid, ix)
	}
	return ix
}

// References returns the foreign keys whose parent is a table.
func (c *Catalog) References(table OID) []*ForeignKey {
	keys := c.references.Get(table)
	if c.reads != nil {
		c.reads.references.add(c.reads, table, keys)
	}
	return keys
}

// Type returns the built-in or user type with an OID, or nil.
func (c *Catalog) Type(oid OID) *types.Type {
	if t := types.ByOID(oid); t != nil {
		return t
	}
	t := c.types.Get(oid)
	if c.reads != nil {
		c.reads.types.add(c.reads, oid, t)
	}
	return t
}

func (c *Catalog) resolve(ref TypeRef) (*types.Type, error) {
	t := c.Type(ref.OID)
	if t == nil {
		return nil, corrupt("there is no type %d", ref.OID)
	}
	t = t.WithMod(ref.Modifier)
	if ref.Collation == 0 {
		return t, nil
	}
	collation := types.CollationByOID(ref.Collation)
	if collation == nil {
		return nil, corrupt("there is no collation %d", ref.Collation)
	}
	return t.WithCollation(collation), nil
}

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
