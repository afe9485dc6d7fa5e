package bind

import (
	"slices"

	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (b *binder) symbol(op ast.Operator, pos int) string {
	if op.Schema != "" && op.Schema != "pg_catalog" {
		_, err := b.Scope.Schema(op.Schema)
		check(pos, err)
		fail(pos, sqlerr.UndefinedFunction, "operator does not exist: %s.%s", op.Schema, op.Name)
	}
	return op.Name
}

// operator applies an operator; left is nil for a prefix one. The result is always a Call.
func (b *binder) operator(symbol string, left, right *expr.Expr, pos int) *expr.Expr {
	args, leftType := []*expr.Expr{right}, (*types.Type)(nil)
	if left != nil {
		args, leftType = []*expr.Expr{left, right}, left.Type
	}
	call, err := b.Functions.Operator(symbol, leftType, right.Type)
	check(pos, err)
	e := b.apply(call, args, pos)
	if left != nil {
		e.Comparison = comparisonOf(call)
		if left.Pos != 0 {
			e.Pos = left.Pos
		}
	}
	return e
}

func comparisonOf(call *builtin.Call) expr.Comparison {
	if call.Strict && types.Alike(call.Args[0], call.Args[1]) && call.Args[0].Comparable() {
		return expr.ComparisonOf(call.Name)
	}
	return expr.Incomparable
}

// apply converts some arguments for a resolved call.
func (b *binder) apply(call *builtin.Call, args []*expr.Expr, pos int) *expr.Expr {
	b.spendOnConstants(args)
	for i, arg := range args {
		args[i] = b.coerce(arg, call.Args[i].WithMod(types.NoMod), builtin.Implicit)
	}
	return &expr.Expr{Op: expr.Call, Type: call.Result, Func: call, Args: args, Volatility: call.Volatility, Pos: pos}
}

// comparison is operator for one that must give a boolean.
func (b *binder) comparison(symbol string, left, right *expr.Expr, pos int) *expr.Expr {
	e := b.operator(symbol, left, right, pos)
	if !e.Type.Is(types.Bool) {
		fail(pos, sqlerr.DatatypeMismatch, "operator %s must yield type boolean, not type %s", symbol, e.Type)
	}
	return e
}

func (b *binder) op(n *ast.Op, s *scope) *expr.Expr {
	symbol, pos := b.symbol(n.Operator, n.Position()), n.Position()
	if n.Left == nil {
		return b.fold(b.operator(symbol, nil, b.expr(n.Right, s), pos))
	}
	if left, ok := n.Left.(*ast.Row); ok {
		if right, ok := n.Right.(*ast.Row); ok {
			return b.compareRows(symbol, b.rowFields(left, s), b.rowFields(right, s), pos)
		}
		if right, ok := n.Right.(*ast.Subquery); ok && right.Kind == ast.ScalarSubquery {
			return b.compareWithQuery(expr.Scalar, symbol, b.rowFields(left, s), right.Query, s, pos)
		}
	}
	return b.simplified(b.fold(b.operator(symbol, b.expr(n.Left, s), b.expr(n.Right, s), pos)))
}

func checkWidths(left, right []*expr.Expr, pos int) {
	if len(left) != len(right) {
		fail(pos, sqlerr.SyntaxError, "unequal number of entries in row expressions")
	}
}

func (b *binder) compareRows(symbol string, left, right []*expr.Expr, pos int) *expr.Expr {
	checkWidths(left, right, pos)
	if len(left) == 0 {
		fail(pos, sqlerr.FeatureNotSupported, "cannot compare rows of zero length")
	}
	pairs := make([]*expr.Expr, len(left))
	for i := range pairs {
		pairs[i] = b.comparison(symbol, left[i], right[i], pos)
	}
	switch comparison := expr.ComparisonOf(symbol); {
	case comparison == expr.Eq || len(pairs) == 1:
		return expr.Test(expr.And, pairs...)
	case comparison == expr.Ne:
		return expr.Test(expr.Or, pairs...)
	case !comparison.Orders():
		fail(pos, sqlerr.FeatureNotSupported, "could not determine interpretation of row comparison operator %s", symbol)
	}
	for i, pair := range pairs {
		if pair.Comparison == expr.Incomparable { // such as a date and a timestamp
			b.unify("row comparison", pair.Args)
			pairs[i] = b.comparison(symbol, pair.Args[0], pair.Args[1], pos)
		}
	}
	return expr.Test(expr.RowOrder, pairs...)
}

func (b *binder) distinct(n *ast.IsDistinct, s *scope) *expr.Expr {
	var left, right []*expr.Expr
	leftRow, _ := n.Left.(*ast.Row)
	if rightRow, _ := n.Right.(*ast.Row); leftRow != nil && rightRow != nil {
		left, right = b.rowFields(leftRow, s), b.rowFields(rightRow, s)
		checkWidths(left, right, n.Position())
	} else {
		left, right = []*expr.Expr{b.expr(n.Left, s)}, []*expr.Expr{b.expr(n.Right, s)}
	}
	terms := make([]*expr.Expr, len(left))
	for i := range terms {
		if r := right[i]; isUnknown(r) && r.Op == expr.Const && r.Value.IsNull() && left[i].Type.Kind != types.KindRecord {
			terms[i] = expr.NotNull(left[i]) // even for a type without equality
		} else {
			terms[i] = expr.Test(expr.Distinct, b.comparison("=", left[i], r, n.Position()))
		}
	}
	return expr.Test(expr.Or, terms...)
}

func (b *binder) between(n *ast.Between, s *scope) *expr.Expr {
	pos := n.Position()
	row, _ := n.Expr.(*ast.Row)
	lowRow, _ := n.Low.(*ast.Row)
	if highRow, _ := n.High.(*ast.Row); row != nil && lowRow != nil && highRow != nil && !n.Symmetric {
		return b.negated(n.Not, b.sharingRow(b.rowFields(row, s), func(left []*expr.Expr) *expr.Expr {
			return expr.Test(expr.And, b.compareRows(">=", left, b.rowFields(lowRow, s), pos), b.compareRows("<=", left, b.rowFields(highRow, s), pos))
		}))
	}
	return b.negated(n.Not, b.sharing(b.expr(n.Expr, s), func(value *expr.Expr) *expr.Expr {
		within := func(low, high *expr.Expr) *expr.Expr {
			above := b.comparison(">=", value, low, pos)
			return expr.Test(expr.And, above, b.comparison("<=", b.current(value), high, pos))
		}
		if !n.Symmetric {
			return within(b.expr(n.Low, s), b.expr(n.High, s))
		}
		return b.sharing(b.expr(n.Low, s), func(low *expr.Expr) *expr.Expr {
			return b.sharing(b.expr(n.High, s), func(high *expr.Expr) *expr.Expr {
				return expr.Test(expr.Or, within(low, high), within(b.current(high), b.current(low)))
			})
		})
	}))
}

// current returns e with the type that it has got since it was bound, if it is a parameter.
func (b *binder) current(e *expr.Expr) *expr.Expr {
	if e.Op == expr.Param && isUnknown(e) && b.stmt.Params[e.Index] != nil {
		return b.settle(e, b.stmt.Params[e.Index])
	}
	return e
}

// in binds IN with a list. The items that read no column become an array, if they have a common type.
func (b *binder) in(n *ast.In, s *scope) *expr.Expr {
	pos, symbol, connective := n.Position(), "=", expr.Or
	if n.Not {
		symbol, connective = "<>", expr.And
	}
	if row, ok := n.Expr.(*ast.Row); ok && !slices.ContainsFunc(n.List, func(e ast.Expr) bool { _, row := e.(*ast.Row); return !row }) {
		return b.sharingRow(b.rowFields(row, s), func(left []*expr.Expr) *expr.Expr {
			terms := make([]*expr.Expr, len(n.List))
			for i, e := range n.List {
				terms[i] = b.compareRows(symbol, left, b.rowFields(e.(*ast.Row), s), pos)
			}
			return expr.Test(connective, terms...)
		})
	}
	return b.sharing(b.expr(n.Expr, s), func(value *expr.Expr) *expr.Expr {
		var constants, others, terms []*expr.Expr
		for _, e := range b.exprs(n.List, s) {
			if e.Uses().Empty() {
				constants = append(constants, e)
			} else {
				others = append(others, e)
			}
		}
		common, err := builtin.CommonType("IN", typesOf(append([]*expr.Expr{value}, constants...)))
		if len(constants) > 1 && err == nil && common.Array() != nil && !expr.IsArray(common) && common.Kind != types.KindRecord {
			common = common.Underlying().WithMod(types.NoMod)
			for i, c := range constants {
				constants[i] = b.coerce(c, common, builtin.Implicit)
			}
			terms = append(terms, b.overArray(symbol, n.Not, value, b.fold(&expr.Expr{Op: expr.Array, Type: common.Array(), Args: constants}), pos))
		} else {
			others = append(constants, others...)
		}
		for _, e := range others {
			terms = append(terms, b.fold(b.comparison(symbol, b.current(value), e, pos)))
		}
		return expr.Test(connective, terms...)
	})
}

func (b *binder) quantified(n *ast.Quantified, s *scope) *expr.Expr {
	symbol, pos := b.symbol(n.Operator, n.Position()), n.Position()
	if n.Query == nil {
		return b.overArray(symbol, n.All, b.expr(n.Left, s), b.expr(n.Array, s), pos)
	}
	over := func(left []*expr.Expr) *expr.Expr {
		e := b.compareWithQuery(expr.AnyRow, symbol, left, n.Query, s, pos)
		if n.All { // true of all rows is false of none
			e.Args[0] = expr.Test(expr.Not, e.Args[0])
		}
		return b.negated(n.All, e)
	}
	if row, ok := n.Left.(*ast.Row); ok {
		return b.sharingRow(b.rowFields(row, s), over)
	}
	return b.sharingRow([]*expr.Expr{b.expr(n.Left, s)}, over)
}

func (b *binder) overArray(symbol string, all bool, left, array *expr.Expr, pos int) *expr.Expr {
	element := types.Unknown
	if !isUnknown(array) {
		if element = array.Type.Elem; element == nil {
			fail(pos, sqlerr.WrongObjectType, "op ANY/ALL (array) requires array on right side")
		}
	}
	call, err := b.Functions.Operator(symbol, left.Type, element)
	check(pos, err)
	if !call.Result.Is(types.Bool) {
		fail(pos, sqlerr.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean")
	}
	if call.Args[1].IsArray() {
		fail(pos, sqlerr.UndefinedObject, "could not find array type for data type %s", call.Args[1])
	}
	left = b.coerce(left, call.Args[0].WithMod(types.NoMod), builtin.Implicit)
	if !element.Is(call.Args[1]) {
		array = b.coerce(array, arrayOf(call.Args[1].WithMod(types.NoMod), pos), builtin.Implicit)
	}
	e := expr.Test(expr.Any, left, array)
	e.Func, e.Comparison, e.Volatility = call, comparisonOf(call), call.Volatility
	if all {
		e.Op = expr.All
	}
	return e
}
