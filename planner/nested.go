package planner

import (
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// A Runner runs a statement within the one that is running. The owner of a Session implements it, with Session.Nest,
// and attaches it to the builtin.Env, where a function finds it.
type Runner interface {
	// Run runs a statement to its end, and gives each of its rows to each, unless that is nil.
	// A row is valid during the call. After an error the caller's statement must fail too.
	Run(n Nested, each func(row []types.Value) error) (Completion, error)
}

// Nested is a statement for a Runner.
type Nested struct {
	Stmt ast.Stmt
	// Text is what the positions in Stmt refer to, and names it in the plan cache. It may be empty.
	Text       string
	ParamTypes []types.OID
	Args       []types.Value
	// Role runs the statement. Empty means the caller's.
	Role string
}

// A Completion is how a nested statement ended.
type Completion struct {
	Tag     string
	Columns []Column // nil if it returns no rows
}
