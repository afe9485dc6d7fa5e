package scalar

import (
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

func (b *Binder) connective(op expr.Op, name string, terms []ast.Expr, s *names.Scope) *expr.Expr {
	args := make([]*expr.Expr, len(terms))
	for i, term := range terms {
		args[i] = b.Condition(term, s, name)
	}
	return expr.Test(op, args...)
}

func (b *Binder) negated(not bool, e *expr.Expr) *expr.Expr {
	if not {
		return b.Coerce.Fold(expr.Test(expr.Not, e))
	}
	return e
}

func (b *Binder) is(n *ast.Is, s *names.Scope) *expr.Expr {
	if n.Test == ast.IsNull {
		op := expr.IsNull
		if n.Not {
			op = expr.IsSet
		}
		return expr.Test(op, b.Expr(n.Expr, s))
	}
	name := map[ast.Test]string{ast.IsTrue: "TRUE", ast.IsFalse: "FALSE", ast.IsUnknown: "UNKNOWN"}[n.Test]
	if n.Not {
		name = "NOT " + name
	}
	arg := b.Condition(n.Expr, s, "IS "+name)
	if n.Test == ast.IsUnknown {
		return b.negated(n.Not, expr.Test(expr.IsNull, arg))
	}
	return b.negated(n.Not, expr.Test(expr.IsTrue, b.negated(n.Test == ast.IsFalse, arg)))
}

func (b *Binder) caseExpr(n *ast.Case, s *names.Scope) *expr.Expr {
	s = s.WithoutSets("CASE")
	build := func(operand *expr.Expr) *expr.Expr {
		var conditions []*expr.Expr
		results := []*expr.Expr{expr.Constant(types.Null, types.Unknown)} // as in PostgreSQL, the ELSE comes first in choosing the common type
		for _, w := range n.Whens {
			if operand == nil {
				conditions = append(conditions, b.Condition(w.Condition, s, "CASE/WHEN"))
			} else {
				conditions = append(conditions, b.Calls.Compare("=", operand, b.Expr(w.Condition, s), w.Position()))
			}
			results = append(results, b.Expr(w.Result, s))
		}
		if n.Else != nil {
			results[0] = b.Expr(n.Else, s)
		}
		e := &expr.Expr{Op: expr.Case, Type: b.Coerce.Unify("CASE", results)}
		for i, c := range conditions {
			e.Args = append(e.Args, c, results[i+1])
		}
		e.Args = append(e.Args, results[0])
		return e
	}
	if n.Operand == nil {
		return build(nil)
	}
	return b.sharing(b.Coerce.Typed(b.Expr(n.Operand, s)), build)
}

func (b *Binder) extreme(n *ast.Extreme, s *names.Scope) *expr.Expr {
	e, name := &expr.Expr{Op: expr.Least, Args: b.exprs(n.Args, s), Pos: n.Position()}, "LEAST"
	if n.Greatest {
		e.Op, name = expr.Greatest, "GREATEST"
	}
	e.Type = b.Coerce.Unify(name, e.Args)
	return b.Coerce.Comparable(e, "ordering")
}

func (b *Binder) nullIf(n *ast.NullIf, s *names.Scope) *expr.Expr {
	left := b.Expr(n.Left, s)
	equal := b.Calls.Compare("=", left, b.Expr(n.Right, s), n.Position())
	e := &expr.Expr{Op: expr.NullIf, Type: equal.Args[0].Type, Args: []*expr.Expr{equal}}
	if left.Type.Category == types.CategoryDateTime { // PostgreSQL compares these without a cast, so the result keeps the left's type
		return b.Coerce.To(e, left.Type.Underlying(), builtin.Assignment)
	}
	return e
}
