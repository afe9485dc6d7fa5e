package overload

import (
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Operator applies an operator; left is nil for a prefix one. The result is always a Call.
func (r *Resolver) Operator(op builtin.Overloads, left, right *expr.Expr, pos int) *expr.Expr {
	args, leftType := []*expr.Expr{right}, (*types.Type)(nil)
	if left != nil {
		args, leftType = []*expr.Expr{left, right}, left.Type
	}
	call, err := op.Operator(leftType, right.Type)
	fail.On(pos, err)
	e := r.Apply(call, args, pos)
	if left != nil {
		e.Comparison = comparisonOf(call)
		if left.Pos != 0 {
			e.Pos = left.Pos
		}
	}
	return e
}

// comparisonOf says whether a call of a binary operator compares by the operations of its operands' type, and how.
func comparisonOf(call *builtin.Call) expr.Comparison {
	if call.Schema == builtin.SystemSchema && call.Strict && types.Alike(call.Args[0], call.Args[1]) && call.Args[0].Comparable() {
		return expr.ComparisonOf(call.Name)
	}
	return expr.Incomparable
}

// Comparison is Operator for one that must give a boolean.
func (r *Resolver) Comparison(op builtin.Overloads, left, right *expr.Expr, pos int) *expr.Expr {
	e := r.Operator(op, left, right, pos)
	if !e.Type.Is(types.Bool) {
		fail.At(pos, sqlerr.DatatypeMismatch, "operator %s must yield type boolean, not type %s", op.Name, e.Type)
	}
	return e
}

// CheckWidths fails unless two rows have the same number of fields.
func CheckWidths(left, right []*expr.Expr, pos int) {
	if len(left) != len(right) {
		fail.At(pos, sqlerr.SyntaxError, "unequal number of entries in row expressions")
	}
}

// CompareRows compares two rows field by field.
func (r *Resolver) CompareRows(op builtin.Overloads, left, right []*expr.Expr, pos int) *expr.Expr {
	CheckWidths(left, right, pos)
	if len(left) == 0 {
		fail.At(pos, sqlerr.FeatureNotSupported, "cannot compare rows of zero length")
	}
	pairs := make([]*expr.Expr, len(left))
	for i := range pairs {
		pairs[i] = r.Comparison(op, left[i], right[i], pos)
	}
	switch comparison := expr.ComparisonOf(op.Name); {
	case comparison == expr.Eq || len(pairs) == 1:
		return expr.Test(expr.And, pairs...)
	case comparison == expr.Ne:
		return expr.Test(expr.Or, pairs...)
	case !comparison.Orders():
		fail.At(pos, sqlerr.FeatureNotSupported, "could not determine interpretation of row comparison operator %s", op.Name)
	}
	for i, pair := range pairs {
		if pair.Comparison == expr.Incomparable { // such as a date and a timestamp
			r.Coerce.Unify("row comparison", pair.Args)
			pairs[i] = r.Comparison(op, pair.Args[0], pair.Args[1], pos)
		}
	}
	return expr.Test(expr.RowOrder, pairs...)
}

// OverArray applies an operator to a value and ANY or ALL of an array's elements.
func (r *Resolver) OverArray(op builtin.Overloads, all bool, left, array *expr.Expr, pos int) *expr.Expr {
	element := types.Unknown
	if !coerce.IsUnknown(array) {
		element = array.Type.Elem
		if element == nil {
			fail.At(pos, sqlerr.WrongObjectType, "op ANY/ALL (array) requires array on right side")
		}
	}
	call, err := op.Operator(left.Type, element)
	fail.On(pos, err)
	if !call.Result.Is(types.Bool) {
		fail.At(pos, sqlerr.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean")
	}
	if call.Args[1].IsArray() {
		fail.At(pos, sqlerr.UndefinedObject, "could not find array type for data type %s", call.Args[1])
	}
	left = r.Coerce.To(left, call.Args[0].WithMod(types.NoMod), builtin.Implicit)
	if !element.Is(call.Args[1]) || element.Collation() != call.Args[1].Collation() {
		array = r.Coerce.To(array, coerce.ArrayOf(call.Args[1].WithMod(types.NoMod), pos), builtin.Implicit)
	}
	e := expr.Test(expr.Any, left, array)
	e.Func, e.Comparison, e.Volatility = call, comparisonOf(call), call.Volatility
	if all {
		e.Op = expr.All
	}
	return e
}

// Compare is Comparison for an operator that a construct implies, as BETWEEN does >=.
func (r *Resolver) Compare(symbol string, left, right *expr.Expr, pos int) *expr.Expr {
	return r.Comparison(r.Unqualified(symbol), left, right, pos)
}
