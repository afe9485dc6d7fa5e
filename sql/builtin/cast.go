package builtin

import (
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// CastContext is where a cast happens. Each allows the casts of those before it.
type CastContext uint8

// The contexts.
const (
	Implicit   CastContext = iota // an argument, or a branch of CASE or UNION
	Assignment                    // a value for a column
	Explicit                      // CAST or ::
)

// CastFn converts a value that is not NULL.
type CastFn func(env *Env, v types.Value) (types.Value, error)

// Cast is a conversion between two types.
type Cast struct {
	// Fn is nil if the value stays as it is, as from integer to bigint or varchar to text.
	Fn         CastFn
	Volatility Volatility
}

// conversion is a Cast, without modifiers, and the least context that allows it.
type conversion struct {
	Cast
	context CastContext
}

// CanCast reports whether FindCast would succeed.
func CanCast(from, to *types.Type, context CastContext) bool {
	c, ok := findConversion(from.Underlying(), to.Underlying())
	return ok && c.context <= context
}

// FindCast returns the cast to a type and its modifier, or the error 42846. A domain counts as its
// underlying type: the caller checks its constraints. An unknown literal casts to every type.
func FindCast(from, to *types.Type, context CastContext) (Cast, error) {
	source, target := from.Underlying(), to.Underlying()
	c, ok := findConversion(source, target)
	if !ok || c.context > context {
		return Cast{}, sqlerr.New(sqlerr.CannotCoerce, "cannot cast type %s to %s", from.WithMod(types.NoMod), to.WithMod(types.NoMod))
	}
	if source.Is(types.Unknown) && target.Is(types.Interval) {
		c.Fn = parser(target) // an interval's modifier says which unit a bare number has
	}
	if target.IsArray() && target.Elem.Base != nil && source.Elem != nil && !source.Is(target) {
		element, err := FindCast(source.Elem, target.Elem, context)
		return eachElement(element), err
	}
	if target.Mod == types.NoMod || source.Is(target) && source.Mod == target.Mod {
		return c.Cast, nil
	}
	convert := c.Fn
	c.Fn = func(env *Env, v types.Value) (_ types.Value, err error) {
		if convert != nil {
			v, err = convert(env, v)
			if err != nil {
				return types.Null, err
			}
		}
		return target.Fit(v, context == Explicit)
	}
	return c.Cast, nil
}

func findConversion(from, to *types.Type) (conversion, bool) {
	if from.Is(to) {
		return conversion{}, true
	}
	if c, ok := conversions[[2]types.OID{from.OID, to.OID}]; ok {
		return c, true
	}
	switch {
	case from.Is(types.Unknown):
		return conversion{Cast{parser(to.WithMod(types.NoMod)), FormatVolatility(to)}, Implicit}, true
	case from.Elem != nil && to.IsArray():
		c, ok := findConversion(from.Elem.Underlying(), to.Elem.Underlying())
		c.Cast = eachElement(c.Cast)
		return c, ok
	case to.Category == types.CategoryString:
		return conversion{throughText(from, to), Assignment}, true
	case from.Category == types.CategoryString:
		return conversion{throughText(from, to), Explicit}, true
	}
	return conversion{}, false
}

func parser(to *types.Type) CastFn {
	return func(env *Env, v types.Value) (types.Value, error) { return to.Parse(env.Formats(), v.Str()) }
}

func throughText(from, to *types.Type) Cast {
	to = to.WithMod(types.NoMod)
	return Cast{
		Volatility: max(FormatVolatility(from), FormatVolatility(to)),
		Fn: func(env *Env, v types.Value) (types.Value, error) {
			text := from.Format(env.Formats(), v)
			if err := types.CheckLength(len(text)); err != nil {
				return types.Null, err
			}
			return to.Parse(env.Formats(), text)
		},
	}
}

func eachElement(c Cast) Cast {
	if fn := c.Fn; fn != nil {
		c.Fn = func(env *Env, v types.Value) (types.Value, error) {
			return v.Array().Map(func(e types.Value) (types.Value, error) {
				if err := env.Err(); err != nil {
					return types.Null, err
				}
				return fn(env, e)
			})
		}
	}
	return c
}

// FormatVolatility says whether the text format of t depends on the session or the catalog.
func FormatVolatility(t *types.Type) Volatility {
	t = t.Underlying()
	switch {
	case t.Elem != nil:
		return FormatVolatility(t.Elem)
	case t.Category == types.CategoryDateTime, t.Is(types.Interval), t.Is(types.Record), t.IsEnum(), t.IsReg():
		return Stable
	}
	return Immutable
}

// Formats returns the settings with which a value is read, so that reading heeds a cancel. A nil Env
// gives nil, which lets an immutable cast run without one.
func (e *Env) Formats() *types.Settings {
	if e == nil {
		return nil
	}
	e.Watch = e
	return &e.Settings
}
