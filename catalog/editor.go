package catalog

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// An Editor changes descriptors in a transaction. Changes are made to drafts, and Apply writes them.
// It does not touch rows: the caller makes them fit the new descriptors.
type Editor struct {
	tx      *txn.Txn
	catalog *Catalog
	lastOID OID
	drafts  map[OID]Descriptor // nil for a dropped one
	ending  bool               // it ends a build
}

// Edit starts changing c, which must be the catalog that tx sees.
func (c *Catalog) Edit(tx *txn.Txn) *Editor {
	return &Editor{tx: tx, catalog: c, lastOID: c.head.LastOID, drafts: map[OID]Descriptor{}}
}

// NewOID returns an unused OID.
func (e *Editor) NewOID() OID {
	e.lastOID++
	return e.lastOID
}

// NewSpace returns an unused space for a table's records.
func (e *Editor) NewSpace() record.Space { return record.Space(e.NewOID()) }

// Create adds a descriptor, which stays a draft until Apply.
func (e *Editor) Create(d Descriptor) { e.drafts[d.Header().OID] = d }

// Drop removes a descriptor. A table's records go with it.
func (e *Editor) Drop(d Descriptor) { e.drafts[d.Header().OID] = nil }

// Draft returns a copy of a stored descriptor to change. It has no derived fields.
// Until Apply, every call for the same object returns the same copy.
func Draft[T Descriptor](e *Editor, d T) T {
	oid := d.Header().OID
	if e.drafts[oid] == nil {
		draft, err := decodeDescriptor(e.catalog.entries[oid].bare)
		if err != nil {
			panic(err) // the same bytes were decoded when the catalog was loaded
		}
		e.drafts[oid] = draft
	}
	return e.drafts[oid].(T)
}

// Apply writes the drafts and returns the new catalog, which editing then goes on from.
// The transaction will conflict with every concurrent writer of a table that had a draft.
func (e *Editor) Apply() (*Catalog, error) {
	if len(e.drafts) == 0 {
		return e.catalog, nil
	}
	if err := e.checkBuilds(); err != nil {
		return nil, err
	}
	entries := maps.Clone(e.catalog.entries)
	for oid, d := range e.drafts {
		if err := e.defineSpace(e.catalog.Table(oid), d); err != nil {
			return nil, err
		}
		if d == nil {
			delete(entries, oid)
			continue
		}
		b, err := encodeDescriptor(d)
		if err != nil {
			return nil, err
		}
		entries[oid] = newEntry(b)
	}
	if len(entries) > limits.CatalogObjects || e.lastOID > math.MaxInt32 {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "a cluster can have at most %d schema objects, and %d in its life",
			limits.CatalogObjects, math.MaxInt32)
	}
	h := head{Format: max(e.tx.Format(), e.catalog.head.Format), LastOID: e.lastOID}
	if err := e.inFormat(h, entries); err != nil {
		return nil, err
	}
	h.Digest = digestOf(entries)
	headBytes, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	if err := e.write(headBytes, entries); err != nil {
		return nil, err
	}
	next, err := e.catalog.store.build(headBytes, h, entries, e.catalog)
	if err != nil {
		return nil, err
	}
	e.catalog = next
	clear(e.drafts)
	return next, nil
}

// inFormat puts the entries into a head's format: with text in the first, and all without it in a later one.
func (e *Editor) inFormat(h head, entries map[OID]entry) error {
	if h.Format > version.Format1 {
		for oid, old := range entries {
			if !bytes.Equal(old.bytes, old.bare) {
				entries[oid] = newEntry(old.bare)
			}
		}
		return nil
	}
	next := &Catalog{store: e.catalog.store, head: h, entries: maps.Clone(entries)}
	if err := next.link(e.catalog); err != nil {
		return err
	}
	for oid, linked := range next.entries {
		b, err := next.withTexts(linked.descriptor, func(oid OID) bool { return e.drafts[oid] != nil })
		if err != nil {
			return err
		} else if b != nil {
			entries[oid] = newEntry(b)
		}
	}
	return nil
}

// defineSpace tells the replica what becomes of a table's space. The old space of a table
// that moves to a new one is the caller's to drop, once it has copied the rows.
func (e *Editor) defineSpace(old *Table, draft Descriptor) error {
	if t, ok := draft.(*Table); ok && t.Definition == nil {
		if t.Moves() {
			if err := e.defineSpace(nil, t.Build.Next); err != nil {
				return err
			}
		}
		return e.tx.Define(t.Space, t.Placement.Record())
	}
	if old != nil && old.Definition == nil {
		return e.tx.Drop(old.Space)
	}
	return nil
}

func (e *Editor) write(headBytes []byte, entries map[OID]entry) error {
	first := e.catalog.head.Format == 0
	for oid := range e.catalog.entries {
		if _, kept := entries[oid]; !kept {
			if err := e.tx.Delete(descriptorKey(oid)); err != nil {
				return err
			}
		}
	}
	for oid, entry := range entries {
		if first || entry.digest != e.catalog.entries[oid].digest {
			if err := e.tx.Put(descriptorKey(oid), record.Value{Bytes: entry.bytes}); err != nil {
				return err
			}
		}
	}
	if err := e.tx.Put(headKey, record.Value{Bytes: headBytes}); err != nil {
		return err
	}
	// Defining a space makes the commit wait until every reachable region has it.
	return e.tx.Define(descriptorSpace, record.Placement{})
}

// Rely says that the change depends on a relation that it neither changes nor refers to.
func (e *Editor) Rely(d Descriptor) {}
