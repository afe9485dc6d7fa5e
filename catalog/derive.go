package catalog

import (
	"bytes"
	"maps"
	"slices"
	"sort"

	"mdcc/catalog/internal/oidmap"
	"mdcc/internal/version"
)

// records are the changed records of some descriptors, by OID. That of a dropped descriptor is nil.
type records map[OID][]byte

// derive returns a catalog that has the given records, in the given format, in place of c's. The caller sets its head.
// It shares every descriptor that is unchanged, except those that point to a changed type.
func (c *Catalog) derive(format version.Format, changed records) (*Catalog, error) {
	next := *c
	next.issued, next.reads = nil, nil
	d := derivation{catalog: &next, edit: new(oidmap.Edit)}

	replaced := records{}
	for oid, record := range changed {
		if !bytes.Equal(record, c.record(oid)) {
			replaced[oid] = record
			next.sums.replace(d.edit, oid, c.record(oid), record)
		}
	}
	for oid := range maps.Clone(replaced) {
		c.addUsersOfType(replaced, oid)
	}

	var fresh []*entry
	for _, oid := range slices.Sorted(maps.Keys(replaced)) {
		d.remove(oid)
		record := replaced[oid]
		if record == nil {
			continue
		}
		descriptor, err := decodeDescriptor(record)
		if err != nil {
			return nil, err
		}
		e := &entry{descriptor: descriptor, bytes: record, bare: record}
		d.add(e)
		fresh = append(fresh, e)
	}
	if err := d.link(fresh); err != nil {
		return nil, err
	}
	if format == version.Format1 {
		if err := next.bindTexts(fresh); err != nil {
			return nil, err
		}
	}
	for _, e := range fresh {
		d.addUses(e)
	}
	return &next, nil
}

// addUsersOfType adds the descriptors that use a type, directly or through domains, with the records that they have.
// They point to the type and cache expressions that were compiled with it, so they must be linked again when it changes.
// It does nothing for an OID that is not a type's.
func (c *Catalog) addUsersOfType(replaced records, oid OID) {
	if c.types.Get(oid) == nil {
		return
	}
	for user := range c.dependents.Get(oid).All() {
		if _, known := replaced[user]; !known {
			replaced[user] = c.record(user)
			c.addUsersOfType(replaced, user)
		}
	}
}

// A derivation keeps the indexes of a catalog that is not yet shared in step with its entries.
type derivation struct {
	catalog *Catalog
	edit    *oidmap.Edit
}

// add makes a descriptor known by its OID and its names.
func (d derivation) add(e *entry) {
	oid := e.descriptor.Header().OID
	d.catalog.entries.Set(d.edit, oid, e)
	for _, n := range e.descriptor.names() {
		d.catalog.names.add(d.edit, n, oid)
	}
}

// link links new entries, which are in OID order, and makes their parts known.
// Types come first, since the others point to them. A domain has a greater OID than its base.
func (d derivation) link(fresh []*entry) error {
	isType := func(e *entry) bool { return e.descriptor.Address().Kind == TypeKind }
	for _, types := range []bool{true, false} {
		for _, e := range fresh {
			if isType(e) != types {
				continue
			}
			if err := e.descriptor.link(d.catalog); err != nil {
				return err
			}
			e.descriptor.parts().addTo(d)
			d.addConstraints(e.descriptor)
		}
	}
	return nil
}

// parts are what a linked descriptor holds, besides constraints, that the catalog finds without it.
type parts struct {
	userType *UserType // for its types.Type and that of its array
	indexes  []*Index
	building OID // the table, if it has a build
}

func (p parts) addTo(d derivation) {
	c := d.catalog
	if u := p.userType; u != nil {
		c.types.Set(d.edit, u.OID, u.Type)
		c.types.Set(d.edit, u.ArrayOID, u.Type.Array())
	}
	for _, ix := range p.indexes {
		if ix.OID != 0 {
			c.indexes.Set(d.edit, ix.OID, ix)
		}
	}
	if p.building != 0 {
		c.building.Set(d.edit, p.building, struct{}{})
	}
}

func (p parts) removeFrom(d derivation) {
	c := d.catalog
	if u := p.userType; u != nil {
		c.types.Delete(d.edit, u.OID)
		c.types.Delete(d.edit, u.ArrayOID)
	}
	for _, ix := range p.indexes {
		c.indexes.Delete(d.edit, ix.OID)
	}
	c.building.Delete(d.edit, p.building)
}

func (d derivation) addConstraints(holder Descriptor) {
	c, h := d.catalog, holder.Header()
	for _, info := range holder.Constraints() {
		c.constraints.Set(d.edit, info.OID, h.OID)
		c.names.share(d.edit, name{constraintClass, h.Parent, info.Name}, h.OID, true)
		if fk := info.ForeignKey; fk != nil {
			keys := slices.Clip(c.references.Get(fk.Parent))
			at := sort.Search(len(keys), func(i int) bool { return keys[i].Table.OID > h.OID })
			c.references.Set(d.edit, fk.Parent, slices.Insert(keys, at, fk))
		}
	}
}

func (d derivation) removeConstraints(holder Descriptor) {
	c, h := d.catalog, holder.Header()
	for _, info := range holder.Constraints() {
		c.constraints.Delete(d.edit, info.OID)
		c.names.share(d.edit, name{constraintClass, h.Parent, info.Name}, h.OID, false)
		if fk := info.ForeignKey; fk != nil {
			removeFrom(d.edit, &c.references, fk.Parent, func(other *ForeignKey) bool { return other == fk })
		}
	}
}

// addUses makes a new entry a dependent of the stored descriptors that it refers to.
func (d derivation) addUses(e *entry) {
	c, h := d.catalog, e.descriptor.Header()
	for _, used := range append(e.descriptor.uses(), h.Parent) {
		used = c.holderOf(used)
		if used == h.OID || !c.isStored(used) || slices.Contains(e.uses, used) {
			continue
		}
		e.uses = append(e.uses, used)
		dependents := c.dependents.Get(used)
		dependents.Set(d.edit, h.OID, struct{}{})
		c.dependents.Set(d.edit, used, dependents)
	}
}

// remove takes a descriptor, if there is one, out of the entries and of every index.
func (d derivation) remove(oid OID) {
	c := d.catalog
	e := c.entries.Get(oid)
	if e == nil {
		return
	}
	c.entries.Delete(d.edit, oid)
	for _, n := range e.descriptor.names() {
		c.names.remove(d.edit, n, oid)
	}
	e.descriptor.parts().removeFrom(d)
	d.removeConstraints(e.descriptor)
	for _, used := range e.uses {
		dependents := c.dependents.Get(used)
		dependents.Delete(d.edit, oid)
		if dependents.Len() == 0 {
			c.dependents.Delete(d.edit, used)
		} else {
			c.dependents.Set(d.edit, used, dependents)
		}
	}
}
