// Package catalog describes the schema: its descriptors, how they are stored and changed, and how names resolve.
//
// A [Descriptor] is a role, database, schema, table, sequence or type. Each is an ordinary record, so a schema change
// commits or rolls back with its transaction. Fields with a JSON name are the stored format: add to them, but never
// rename or reuse one. The other fields are derived when the descriptor is decoded, which is called linking it.
//
// A [Catalog] is all descriptors at one moment, with indexes by OID, by name and by what refers to what. It is immutable.
// A new one is derived from another and some changed records, and shares the rest, so it costs only what changed.
// A [Scope] is a catalog as one session sees it, through its database, role and search path.
//
// # Loading
//
// Every statement calls [Store.Load], which reads one record, the head. That is a counter, and holds the sum of
// the digests of all descriptors. If the store has a catalog with that sum, the statement is done.
// Otherwise further counters, each with the sum for a range of OIDs, lead to the descriptors that differ from
// those of the last catalog. Only these are read and linked, and the result must add up to the head.
//
// # Changing
//
// A statement changes drafts of descriptors through an [Editor]. [Editor.Apply] derives the next catalog, writes
// the changed descriptors, and adds the change of their digests to the counters. Additions commute, so two changes
// commit side by side unless they could break the catalog together. Apply works that out from the drafts alone:
//
//   - Changes to one descriptor write the same record.
//   - A change guards each relation that its drafts refer to, and through views each that those refer to.
//     A guard conflicts with a write in either order, so whoever alters or drops a relation has seen all that depend on it.
//     [Editor.Rely] adds a relation that the change has only looked at.
//   - A change claims each name and each OID that it takes, by deleting a record that stands for it and never exists.
//   - A change that alters or drops a role, database, schema or type overwrites the head, and so conflicts with every
//     other. That is why nothing needs to guard an owner, a parent or a column's type.
//
// A table's draft also defines the table's space, which conflicts with every concurrent writer of its rows.
//
// # Layers
//
// A transaction's uncommitted changes are a layer over the shared catalog: a derived catalog that no other transaction sees.
// If a later statement's snapshot has changes of others, Load lays both together, or reports the conflict that the commit
// would meet. So a statement never reads the rows of one snapshot by the schema of an earlier one.
// Deriving takes records and does not ask where they are kept. So objects that belong to one session can be
// one more layer, derived from whatever Load returns, and need no record and no conflict.
//
// The head covers descriptors and nothing else. What changes without a schema change is kept beside them, in a space of
// its own and under the object's identity, as the positions of sequences and the progress of builds are. Statistics belong there too.
//
// # Older formats
//
// Before version.Format3 the head is a JSON record that every change overwrites, so any two conflict, and a load reads
// every descriptor. The first change after the cluster's format has risen replaces it by the counters. It too overwrites
// the head, so no change in an older format can commit beside or after it. See older.go, and text.go for the first format.
//
// # The other packages
//
// Package rows reads and writes what the descriptors describe, package sequence draws sequence values, and package system
// presents the descriptors as pg_catalog. Expressions and views are stored as trees of package tree, which package spell
// turns back into SQL.
package catalog
