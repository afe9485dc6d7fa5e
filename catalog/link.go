package catalog

import (
	"cmp"
	"maps"
	"slices"

	"mdcc/catalog/tree"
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
			if err := c.linkType(u); err != nil {
				return err
			}
		}
		c.types[u.OID], c.types[u.ArrayOID] = u.Type, u.Type.Array()
	}
	for _, d := range fresh {
		if t, ok := d.(*Table); ok {
			if err := c.linkTable(t); err != nil {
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

// RefOf returns the stored form of a type.
func RefOf(t *types.Type) TypeRef { return tree.RefOf(t) }

func (c *Catalog) resolve(ref TypeRef) (*types.Type, error) {
	t := c.Type(ref.OID)
	if t == nil {
		return nil, corrupt("there is no type %d", ref.OID)
	}
	return t.WithMod(ref.Modifier), nil
}

func (c *Catalog) linkType(u *UserType) error {
	if u.Domain == nil {
		labels := make([]types.Label, len(u.Labels))
		for i, l := range u.Labels {
			labels[i] = types.Label{Name: l.Name, Order: l.Order}
		}
		u.Type = types.NewEnum(u.OID, u.ArrayOID, u.Name, labels)
		return nil
	}
	base, err := c.resolve(u.Domain.Base)
	if err != nil {
		return err
	}
	u.Type = types.NewDomain(u.OID, u.ArrayOID, u.Name, base)
	u.Domain.Default.link(nil, u.Type)
	value := ValueTable(base)
	for _, check := range u.Domain.Checks {
		check.Expr.linkBinding(value, types.Bool)
	}
	return nil
}

// ValueTable returns what the checks of a domain over base read: one column, named value.
func ValueTable(base *types.Type) *Table {
	return &Table{Columns: []*Column{{ID: 1, Name: "value", TypeRef: RefOf(base), Type: base}}}
}

// RowIDColumn returns the hidden column that keys a table with no primary key.
func RowIDColumn() *Column { return &Column{ID: RowID, TypeRef: RefOf(types.Bytea), NotNull: true} }

func (e *Expr) link(t *Table, result *types.Type) {
	if e != nil {
		e.Table, e.Type = t, result
	}
}

func (e *Expr) linkBinding(t *Table, result *types.Type) {
	if e.link(t, result); e != nil {
		e.Binding = true
	}
}

func (c *Catalog) linkTable(t *Table) (err error) {
	for i, col := range t.Columns {
		if col.Type, err = c.resolve(col.TypeRef); err != nil {
			return err
		}
		col.Ordinal = i
		col.Default.link(nil, col.Type)
		if col.Counter != nil {
			t.Counters = append(t.Counters, col)
		}
	}
	for _, ix := range t.Indexes {
		if err := c.linkIndex(t, ix); err != nil {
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
	t.linkView()
	return c.linkBuild(t)
}

func (c *Catalog) linkIndex(t *Table, ix *Index) (err error) {
	ix.Table = t
	ix.Where.linkBinding(t, types.Bool)
	for i := range ix.Key {
		p := &ix.Key[i]
		if p.Expr == nil {
			col := t.ColumnByID(p.Column)
			p.Ordinal, p.Type = col.Ordinal, col.Type
			continue
		}
		if p.Type, err = c.resolve(p.ExprType); err != nil {
			return err
		}
		p.Ordinal = -1
		p.Expr.linkBinding(t, p.Type)
	}
	for _, col := range t.Columns {
		isPart := func(p KeyPart) bool { return p.Ordinal == col.Ordinal }
		if col.Counter == nil && (ix.IsPrimary() || slices.Contains(ix.Include, col.ID) ||
			slices.ContainsFunc(ix.Key, isPart) || slices.ContainsFunc(t.Primary().Key, isPart)) {
			ix.Stored = append(ix.Stored, col)
		}
	}
	slices.SortFunc(ix.Stored, func(a, b *Column) int { return cmp.Compare(a.ID, b.ID) })
	return nil
}
