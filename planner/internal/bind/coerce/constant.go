package coerce

import (
	"math"
	"slices"
	"strconv"

	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Literal returns the constant that a literal stands for. A string or a NULL has the type unknown.
func Literal(n *ast.Literal) *expr.Expr {
	switch n.Kind {
	case ast.NullLiteral:
		return expr.Constant(types.Null, types.Unknown)
	case ast.BoolLiteral:
		return expr.Bool(n.Text == "true")
	case ast.StringLiteral:
		return expr.Constant(types.NewString(n.Text), types.Unknown)
	default:
	}
	if i, err := strconv.ParseInt(n.Text, 10, 64); err == nil {
		if i >= math.MinInt32 && i <= math.MaxInt32 {
			return expr.Constant(types.NewInt(i), types.Int4)
		}
		return expr.Bigint(i)
	}
	v, err := types.Numeric.Parse(nil, n.Text)
	fail.On(n.Position(), err)
	return expr.Constant(v, types.Numeric)
}

// read evaluates the cast of a literal. What depends on the session's settings or the time is only checked
// now, and read again at each execution. Names may be resolved now, since a plan is for one catalog and search path.
func (c *Coercer) read(cast *expr.Expr) *expr.Expr {
	literal := cast.Args[0]
	c.Notes.Literal(literal, cast.Type)
	v, err := (&expr.Frame{Env: c.Env}).Eval(cast)
	if sqlerr.Is(err, sqlerr.StringDataRightTruncation) {
		fail.On(0, err)
	}
	fail.On(literal.Pos, err)
	element := cast.Type.Underlying()
	if element.Elem != nil {
		element = element.Elem.Underlying()
	}
	if cast.Volatility == builtin.Immutable || v.IsNull() || element.IsEnum() || element.IsReg() {
		return &expr.Expr{Op: expr.Const, Type: cast.Type, Value: v, Pos: cast.Pos}
	}
	cast.Volatility = builtin.Immutable // as far as an index or a CHECK is concerned, it is a constant
	return &expr.Expr{Op: expr.Once, Type: cast.Type, Args: []*expr.Expr{cast}, Slot: c.Draft.NewSlot(), Pos: cast.Pos}
}

// foldGrowthBytes is how much larger than its arguments a folded constant may be, since plans are cached.
const foldGrowthBytes = 1024

// Fold computes an immutable expression of constants. An error is left for the execution, which may never reach it.
func (c *Coercer) Fold(e *expr.Expr) *expr.Expr {
	if e.Volatility != builtin.Immutable || slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return arg.Op != expr.Const }) {
		return e
	}
	if e.Op == expr.Cast && e.Type.Kind != types.KindFloat && hasFloats(e.Args[0].Type) && !expr.IsExact(e.Type) {
		return e // their text follows extra_float_digits, and sessions share the result
	}
	allowed := foldGrowthBytes
	for _, arg := range e.Args {
		allowed += arg.Value.Size()
	}
	v, err := (&expr.Frame{Env: c.Env}).Eval(e)
	if err != nil || v.Size() > allowed {
		return e
	}
	return &expr.Expr{Op: expr.Const, Type: e.Type, Value: v, Pos: e.Pos}
}

func hasFloats(t *types.Type) bool {
	return t.Kind == types.KindFloat || t.Elem != nil && t.Elem.Kind == types.KindFloat
}
