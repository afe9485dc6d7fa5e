// Package bind resolves the names and types in a syntax tree, by PostgreSQL's rules, and builds the tree of
// operators that says what the statement means. It infers the types of parameters on the way.
//
// This package has the entry points, which are the methods of Context, and connects the parts in the folders
// below it. Each part imports only those after it in this list:
//
//	change     INSERT, UPDATE and DELETE
//	query      SELECT, VALUES, set operations and WITH
//	from       tables, views, functions and joins in FROM
//	scalar     expressions
//	aggregate  calls of aggregates and window functions
//	freeze     the stored tree of a definition
//	overload   the choice among functions and operators
//	coerce     conversions, literals and parameters
//	lock       FOR UPDATE
//	access     privileges
//	names      scopes, and what a name refers to
//	level      the aggregates, windows and set-returning calls of one SELECT
//	draft      the statement under construction: slots, tables, subqueries
//	budget     limits on a statement's size and depth
//	fail       errors, which are panics until a method of Context recovers them
//
// SQL is recursive where this list is not: an expression can hold a query, and a query a change. There the lower
// part declares a small interface for what it needs of the higher one.
//
// A statement is bound in four steps. Its syntax is walked once, from query or change downwards. Then the types
// of its parameters must all be known. Then its privileges are checked. Last, the draft is finished.
package bind

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A Context is what names mean to a session.
type Context struct {
	Scope     *catalog.Scope
	Functions builtin.Lookup
	// Env reads literals. Nothing that depends on its settings is kept in the result.
	Env *builtin.Env
	// Timeless is for storing a definition that no statement is making. A literal such as 'today' is then read at each use.
	Timeless bool
}

// Statement binds a SELECT, INSERT, UPDATE or DELETE. A nil among params is a type to infer.
func (c Context) Statement(stmt ast.Stmt, params []*types.Type) (_ *rel.Statement, err error) {
	defer fail.Recover(&err)
	b := c.newBinder(nil)
	b.shared.params = coerce.NewParams(params)
	r, command := b.queries.Statement(stmt, &names.Scope{Top: true})
	var columns []rel.Column
	if r.Columns != nil || command == "SELECT" {
		columns = resultColumns(r)
	}
	d := &b.shared.draft
	d.SetResult(r.Node, columns)
	params = b.shared.params.Types()
	hidden := b.rights.CheckStatement(d)
	s := d.Finish()
	s.Command, s.Params, s.Hidden = command, params, hidden
	return s, nil
}

func resultColumns(r names.Relation) []rel.Column {
	columns := make([]rel.Column, len(r.Columns))
	for i, c := range r.Columns {
		columns[i] = rel.Column{Name: c.Name, Type: c.Expr.Type, Slot: c.Expr.Slot, Table: c.Table, Attribute: c.Attribute}
	}
	return columns
}
