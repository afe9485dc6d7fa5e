package catalog

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// An Editor changes descriptors in a transaction, for one statement. Changes are made to drafts, and Apply writes them.
// It does not touch rows: the caller makes them fit the new descriptors.
type Editor struct {
	tx      *txn.Txn
	catalog *Catalog
	drafts  map[OID]Descriptor // nil for a dropped one
	ending  bool               // it ends a build

	issued  []OID // those that it has given out
	lastOID OID   // the greatest that it knows to have been given out
	err     error // the first that giving one out has met
}

// Edit starts changing c, which must be the catalog that tx sees.
func (c *Catalog) Edit(tx *txn.Txn) *Editor {
	return &Editor{tx: tx, catalog: c, lastOID: c.head.LastOID, drafts: map[OID]Descriptor{}}
}

// NewOID returns an unused OID, greater than all in the catalog. If that fails, Apply returns the error.
func (e *Editor) NewOID() OID {
	oid := e.lastOID + 1
	if e.catalog.head.commutes() {
		chosen, err := e.catalog.oids.next(e.tx)
		oid, e.err = max(oid, chosen), cmp.Or(e.err, err)
	}
	e.take(oid)
	return oid
}

// take makes an OID the transaction's. In an older format, writing the head does that.
func (e *Editor) take(oid OID) {
	e.issued, e.lastOID = append(e.issued, oid), max(e.lastOID, oid)
	if e.catalog.head.commutes() && e.err == nil {
		e.err = claimOID(e.tx, oid)
	}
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
		draft, err := decodeDescriptor(e.catalog.entries.Get(oid).bare)
		if err != nil {
			panic(err) // the same bytes were decoded when the catalog was loaded
		}
		e.drafts[oid] = draft
	}
	return e.drafts[oid].(T)
}

// Apply writes the drafts and returns the new catalog, which editing then goes on from.
// The transaction will conflict with every concurrent writer of a table that had a draft, even an unchanged one.
func (e *Editor) Apply() (*Catalog, error) {
	if e.err != nil {
		return nil, e.err
	}
	if len(e.drafts) == 0 {
		return e.catalog, nil
	}
	if err := e.checkCurrent(); err != nil {
		return nil, err
	}
	if err := e.checkBuilds(); err != nil {
		return nil, err
	}
	next, changed, err := e.derive()
	if err != nil {
		return nil, err
	}
	if err := e.write(next, changed); err != nil {
		return nil, err
	}
	e.catalog = next
	clear(e.drafts)
	return next, nil
}

// Rely makes the transaction conflict with concurrent changes to a relation, and to all that it refers to, as if it had
// a draft. It is for a change that was checked against a relation which it neither changes nor refers to. It needs no Apply.
func (e *Editor) Rely(d Descriptor) error {
	if !e.catalog.head.commutes() {
		return nil
	}
	if err := e.checkCurrent(); err != nil {
		return err
	}
	guarded := e.catalog.reliedOn([]OID{d.Header().OID})
	extendLayer(e.tx, e.catalog, nil, guarded)
	return guard(e.tx, guarded)
}

// checkCurrent refuses drafts of a catalog that the transaction no longer sees, as after a nested statement's new snapshot.
// The commit judges each write by the snapshot in which it was made, so it would not notice.
func (e *Editor) checkCurrent() error {
	stored, _, err := e.tx.Get(headKey)
	if err == nil && !e.catalog.head.is(stored) {
		return txn.ErrConflict
	}
	return err
}

// derive returns the catalog that has the drafts, and the records to write for it.
func (e *Editor) derive() (*Catalog, records, error) {
	changed, err := encodeDescriptors(e.drafts)
	if err != nil {
		return nil, nil, err
	}
	format := max(e.tx.Format(), e.catalog.head.Format)
	if err := e.catalog.convert(format, changed); err != nil {
		return nil, nil, err
	}
	next, err := e.catalog.derive(format, changed)
	if err != nil {
		return nil, nil, err
	}
	if next.entries.Len()-len(next.builtIn) > limits.CatalogObjects || e.lastOID > math.MaxInt32 {
		return nil, nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "a cluster can have at most %d schema objects, and %d in its life",
			limits.CatalogObjects, math.MaxInt32)
	}
	h, err := newHead(format, &next.sums, e.lastOID)
	if err != nil {
		return nil, nil, err
	}
	next.setHead(h)
	next.issued = slices.Clip(e.issued)
	return next, changed, nil
}

// write adds all that leads to the next catalog to the transaction.
func (e *Editor) write(next *Catalog, changed records) error {
	drafted := slices.Sorted(maps.Keys(e.drafts))
	for _, oid := range drafted {
		if err := e.defineSpaces(e.catalog.Table(oid), next.Table(oid)); err != nil {
			return err
		}
	}
	written, err := e.writeRecords(changed)
	if err != nil {
		return err
	}
	if !e.catalog.head.commutes() {
		extendLayer(e.tx, next, written, nil)
		return replaceOlderHead(e.tx, next, e.lastOID)
	}
	return e.writeCommuting(next, drafted, written)
}

// writeCommuting adds the claims, guards and sums that let a change commit beside others. Its records are written already.
func (e *Editor) writeCommuting(next *Catalog, drafted, written []OID) error {
	for _, oid := range written {
		if err := claimNames(e.tx, e.catalog.descriptor(oid), next.descriptor(oid)); err != nil {
			return err
		}
	}
	guarded := next.reliedOn(drafted)
	if err := guard(e.tx, guarded); err != nil {
		return err
	}
	// What the transaction wrote earlier is either unknown to all others, or has made it conflict with them already.
	earlier := layerOf(e.tx)
	alone := slices.ContainsFunc(drafted, func(oid OID) bool { return e.catalog.changesAlone(oid) && !earlier.wrote(oid) })
	extendLayer(e.tx, next, written, guarded)
	if err := next.sums.writeRanges(e.tx, &e.catalog.sums); err != nil {
		return err
	}
	if alone {
		return overwriteHead(e.tx)
	}
	return addTo(e.tx, headKey, next.sums.total.Sub(e.catalog.sums.total))
}

// writeRecords writes those of some records that are not stored already, and returns their OIDs.
func (e *Editor) writeRecords(changed records) (written []OID, err error) {
	nothingStored := e.catalog.head.Format == 0
	for oid, b := range changed {
		switch {
		case bytes.Equal(b, e.catalog.record(oid)) && !nothingStored:
			continue
		case b == nil:
			err = e.tx.Delete(descriptorKey(oid))
		default:
			err = e.tx.Put(descriptorKey(oid), record.Value{Bytes: b})
		}
		if err != nil {
			return nil, err
		}
		written = append(written, oid)
	}
	return written, nil
}

// defineSpaces tells the replica what becomes of a table's space. Either version of the table may be nil.
// The old space of a table that moves to a new one is the caller's to drop, once it has copied the rows.
func (e *Editor) defineSpaces(before, after *Table) error {
	if after == nil || !after.Stored() {
		if before != nil && before.Stored() {
			return e.tx.Drop(before.Space)
		}
		return nil
	}
	if after.Moves() {
		if err := e.defineSpaces(nil, after.Build.Next); err != nil {
			return err
		}
	}
	return e.tx.Define(after.Space, after.Placement.Record())
}
