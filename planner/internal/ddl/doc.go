// Package ddl runs the statements that change the schema. It only wires its parts together and hands each statement to
// one of them (statement.go), and decides whether a statement is one transaction or several (run.go).
//
// A statement is a series of small steps. Each edits descriptors, applies them, and then makes the stored rows fit, so
// every step sees a whole catalog. After the last step, the commutative columns of the altered tables are settled, and
// the views are checked. The parts, of which each imports only those in later rows:
//
//	renew                     rebuilds the indexes that were computed by an older release's rules
//	online                    makes a change to a large table in many transactions
//	tables, objects           CREATE and ALTER TABLE, TRUNCATE; RENAME, SET SCHEMA, COMMENT
//	views, usertypes          views; enums and domains
//	columns, constraints      what a table consists of
//	indexes, counters         indexes and keys; commutative columns
//	sequences, drop           sequences; dropping with dependencies
//	roles, databases          roles, privileges and owners; databases and schemas
//	reshape, exprs            the work on stored rows; stored expressions
//	core, lookup, option      one statement's drafts, scope and notices; existing objects; shared options
//	naming                    new names
//
// A part that needs another's work, as a column needs its sequence, declares an interface for it and is given the part.
//
// A new kind of statement is a package that takes a core.Edit, as views does, and a case in dispatch. DROP, RENAME and
// COMMENT reach a new kind of object through lookup.Owned and the catalog's dependencies. A new way to do the work on
// rows is a reshape.Work.
//
// A part takes no locks against concurrent changes. The catalog derives from the applied drafts what a transaction
// relied on, and lets it commit only if that still holds. A part that decides something from a relation which its drafts
// neither change nor refer to must say so with core.Edit.Rely.
package ddl
