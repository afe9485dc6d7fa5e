package catalog

import (
	"slices"

	"mdcc/catalog/internal/oidmap"
	"mdcc/replica/record"
	"mdcc/txn"
)

// A layer is a transaction's uncommitted schema changes. The transaction keeps it with its writes,
// so that a savepoint restores both. It is immutable once it is kept there.
type layer struct {
	// catalog is what the transaction saw after its last change.
	catalog *Catalog
	// written has the descriptors that it created, changed or dropped, and guarded the others that it relies on.
	written, guarded oidSet
	// overwritten is the committed head, once the transaction has written its own in place of that.
	overwritten *head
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

// overwriteHead writes the head of a transaction's layer, so that the transaction conflicts with every other change.
func overwriteHead(tx *txn.Txn) error {
	l := *layerOf(tx)
	if l.overwritten == nil {
		committed, err := committedHead(tx)
		if err != nil {
			return err
		}
		l.overwritten = &head{stored: committed}
		tx.SetSchemaChange(&l)
	}
	return tx.Put(headKey, l.catalog.head.stored)
}

// committedHead returns the head of a transaction's snapshot, without its own changes.
func committedHead(tx *txn.Txn) (record.Value, error) {
	view := tx.View()
	defer view.Close()
	return view.Beneath(headKey)
}

// checkHidesNothing returns txn.ErrConflict if the layer's head lies over a change that has committed since.
// The transaction would otherwise read later rows by an earlier schema, and with privileges that may have been revoked.
func (l *layer) checkHidesNothing(tx *txn.Txn) error {
	if l.overwritten == nil {
		return nil
	}
	committed, err := committedHead(tx)
	if err == nil && !l.overwritten.is(committed) {
		return txn.ErrConflict
	}
	return err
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
func (l *layer) admit(tx *txn.Txn, changed records) error {
	for oid, b := range changed {
		_, guarded := l.guarded.Lookup(oid)
		if guarded || l.catalog.changesAlone(oid) {
			return txn.ErrConflict
		}
		if b == nil {
			continue
		}
		d, err := decodeDescriptor(b)
		if err != nil {
			return err
		}
		taken := func(n name) bool { return l.wrote(l.catalog.names.holder(n)) }
		if slices.ContainsFunc(d.uses(), l.wrote) || slices.ContainsFunc(d.names(), taken) || sharesSpace(tx, d) {
			return txn.ErrConflict
		}
	}
	return nil
}

// sharesSpace reports whether another transaction's descriptor has a space that tx has defined too, as when two nodes
// have chosen the same OID. Tx would find the rows of the other's table in its own.
func sharesSpace(tx *txn.Txn, d Descriptor) bool {
	t, isTable := d.(*Table)
	if !isTable {
		return false
	}
	defined := func(s record.Space) bool { return tx.RedefinedSince(txn.Progress{}, s) }
	return defined(t.Space) || t.Moves() && defined(t.Build.Next.Space)
}
