package scalar

import (
	"slices"

	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

func (b *Binder) op(n *ast.Op, s *names.Scope) *expr.Expr {
	op, pos := b.Calls.Operators(n.Operator, n.Position()), n.Position()
	if n.Left == nil {
		return b.Coerce.Fold(b.Calls.Operator(op, nil, b.Expr(n.Right, s), pos))
	}
	if left, ok := n.Left.(*ast.Row); ok {
		if right, ok := n.Right.(*ast.Row); ok {
			return b.Calls.CompareRows(op, b.rowFields(left, s), b.rowFields(right, s), pos)
		}
		if right, ok := n.Right.(*ast.Subquery); ok && right.Kind == ast.ScalarSubquery {
			return b.compareWithQuery(expr.Scalar, op, b.rowFields(left, s), right.Query, s, pos)
		}
	}
	return b.simplified(b.Coerce.Fold(b.Calls.Operator(op, b.Expr(n.Left, s), b.Expr(n.Right, s), pos)))
}

func (b *Binder) distinct(n *ast.IsDistinct, s *names.Scope) *expr.Expr {
	var left, right []*expr.Expr
	leftRow, _ := n.Left.(*ast.Row)
	if rightRow, _ := n.Right.(*ast.Row); leftRow != nil && rightRow != nil {
		left, right = b.rowFields(leftRow, s), b.rowFields(rightRow, s)
		overload.CheckWidths(left, right, n.Position())
	} else {
		left, right = []*expr.Expr{b.Expr(n.Left, s)}, []*expr.Expr{b.Expr(n.Right, s)}
	}
	terms := make([]*expr.Expr, len(left))
	for i := range terms {
		if r := right[i]; coerce.IsUnknown(r) && r.Op == expr.Const && r.Value.IsNull() && left[i].Type.Kind != types.KindRecord {
			terms[i] = expr.NotNull(left[i]) // even for a type without equality
		} else {
			terms[i] = expr.Test(expr.Distinct, b.Calls.Compare("=", left[i], r, n.Position()))
		}
	}
	return expr.Test(expr.Or, terms...)
}

func (b *Binder) between(n *ast.Between, s *names.Scope) *expr.Expr {
	pos := n.Position()
	row, _ := n.Expr.(*ast.Row)
	lowRow, _ := n.Low.(*ast.Row)
	if highRow, _ := n.High.(*ast.Row); row != nil && lowRow != nil && highRow != nil && !n.Symmetric {
		return b.negated(n.Not, b.sharingRow(b.rowFields(row, s), func(left []*expr.Expr) *expr.Expr {
			above := b.Calls.CompareRows(b.Calls.Unqualified(">="), left, b.rowFields(lowRow, s), pos)
			below := b.Calls.CompareRows(b.Calls.Unqualified("<="), left, b.rowFields(highRow, s), pos)
			return expr.Test(expr.And, above, below)
		}))
	}
	return b.negated(n.Not, b.sharing(b.Expr(n.Expr, s), func(value *expr.Expr) *expr.Expr {
		within := func(low, high *expr.Expr) *expr.Expr {
			above := b.Calls.Compare(">=", value, low, pos)
			return expr.Test(expr.And, above, b.Calls.Compare("<=", b.Coerce.Current(value), high, pos))
		}
		if !n.Symmetric {
			return within(b.Expr(n.Low, s), b.Expr(n.High, s))
		}
		return b.sharing(b.Expr(n.Low, s), func(low *expr.Expr) *expr.Expr {
			return b.sharing(b.Expr(n.High, s), func(high *expr.Expr) *expr.Expr {
				return expr.Test(expr.Or, within(low, high), within(b.Coerce.Current(high), b.Coerce.Current(low)))
			})
		})
	}))
}

// in binds IN with a list. The items that read no column become an array, if they have a common type.
func (b *Binder) in(n *ast.In, s *names.Scope) *expr.Expr {
	pos, symbol, connective := n.Position(), "=", expr.Or
	if n.Not {
		symbol, connective = "<>", expr.And
	}
	op := b.Calls.Unqualified(symbol)
	if row, ok := n.Expr.(*ast.Row); ok && !slices.ContainsFunc(n.List, isNotRow) {
		return b.sharingRow(b.rowFields(row, s), func(left []*expr.Expr) *expr.Expr {
			terms := make([]*expr.Expr, len(n.List))
			for i, e := range n.List {
				terms[i] = b.Calls.CompareRows(op, left, b.rowFields(e.(*ast.Row), s), pos)
			}
			return expr.Test(connective, terms...)
		})
	}
	return b.sharing(b.Expr(n.Expr, s), func(value *expr.Expr) *expr.Expr {
		var constants, others, terms []*expr.Expr
		for _, e := range b.exprs(n.List, s) {
			if e.Uses().Empty() {
				constants = append(constants, e)
			} else {
				others = append(others, e)
			}
		}
		common, err := builtin.CommonType("IN", expr.Types(append([]*expr.Expr{value}, constants...)))
		if len(constants) > 1 && err == nil && common.Array() != nil && !expr.IsArray(common) && common.Kind != types.KindRecord {
			common = common.Underlying().WithMod(types.NoMod)
			for i, c := range constants {
				constants[i] = b.Coerce.To(c, common, builtin.Implicit)
			}
			terms = append(terms, b.Calls.OverArray(op, n.Not, value, b.Coerce.Fold(&expr.Expr{Op: expr.Array, Type: common.Array(), Args: constants}), pos))
		} else {
			others = append(constants, others...)
		}
		for _, e := range others {
			terms = append(terms, b.Coerce.Fold(b.Calls.Comparison(op, b.Coerce.Current(value), e, pos)))
		}
		return expr.Test(connective, terms...)
	})
}

func isNotRow(e ast.Expr) bool {
	_, row := e.(*ast.Row)
	return !row
}

// quantified binds ANY or ALL, over an array or a query.
func (b *Binder) quantified(n *ast.Quantified, s *names.Scope) *expr.Expr {
	op, pos := b.Calls.Operators(n.Operator, n.Position()), n.Position()
	if n.Query == nil {
		return b.Calls.OverArray(op, n.All, b.Expr(n.Left, s), b.Expr(n.Array, s), pos)
	}
	over := func(left []*expr.Expr) *expr.Expr {
		e := b.compareWithQuery(expr.AnyRow, op, left, n.Query, s, pos)
		if n.All { // it holds for all rows if it fails for none
			e.Args[0] = expr.Test(expr.Not, e.Args[0])
		}
		return b.negated(n.All, e)
	}
	if row, ok := n.Left.(*ast.Row); ok {
		return b.sharingRow(b.rowFields(row, s), over)
	}
	return b.sharingRow([]*expr.Expr{b.Expr(n.Left, s)}, over)
}
