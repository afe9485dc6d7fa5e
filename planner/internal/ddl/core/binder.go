package core

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A Binder checks and evaluates expressions.
type Binder interface {
	catalog.MomentEvaluator
	// Check binds e over a table's columns, or none if it is nil. It refuses subqueries, aggregates and
	// parameters, naming the clause. Unless want is nil, e must have an assignment cast to it.
	Check(e ast.Expr, table *catalog.Table, want *types.Type, clause string) (Checked, error)
	// Outline returns what a query returns and reads.
	Outline(*ast.Query) (*bind.Outline, error)
	// Needs returns what a stored expression depends on besides its row.
	Needs(*catalog.Expr) Needs
	// FollowsRules reports whether an index's expression depends on builtin.RulesRevision.
	FollowsRules(*catalog.Expr) bool
}

// Needs says what a stored expression depends on besides its row, through the checks of domains too.
type Needs struct {
	Volatility builtin.Volatility
	// Session means that it asks about the session for more than a catalog.Moment keeps, such as the role.
	Session bool
}

// Checked describes a valid expression.
type Checked struct {
	Type      *types.Type // before any cast to the wanted type
	Immutable bool
	Volatile  bool
	// Stored is the form in which the catalog keeps it.
	Stored *catalog.Expr
}
