// Package core is what every part of a schema change is handed: the drafts of one statement, the session's scope,
// and a way to send notices. It knows no kind of statement.
//
// A part works in steps. It looks descriptors up in [Edit.Catalog], which is immutable, changes drafts of them, and
// calls [Edit.Apply]. That writes the drafts to the transaction and gives the scope a new, whole catalog. A draft has
// no derived fields, such as a column's type, and a descriptor from before Apply describes the old schema, so a part
// looks a table up again ([Edit.Applied]) before it goes on. It may leave its last drafts for the caller to apply.
//
// After an error the drafts are in no defined state, and the statement must be rolled back.
package core

import (
	"maps"
	"slices"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/txn"
)

// An Edit is one statement's changes to the descriptors.
type Edit struct {
	Tx *txn.Txn
	// Scope is the session's, over a catalog that has all that was applied so far.
	Scope   *catalog.Scope
	Notices Notices

	editor *catalog.Editor
	binder func(*catalog.Scope) Binder
	// altered has the tables that were created or given to DraftTable.
	altered map[catalog.OID]bool
	// created is the table that the statement creates, if any.
	created catalog.OID
}

// NewEdit starts a statement. The scope's catalog must be the one that tx sees.
func NewEdit(tx *txn.Txn, scope catalog.Scope, binder func(*catalog.Scope) Binder, notices Notices) *Edit {
	return &Edit{Tx: tx, Scope: &scope, Notices: notices, editor: scope.Catalog.Edit(tx), binder: binder, altered: map[catalog.OID]bool{}}
}

// Catalog returns the schema as of the last Apply.
func (e *Edit) Catalog() *catalog.Catalog { return e.Scope.Catalog }

// Binder returns a binder for the session, on the schema as of the last Apply.
func (e *Edit) Binder() Binder {
	scope := *e.Scope
	return e.binder(&scope)
}

// BinderOf returns a binder for what a descriptor stores, which depends on no session's role or search path.
func (e *Edit) BinderOf(d catalog.Descriptor) Binder { return e.binder(e.Catalog().ScopeOf(d)) }

// NewOID returns an unused OID.
func (e *Edit) NewOID() catalog.OID { return e.editor.NewOID() }

// NewSpace returns an unused space for a table's records.
func (e *Edit) NewSpace() record.Space { return e.editor.NewSpace() }

// NewObject returns the header of something that the session creates, and so owns.
func (e *Edit) NewObject(parent catalog.OID, name string) catalog.Object {
	return catalog.Object{OID: e.NewOID(), Name: name, Parent: parent, Owner: e.Scope.Role.OID}
}

// Create adds a descriptor, which stays a draft until Apply.
func (e *Edit) Create(d catalog.Descriptor) { e.editor.Create(d) }

// CreateTable is Create for a stored table.
func (e *Edit) CreateTable(t *catalog.Table) {
	e.Create(t)
	e.created = t.OID
	e.altered[t.OID] = true
}

// IsNew reports whether the statement creates a table, which therefore has no rows to convert or to check.
func (e *Edit) IsNew(t *catalog.Table) bool { return t.OID == e.created }

// Drop removes a descriptor at the next Apply.
func (e *Edit) Drop(d catalog.Descriptor) { e.editor.Drop(d) }

// Draft returns a copy of a descriptor to change. Until Apply, every call for one object returns the same copy.
func Draft[T catalog.Descriptor](e *Edit, d T) T { return catalog.Draft(e.editor, d) }

// DraftTable is Draft for a change to a table's columns, indexes or constraints. The transaction will conflict with
// the table's concurrent writers even if the draft is left as it is.
func (e *Edit) DraftTable(t *catalog.Table) *catalog.Table {
	e.altered[t.OID] = true
	return Draft(e, t)
}

// DraftIndex returns an index's copy in the draft of its table.
func (e *Edit) DraftIndex(ix *catalog.Index) *catalog.Index {
	return e.DraftTable(ix.Table).Indexes[slices.Index(ix.Table.Indexes, ix)]
}

// Rely makes the transaction conflict with concurrent changes to a relation that it read to decide something, and that
// no draft refers to.
func (e *Edit) Rely(t *catalog.Table) error { return e.editor.Rely(t) }

// Altered returns the OIDs of the tables that were created or given to DraftTable. Some may have been dropped since.
func (e *Edit) Altered() []catalog.OID { return slices.Sorted(maps.Keys(e.altered)) }

// Apply writes the drafts, and moves the scope on to the resulting catalog.
func (e *Edit) Apply() error {
	next, err := e.editor.Apply()
	if err == nil {
		e.Scope.Catalog = next
	}
	return err
}

// Applied applies the drafts and returns a table as it then is.
func (e *Edit) Applied(t *catalog.Table) (*catalog.Table, error) {
	err := e.Apply()
	return e.Catalog().Table(t.OID), err
}
