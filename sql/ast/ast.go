// Package ast is the syntax tree of the SQL that mdcc understands. Package parse builds it.
//
// The tree says what was written and resolves nothing: names are not looked up and literals have
// no type yet. Identifiers are already folded and unquoted. A tree is immutable once parsed, since
// sessions share it. A construct with no place here never gets past the parser.
//
// Every node is used through a pointer. The grammar rewrites a few forms, as PostgreSQL's does:
// DATE '...' is a Cast; EXTRACT, SUBSTRING, TRIM, POSITION, OVERLAY and AT TIME ZONE are Calls of
// pg_catalog functions; LIKE, ILIKE and SIMILAR TO are the operators ~~, ~~* and ~; SQL's type
// names are pg_catalog's (integer is pg_catalog.int4).
package ast

import "strings"

// Pos is a place in the text given to the parser: a byte offset, from 1, as in sqlerr.Error.
// Zero means unknown.
type Pos int

// Position makes every node that embeds a Pos a Node.
func (p Pos) Position() int { return int(p) }

// Node is any part of the tree that has a position.
type Node interface{ Position() int }

// Stmt is a statement.
type Stmt interface{ stmt() }

// Name is the name of a table, type, function or other object. Database is set only by a
// three-part name; an empty Schema means the search path.
type Name struct {
	Pos
	Database, Schema, Name string
	// OID is set only in the syntax of a stored definition. It then says which object is meant, whatever the rest does.
	OID uint32
}

// String joins the parts with dots and quotes none, as PostgreSQL's error messages do.
func (n Name) String() string {
	parts := []string{n.Database, n.Schema, n.Name}
	for len(parts) > 1 && parts[0] == "" {
		parts = parts[1:]
	}
	return strings.Join(parts, ".")
}

// Ident is one identifier.
type Ident struct {
	Pos
	Name string
}

// TypeName is a type as written. Its position is its Name's.
type TypeName struct {
	Name
	// Modifiers are the numbers in varchar(10) or numeric(10,2). For an interval they are
	// PostgreSQL's field mask, then the precision if there is one.
	Modifiers []int32
	// Array is set by any number of [] or by ARRAY; sizes mean nothing in PostgreSQL.
	Array bool
	// Modifier is the encoded modifier of a type that is given by its OID.
	Modifier int32
}

// Option is one entry of a WITH (...) list or the like. Value is the text of a word, string or
// number, and is empty if none was given.
type Option struct {
	Pos
	Name, Value string
}
