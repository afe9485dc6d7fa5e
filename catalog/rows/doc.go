// Package rows reads and writes the rows of stored tables, and keeps their indexes and constraints.
//
// [Get] and [Scan] read through an index. Every change goes through a [Writer], which lasts for one statement.
// Its Insert, Update and Delete are the only ways in which a statement changes a row, and the actions of foreign keys
// call the same three. Each checks the row, writes it, and then updates its index entries, its counts and its table's build.
// What must wait for the end of the statement runs in [Writer.Finish], and what must wait for the commit goes to the
// transaction's [Deferred]. A statement that runs inside another has a Writer of its own, and shares the Deferred.
// Schema changes use a Writer too, to build indexes, copy rows and validate constraints, which changes no row's meaning.
//
// A Writer's parts are a checker (NOT NULL and CHECK), a storer (a row's records) with its indexer and its counts,
// a referrer (foreign keys), a locker, and a converter (builds), which uses the first three.
//
// A table's space holds these kinds of record:
//
//	row          prefix, primary key, 0              the columns that are not commutative
//	counter      prefix, primary key, 1, column id   a commutative column
//	index entry  prefix, key [, primary key]         the columns in Index.Stored; see catalog.AccessMethod
//	group        prefix, key                         how many rows a cardinality limit counts
//	reference    0, prefix, key                      nothing: see below
//	mark         prefix, old primary key             during a build, the key of a row's copy
//
// Each constraint is checked against the transaction's snapshot, which may be stale. It holds against
// concurrent commits because any two transactions that could break it together have options on one
// record that do not commute, or deltas with bounds:
//
//   - Rows with equal unique keys write the same row or index entry.
//   - Commutative columns and groups are counters, whose bounds the replica keeps.
//   - A child puts a zero delta on its parent key's reference record, and whoever removes that key deletes it.
//   - A CHECK reads one row record, or one counter.
//
// Locks are options on the same records: see LockMode.
package rows
