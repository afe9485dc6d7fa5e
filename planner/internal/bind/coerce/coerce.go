// Package coerce converts bound expressions to the types that their places need, by PostgreSQL's rules.
//
// A string literal, a NULL or a parameter starts with the type unknown. The first conversion gives it a type: a
// literal is read then, and a parameter's type is recorded in Params, the only state here. Other conversions
// become casts. Whatever is immutable and has only constant arguments is folded into a constant.
//
// A result must not depend on the session's settings or the time, since sessions share plans. A literal that does
// is checked now and read again at each execution.
package coerce

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Coercer converts expressions.
type Coercer struct {
	// Env reads literals and computes constants.
	Env    *builtin.Env
	Params *Params
	Draft  *draft.Draft
	Budget *budget.Budget
	Notes  Notes
}

// Notes hears which type each literal is read as.
type Notes interface {
	Literal(e *expr.Expr, as *types.Type)
}

// IsUnknown reports whether e is a literal or a parameter that has no type yet.
func IsUnknown(e *expr.Expr) bool { return e.Type.Is(types.Unknown) }

// To converts e to a type, or fails with 42846. This is where a literal is read and a parameter gets its type.
func (c *Coercer) To(e *expr.Expr, to *types.Type, context builtin.CastContext) *expr.Expr {
	if to.Is(types.Unknown) {
		if !IsUnknown(e) {
			fail.Unsupported(e.Pos, "a cast to type unknown")
		}
		return e
	}
	if IsUnknown(e) && e.Op == expr.Param {
		e = c.Params.settle(e, to.WithMod(types.NoMod))
	}
	if to.Collation() == nil {
		to = to.WithCollation(e.Type.Collation()) // a cast keeps the collation
	}
	if e.Type.Is(to) && to.Collation() == e.Type.Collation() && (to.Mod == e.Type.Mod || (to.Mod == types.NoMod && context != builtin.Explicit)) {
		return e
	}
	cast, err := builtin.FindCast(e.Type, to, context)
	fail.On(e.Pos, err)
	// Index tells apart the casts that truncate from those that refuse.
	converted := &expr.Expr{Op: expr.Cast, Type: to, Args: []*expr.Expr{e}, Convert: cast.Fn, Volatility: cast.Volatility, Pos: e.Pos}
	if to.Underlying().Mod != types.NoMod && context == builtin.Explicit {
		converted.Index = 1
	}
	if cast.Fn == nil {
		converted.Op = expr.Relabel
	}
	if IsUnknown(e) {
		converted = c.read(converted)
	} else {
		converted = c.Fold(converted)
	}
	if expr.HasDomain(to) {
		return &expr.Expr{Op: expr.Domain, Type: to, Args: []*expr.Expr{converted}, Pos: e.Pos}
	}
	return converted
}

// Typed returns e, as text if nothing has given it a type.
func (c *Coercer) Typed(e *expr.Expr) *expr.Expr {
	if IsUnknown(e) {
		return c.To(e, types.Text, builtin.Implicit)
	}
	return e
}

// Require converts the argument of a construct to the one type that it takes.
func (c *Coercer) Require(e *expr.Expr, t *types.Type, construct string) *expr.Expr {
	if !builtin.CanCast(e.Type, t, builtin.Assignment) {
		fail.At(e.Pos, sqlerr.DatatypeMismatch, "argument of %s must be type %s, not type %s", construct, t, e.Type.WithMod(types.NoMod))
	}
	return c.To(e, t, builtin.Assignment)
}

// Assign converts a value for a column.
func (c *Coercer) Assign(e *expr.Expr, column *catalog.Column) *expr.Expr {
	if !builtin.CanCast(e.Type, column.Type, builtin.Assignment) {
		fail.On(e.Pos, sqlerr.New(sqlerr.DatatypeMismatch, "column %q is of type %s but expression is of type %s",
			column.Name, column.Type.WithMod(types.NoMod), e.Type.WithMod(types.NoMod)).WithHint("You will need to rewrite or cast the expression."))
	}
	return c.To(e, column.Type, builtin.Assignment)
}

// Unify converts the branches of a construct to their common type, in place.
func (c *Coercer) Unify(construct string, branches []*expr.Expr) *types.Type {
	all := expr.Types(branches)
	common, err := builtin.CommonType(construct, all)
	for n := 2; err != nil; n++ { // blame the first branch that does not fit
		c.Budget.Spend(0)
		_, misfit := builtin.CommonType(construct, all[:n])
		fail.On(branches[n-1].Pos, misfit)
	}
	for i, e := range branches {
		branches[i] = c.To(e, common, builtin.Implicit)
	}
	return common
}

// Comparable returns e, with a type, and fails unless its values can be sorted and grouped.
// For the message, operator is "ordering" or "equality".
func (c *Coercer) Comparable(e *expr.Expr, operator string) *expr.Expr {
	e = c.Typed(e)
	if !e.Type.Comparable() {
		fail.At(e.Pos, sqlerr.UndefinedFunction, "could not identify an %s operator for type %s", operator, e.Type)
	}
	return e
}

// Current returns e with the type that it has got since it was bound, if it is a parameter.
func (c *Coercer) Current(e *expr.Expr) *expr.Expr {
	if e.Op == expr.Param && IsUnknown(e) && c.Params.types[e.Index] != nil {
		return c.Params.settle(e, c.Params.types[e.Index])
	}
	return e
}

// Collate puts e in a collation. One that makes no difference leaves e as it is.
func (c *Coercer) Collate(e *expr.Expr, name string, pos int) *expr.Expr {
	if !e.Type.Collatable() && !IsUnknown(e) {
		fail.At(pos, sqlerr.DatatypeMismatch, "collations are not supported by type %s", e.Type)
	}
	collation, err := types.CollationNamed(name)
	fail.On(pos, err)
	if !collation.Bytewise() {
		e = c.Typed(e)
	}
	collated := e.Type.WithCollation(collation)
	if collated == e.Type {
		return e
	}
	return c.Fold(&expr.Expr{Op: expr.Relabel, Type: collated, Args: []*expr.Expr{e}, Pos: e.Pos})
}

// ArrayOf returns the type of arrays of t, or fails if there is none.
func ArrayOf(t *types.Type, pos int) *types.Type {
	if t.Array() == nil {
		fail.At(pos, sqlerr.UndefinedObject, "could not find array type for data type %s", t)
	}
	return t.Array()
}
