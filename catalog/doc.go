// Package catalog describes the schema: its descriptors, how they are stored, and how names resolve.
//
// Descriptors are ordinary records, so a schema change commits or rolls back with its transaction.
// One more record holds a digest of them all. Reading it tells a statement which [Catalog] it sees,
// and every schema change writes it, so that of two concurrent changes only one commits.
//
// A statement calls [Store.Load] and resolves names through a [Scope]. A schema change goes through
// an [Editor]. Package rows reads and writes what the descriptors describe, package sequence draws
// sequence values, and package system presents the descriptors as pg_catalog. Expressions and views
// are stored as trees of package tree, which package spell turns back into SQL.
//
// Fields with a JSON name are the stored format: add to them, but never rename or reuse one.
// The other fields are derived when a catalog is loaded.
package catalog
