package bind

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func isUnknown(e *expr.Expr) bool { return e.Type.Is(types.Unknown) }

func typesOf(exprs []*expr.Expr) []*types.Type {
	all := make([]*types.Type, len(exprs))
	for i, e := range exprs {
		all[i] = e.Type
	}
	return all
}

// HasDomain reports whether t is a domain or an array of one.
func HasDomain(t *types.Type) bool { return t.Base != nil || (t.Elem != nil && t.Elem.Base != nil) }

// coerce converts e to a type, or fails with 42846. This is where a literal is read and a parameter gets its type.
func (b *binder) coerce(e *expr.Expr, to *types.Type, context builtin.CastContext) *expr.Expr {
	if to.Is(types.Unknown) {
		if !isUnknown(e) {
			refuse(e.Pos, "a cast to type unknown")
		}
		return e
	}
	if isUnknown(e) && e.Op == expr.Param {
		e = b.settle(e, to.WithMod(types.NoMod))
	}
	if to.Collation() == nil {
		to = to.WithCollation(e.Type.Collation()) // a cast keeps the collation
	}
	if e.Type.Is(to) && to.Collation() == e.Type.Collation() && (to.Mod == e.Type.Mod || (to.Mod == types.NoMod && context != builtin.Explicit)) {
		return e
	}
	cast, err := builtin.FindCast(e.Type, to, context)
	check(e.Pos, err)
	// Index tells apart the casts that truncate from those that refuse.
	converted := &expr.Expr{Op: expr.Cast, Type: to, Args: []*expr.Expr{e}, Convert: cast.Fn, Volatility: cast.Volatility, Pos: e.Pos}
	if to.Underlying().Mod != types.NoMod && context == builtin.Explicit {
		converted.Index = 1
	}
	if cast.Fn == nil {
		converted.Op = expr.Relabel
	}
	if isUnknown(e) {
		converted = b.read(converted)
	} else {
		converted = b.fold(converted)
	}
	if HasDomain(to) {
		return &expr.Expr{Op: expr.Domain, Type: to, Args: []*expr.Expr{converted}, Pos: e.Pos}
	}
	return converted
}

// read evaluates the cast of a literal. What depends on the session's settings or the time is only checked
// now, and read again at each execution. Names may be resolved now, since a plan is for one catalog and search path.
func (b *binder) read(cast *expr.Expr) *expr.Expr {
	literal := cast.Args[0]
	b.notes.literal(literal, cast.Type)
	v, err := (&expr.Frame{Env: b.Env}).Eval(cast)
	if sqlerr.Is(err, sqlerr.StringDataRightTruncation) {
		check(0, err)
	}
	check(literal.Pos, err)
	element := cast.Type.Underlying()
	if element.Elem != nil {
		element = element.Elem.Underlying()
	}
	if cast.Volatility == builtin.Immutable || v.IsNull() || element.IsEnum() || element.IsReg() {
		return &expr.Expr{Op: expr.Const, Type: cast.Type, Value: v, Pos: cast.Pos}
	}
	cast.Volatility = builtin.Immutable // as far as an index or a CHECK is concerned, it is a constant
	return &expr.Expr{Op: expr.Once, Type: cast.Type, Args: []*expr.Expr{cast}, Slot: b.newSlot(), Pos: cast.Pos}
}

// foldGrowthBytes is how much larger than its arguments a folded constant may be, since plans are cached.
const foldGrowthBytes = 1024

// fold computes an immutable expression of constants. An error is left for the execution, which may never reach it.
func (b *binder) fold(e *expr.Expr) *expr.Expr {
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
	v, err := (&expr.Frame{Env: b.Env}).Eval(e)
	if err != nil || v.Size() > allowed {
		return e
	}
	return &expr.Expr{Op: expr.Const, Type: e.Type, Value: v, Pos: e.Pos}
}

func hasFloats(t *types.Type) bool {
	return t.Kind == types.KindFloat || t.Elem != nil && t.Elem.Kind == types.KindFloat
}

func (b *binder) settle(param *expr.Expr, t *types.Type) *expr.Expr {
	if t.IsPseudo() {
		refuse(param.Pos, "a parameter of type %s", t)
	}
	if known := b.stmt.Params[param.Index]; known != nil && !known.Is(t) {
		check(param.Pos, sqlerr.New(sqlerr.AmbiguousParameter, "inconsistent types deduced for parameter $%d", param.Index+1).
			WithDetail("%s versus %s", known, t))
	}
	b.stmt.Params[param.Index] = t
	delete(b.untyped, param)
	return &expr.Expr{Op: expr.Param, Type: t, Index: param.Index, Pos: param.Pos}
}

// typed returns e, as text if nothing has given it a type.
func (b *binder) typed(e *expr.Expr) *expr.Expr {
	if isUnknown(e) {
		return b.coerce(e, types.Text, builtin.Implicit)
	}
	return e
}

// require converts the argument of a construct to the one type that it takes.
func (b *binder) require(e *expr.Expr, t *types.Type, construct string) *expr.Expr {
	if !builtin.CanCast(e.Type, t, builtin.Assignment) {
		fail(e.Pos, sqlerr.DatatypeMismatch, "argument of %s must be type %s, not type %s", construct, t, e.Type.WithMod(types.NoMod))
	}
	return b.coerce(e, t, builtin.Assignment)
}

// assign converts a value for a column.
func (b *binder) assign(e *expr.Expr, c *catalog.Column) *expr.Expr {
	if !builtin.CanCast(e.Type, c.Type, builtin.Assignment) {
		check(e.Pos, sqlerr.New(sqlerr.DatatypeMismatch, "column %q is of type %s but expression is of type %s",
			c.Name, c.Type.WithMod(types.NoMod), e.Type.WithMod(types.NoMod)).WithHint("You will need to rewrite or cast the expression."))
	}
	return b.coerce(e, c.Type, builtin.Assignment)
}

// unify converts the branches of a construct to their common type, in place.
func (b *binder) unify(construct string, branches []*expr.Expr) *types.Type {
	all := typesOf(branches)
	common, err := builtin.CommonType(construct, all)
	for n := 2; err != nil; n++ { // blame the first branch that does not fit
		b.spend(0)
		_, misfit := builtin.CommonType(construct, all[:n])
		check(branches[n-1].Pos, misfit)
	}
	for i, e := range branches {
		branches[i] = b.coerce(e, common, builtin.Implicit)
	}
	return common
}

// keyable returns e if its values can be sorted or grouped; operator says which is asked.
func (b *binder) keyable(e *expr.Expr, operator string) *expr.Expr {
	if e = b.typed(e); !e.Type.Comparable() {
		fail(e.Pos, sqlerr.UndefinedFunction, "could not identify an %s operator for type %s", operator, e.Type)
	}
	return e
}
