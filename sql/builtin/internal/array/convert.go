package array

import (
	"cmp"
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
)

func defineText(s *def.Set) {
	text, noNull := types.Text, []types.Value{types.Null}
	f := s.Generic("array_to_string", def.Args{types.AnyArray, text, text}, text, func(c *builtin.Call) builtin.Fn {
		return func(env *builtin.Env, v []types.Value) (types.Value, error) {
			return join(env, c.Args[0].Elem, v[0], v[1], v[2])
		}
	})
	f.CalledOnNull, f.Defaults, f.Volatility = true, noNull, builtin.Stable
	f = s.Func("string_to_array", def.Args{text, text, text}, text.Array(), func(env *builtin.Env, v []types.Value) (types.Value, error) {
		if v[0].IsNull() {
			return types.Null, nil
		}
		return def.Collect(env, split(v[0], v[1], v[2]))
	})
	f.CalledOnNull, f.Defaults = true, noNull
	f = s.Rows("string_to_table", def.Args{text, text, text}, text, func(_ *builtin.Env, v []types.Value) (builtin.Rows, error) {
		return split(v[0], v[1], v[2]), nil
	})
	f.CalledOnNull, f.Defaults = true, noNull
}

func join(env *builtin.Env, elem *types.Type, array, separator, null types.Value) (types.Value, error) {
	if array.IsNull() || separator.IsNull() {
		return types.Null, nil
	}
	var out []byte
	between := ""
	for _, e := range array.Array().Elems {
		switch {
		case !e.IsNull():
			out = elem.AppendText(&env.Settings, append(out, between...), e)
		case !null.IsNull():
			out = append(append(out, between...), null.Str()...)
		default:
			continue
		}
		if err := cmp.Or(types.CheckLength(len(out)), env.Err()); err != nil {
			return types.Null, err
		}
		between = separator.Str()
	}
	return types.NewString(string(out)), nil
}

// split gives each character for a NULL separator, and the whole text for an empty one.
func split(text, separator, null types.Value) builtin.Rows {
	rest, more := text.Str(), text.Str() != ""
	return def.Column(func() (types.Value, bool, error) {
		part, ok := rest, more
		switch {
		case separator.IsNull():
			part = types.Prefix(rest, 1)
			rest, more = rest[len(part):], len(part) < len(rest)
		case separator.Str() == "":
			more = false
		default:
			part, rest, more = strings.Cut(rest, separator.Str())
		}
		if !null.IsNull() && part == null.Str() {
			return types.Null, ok, nil
		}
		return types.NewString(part), ok, nil
	})
}

func defineRows(s *def.Set) {
	s.Rows("unnest", def.Args{types.AnyArray}, types.AnyElement, func(_ *builtin.Env, v []types.Value) (builtin.Rows, error) {
		return def.Each(v[0].Array().Elems), nil
	})
	s.Rows("generate_subscripts", def.Args{types.AnyArray, types.Int4, types.Bool}, types.Int4, func(_ *builtin.Env, v []types.Value) (builtin.Rows, error) {
		d, _ := dimension(v[0].Array(), int(v[1].Int()))
		next, step := d.Lower, 1
		if v[2].Bool() {
			next, step = d.Upper(), -1
		}
		return def.Column(func() (types.Value, bool, error) {
			subscript := next
			next += step
			return types.NewInt(int64(subscript)), subscript >= d.Lower && subscript <= d.Upper(), nil
		}), nil
	}).Defaults = []types.Value{types.False}
}
