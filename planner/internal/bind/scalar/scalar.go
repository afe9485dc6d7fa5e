// Package scalar binds expressions: it turns an ast.Expr into a typed expr.Expr.
//
// Binder.Expr walks the syntax, with a case for each kind of node. It leaves the meaning of names to package names,
// conversions to coerce, the choice among functions and operators to overload, aggregates and windows to aggregate,
// and queries to its Queries. What remains here is to rewrite SQL's many constructs into the few that the executor
// has: BETWEEN, IN and comparisons of rows all become calls and connectives. An operand that such a rewriting
// repeats is still evaluated once.
//
// The Binder keeps no state. What a place allows is in the names.Scope that each method is given.
package scalar

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind/aggregate"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/freeze"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Binder binds expressions.
type Binder struct {
	Catalog    *catalog.Scope // for the names of types
	Names      *names.Resolver
	Coerce     *coerce.Coercer
	Calls      *overload.Resolver
	Aggregates *aggregate.Binder
	Queries    Queries
	Draft      *draft.Draft
	Budget     *budget.Budget
	Notes      *freeze.Notes
}

// Queries binds the queries inside expressions.
type Queries interface {
	// Resolved binds a query, all of whose columns then have a type and a slot.
	Resolved(*ast.Query, *names.Scope) names.Relation
}

// Expr binds an expression. Only a literal or a parameter comes back with the type unknown.
func (b *Binder) Expr(node ast.Expr, s *names.Scope) *expr.Expr {
	b.Budget.Descend(node.Position())
	e := b.dispatch(node, s)
	b.Budget.Ascend()
	if e.Pos == 0 {
		e.Pos = node.Position()
	}
	b.Notes.Expr(node, e)
	return e
}

func (b *Binder) exprs(nodes []ast.Expr, s *names.Scope) []*expr.Expr {
	exprs := make([]*expr.Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.Expr(n, s)
	}
	return exprs
}

// Condition binds a boolean argument of a construct.
func (b *Binder) Condition(node ast.Expr, s *names.Scope, construct string) *expr.Expr {
	return b.Coerce.Require(b.Expr(node, s), types.Bool, construct)
}

// Conditions binds a clause such as WHERE, which may be absent.
func (b *Binder) Conditions(node ast.Expr, s *names.Scope, construct string) []*expr.Expr {
	if node == nil {
		return nil
	}
	conditions := expr.Conjuncts(b.Condition(node, s, construct))
	b.Budget.Spend(len(conditions) * b.Draft.Slots() / 8 / budget.TermBytes) // the planner keeps a set of slots for each
	return conditions
}

func (b *Binder) dispatch(node ast.Expr, s *names.Scope) *expr.Expr {
	switch n := node.(type) {
	case *ast.Literal:
		return coerce.Literal(n)
	case *ast.Param:
		return b.Coerce.Params.Mention(n)
	case *ast.ColumnRef:
		return b.Column(n, s).Expr
	case *ast.Op:
		return b.op(n, s)
	case *ast.And:
		return b.connective(expr.And, "AND", n.Terms, s)
	case *ast.Or:
		return b.connective(expr.Or, "OR", n.Terms, s)
	case *ast.Not:
		return b.negated(true, b.Condition(n.Expr, s, "NOT"))
	case *ast.Is:
		return b.is(n, s)
	case *ast.IsDistinct:
		return b.negated(n.Not, b.distinct(n, s))
	case *ast.Between:
		return b.between(n, s)
	case *ast.In:
		return b.in(n, s)
	case *ast.Quantified:
		return b.quantified(n, s)
	case *ast.Subquery:
		return b.subqueryExpr(n, s)
	case *ast.Cast:
		return b.cast(n, s)
	case *ast.Collate:
		return b.Coerce.Collate(b.Expr(n.Expr, s), n.Collation.Name, n.Position())
	case *ast.Case:
		return b.caseExpr(n, s)
	case *ast.Coalesce:
		args := b.exprs(n.Args, s.WithoutSets("COALESCE"))
		return &expr.Expr{Op: expr.Coalesce, Type: b.Coerce.Unify("COALESCE", args), Args: args}
	case *ast.NullIf:
		return b.nullIf(n, s)
	case *ast.Extreme:
		return b.extreme(n, s)
	case *ast.Array:
		return b.array(n, s, nil)
	case *ast.Row:
		return b.row(b.rowFields(n, s))
	case *ast.Subscript:
		return b.subscript(n, s)
	case *ast.Field:
		return b.field(n, s)
	case *ast.Keyword:
		return b.keyword(n)
	case *ast.Call:
		return b.call(n, s)
	case *ast.Default:
		fail.At(n.Position(), sqlerr.SyntaxError, "DEFAULT is not allowed in this context")
	}
	fail.Unsupported(node.Position(), "this kind of expression")
	return nil
}

func (b *Binder) cast(n *ast.Cast, s *names.Scope) *expr.Expr {
	to, err := b.Catalog.Type(n.Type)
	fail.On(n.Position(), err)
	if n.Implicit {
		return b.Coerce.To(b.Expr(n.Expr, s), to, builtin.Implicit)
	}
	var e *expr.Expr
	if array, ok := n.Expr.(*ast.Array); ok && to.Underlying().IsArray() {
		e = b.array(array, s, to.Underlying())
	} else {
		e = b.Expr(n.Expr, s)
	}
	if to.Category == types.CategoryPseudo && !to.Is(e.Type) && !to.Is(types.Void) {
		fail.Unsupported(n.Position(), "a cast to type %s", to)
	}
	if !coerce.IsUnknown(e) {
		_, err = builtin.FindCast(e.Type, to, builtin.Explicit)
		fail.On(n.Position(), err)
	}
	return b.Coerce.To(e, to, builtin.Explicit)
}
