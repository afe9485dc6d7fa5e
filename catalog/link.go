package catalog

import (
	"maps"
	"slices"

	"mdcc/internal/version"
	"mdcc/sql/types"
)

// link decodes the entries and fills in everything that is derived from them.
// It shares the previous catalog's descriptors where they cannot differ.
func (c *Catalog) link(previous *Catalog) error {
	oids := slices.Sorted(maps.Keys(c.entries))
	c.objects = make(map[OID]Descriptor, len(oids))
	c.names = make(map[name]Descriptor, len(oids))
	c.indexes, c.indexNames = map[OID]*Index{}, map[name]*Index{}
	c.types, c.references = map[OID]*types.Type{}, map[OID][]*ForeignKey{}
	for _, e := range c.entries {
		if isType(e.bytes) {
			c.typesDigest.toggle(e.digest)
		}
	}
	for _, d := range c.store.system {
		c.add(d)
	}
	var fresh []Descriptor
	for _, oid := range oids {
		e := c.entries[oid]
		if old := previous.entries[oid]; old.digest == e.digest && previous.typesDigest == c.typesDigest {
			e = old
		} else {
			var err error
			if e.descriptor, err = decodeDescriptor(e.bytes); err != nil {
				return err
			}
			fresh = append(fresh, e.descriptor)
		}
		c.entries[oid] = e
		c.add(e.descriptor)
	}
	// A domain is created after its base, so OID order links the base first.
	for u := range All[*UserType](c) {
		if u.Type == nil {
			if err := u.link(c); err != nil {
				return err
			}
		}
		c.types[u.OID], c.types[u.ArrayOID] = u.Type, u.Type.Array()
	}
	for _, d := range fresh {
		if t, ok := d.(*Table); ok {
			if err := t.link(c); err != nil {
				return err
			}
		}
	}
	if c.head.Format == version.Format1 {
		return c.bindTexts(fresh)
	}
	return nil
}

func (c *Catalog) add(d Descriptor) {
	h := d.Header()
	key := name{relationClass, h.Parent, h.Name}
	switch d := d.(type) {
	case *Role:
		key.class = roleClass
	case *Database:
		key.class = databaseClass
	case *Schema:
		key.class = schemaClass
	case *UserType:
		key.class = typeClass
	case *Table:
		for _, ix := range d.Indexes {
			if ix.OID != 0 {
				c.indexes[ix.OID], c.indexNames[name{relationClass, h.Parent, ix.Name}] = ix, ix
			}
		}
		for _, fk := range d.ForeignKeys {
			c.references[fk.Parent] = append(c.references[fk.Parent], fk)
		}
	}
	c.objects[h.OID], c.names[key], c.ordered = d, d, append(c.ordered, d)
}

// Type returns the built-in or user type with an OID, or nil.
func (c *Catalog) Type(oid OID) *types.Type {
	if t := types.ByOID(oid); t != nil {
		return t
	}
	return c.types[oid]
}

func (c *Catalog) resolve(ref TypeRef) (*types.Type, error) {
	t := c.Type(ref.OID)
	if t == nil {
		return nil, corrupt("there is no type %d", ref.OID)
	}
	return t.WithMod(ref.Modifier), nil
}
