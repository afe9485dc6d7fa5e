package catalog

import (
	"bytes"

	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/txn"
)

// This file has what a change does while the stored catalog is older than Format3, or absent.

// convert completes the records of a change to c, so that all of the next catalog is stored, and in the given format.
func (c *Catalog) convert(format version.Format, changed records) error {
	if c.head.Format < version.Format2 {
		for oid, e := range c.entries.All() {
			_, drafted := changed[oid]
			unstored := c.head.Format == 0 && e.bytes != nil
			losesText := format > version.Format1 && !bytes.Equal(e.bytes, e.bare)
			if !drafted && (unstored || losesText) {
				changed[oid] = e.bare
			}
		}
	}
	if format == version.Format1 {
		return c.addTexts(changed)
	}
	return nil
}

// replaceOlderHead writes the head of the next catalog, which conflicts with every other change.
// If that is the first head to be a counter, it also starts the other counters.
func replaceOlderHead(tx *txn.Txn, next *Catalog, lastOID OID) error {
	if next.head.commutes() {
		if err := next.sums.writeRanges(tx, &sums{}); err != nil {
			return err
		}
		if err := raiseLastOID(tx, lastOID); err != nil {
			return err
		}
	}
	if err := overwriteHead(tx); err != nil {
		return err
	}
	// The space gets its gates from the first change, and nodes of the older formats define it with each.
	return tx.Define(descriptorSpace, record.Placement{})
}
