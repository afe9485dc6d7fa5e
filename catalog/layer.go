package catalog

import (
	"slices"

	"mdcc/catalog/internal/oidmap"
	"mdcc/txn"
)

// A layer is a transaction's uncommitted schema changes. The transaction keeps it with its writes,
// so that a savepoint restores both. It is immutable once it is kept there.
type layer struct {
	// catalog is what the transaction saw after its last change.
	catalog *Catalog
	// written has the descriptors that it created, changed or dropped, and guarded the others that it relies on.
	written, guarded oidSet
}

// IsSchemaChange implements txn.SchemaChange.
func (*layer) IsSchemaChange() {}

// layerOf returns a transaction's layer, or nil if it has not changed the schema.
func layerOf(tx *txn.Txn) *layer {
	l, _ := tx.SchemaChange().(*layer)
	return l
}

// extendLayer adds a change, which led to the catalog next, to a transaction's layer.
func extendLayer(tx *txn.Txn, next *Catalog, written, guarded []OID) {
	var l layer
	if earlier := layerOf(tx); earlier != nil {
		l = *earlier
	}
	l.catalog = next
	edit := new(oidmap.Edit)
	for _, oid := range written {
		l.written.Set(edit, oid, struct{}{})
	}
	for _, oid := range guarded {
		l.guarded.Set(edit, oid, struct{}{})
	}
	tx.SetSchemaChange(&l)
}

// wrote may be called on nil.
func (l *layer) wrote(oid OID) bool {
	if l == nil {
		return false
	}
	_, found := l.written.Lookup(oid)
	return found
}

// admit returns txn.ErrConflict if the layer does not go with some changes that others have committed since.
// The transaction could not commit then, and until it tried it would see a catalog that breaks the rules of one.
func (l *layer) admit(changed records) error {
	for oid, record := range changed {
		_, guarded := l.guarded.Lookup(oid)
		if guarded || l.catalog.changesAlone(oid) {
			return txn.ErrConflict
		}
		if record == nil {
			continue
		}
		d, err := decodeDescriptor(record)
		if err != nil {
			return err
		}
		taken := func(n name) bool { return l.wrote(l.catalog.names.holder(n)) }
		if slices.ContainsFunc(d.uses(), l.wrote) || slices.ContainsFunc(d.names(), taken) {
			return txn.ErrConflict
		}
	}
	return nil
}
