package catalog

import (
	"maps"
	"slices"

	"mdcc/txn"
)

// This file has the rules by which concurrent changes conflict, as the package's doc lists them.

// changesAlone reports whether a change to a descriptor of c conflicts with every other change.
// That is so for all but relations, since anything may rely on a role, a database, a schema or a type without a guard.
func (c *Catalog) changesAlone(oid OID) bool {
	return c.descriptor(oid) != nil && ByOID[relationDescriptor](c, oid) == nil
}

// reliedOn returns some relations of c with those that they refer to, and then those that the views among these refer to.
// Views are followed all the way, since two changes could otherwise close a cycle of them without meeting.
func (c *Catalog) reliedOn(changed []OID) []OID {
	relied, followed := map[OID]bool{}, map[OID]bool{}
	var follow func(OID)
	follow = func(oid OID) {
		e := c.entries.Get(oid)
		if e == nil || followed[oid] {
			return
		}
		followed[oid] = true
		for _, used := range e.uses {
			r := c.RelationByOID(used)
			if r.OID == 0 {
				continue
			}
			relied[used] = true
			if r.Kind() == ViewRelation {
				follow(used)
			}
		}
	}
	for _, oid := range changed {
		if c.RelationByOID(oid).OID != 0 {
			relied[oid] = true
		}
		follow(oid)
	}
	return slices.Sorted(maps.Keys(relied))
}

// guard makes a transaction conflict with any other that writes one of some descriptors.
func guard(tx *txn.Txn, oids []OID) error {
	for _, oid := range oids {
		if err := tx.Guard(descriptorKey(oid)); err != nil {
			return err
		}
	}
	return nil
}

// claimNames makes a transaction conflict with any other that takes one of the names that a descriptor has gained.
// Either version of the descriptor may be nil.
func claimNames(tx *txn.Txn, before, after Descriptor) error {
	had := reservedNames(before)
	for _, n := range reservedNames(after) {
		if slices.Contains(had, n) {
			continue
		}
		if err := tx.Delete(nameClaimKey(n)); err != nil {
			return err
		}
	}
	return nil
}

// reservedNames returns the names that a descriptor has, and those that its build will give it.
func reservedNames(d Descriptor) []name {
	if d == nil {
		return nil
	}
	if t, ok := d.(*Table); ok && t.Build != nil {
		return append(t.names(), t.Build.Next.names()...)
	}
	return d.names()
}
