package text

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func defineFormatting(s *def.Set) {
	// These take values of any type, and use their text format.
	variadic := func(name string, args def.Args, fn builtin.Fn) {
		f := s.Generic(name, args, types.Text, func(c *builtin.Call) builtin.Fn {
			return func(env *builtin.Env, v []types.Value) (types.Value, error) {
				texts, size := make([]types.Value, len(v)), 0
				for i, arg := range v {
					if !arg.IsNull() {
						texts[i] = types.NewString(c.Args[i].Format(&env.Settings, arg))
					}
					size += len(texts[i].Str())
					if err := types.CheckLength(size); err != nil {
						return types.Null, err
					}
				}
				return fn(env, texts)
			}
		})
		f.Variadic, f.CalledOnNull, f.Volatility = args[len(args)-1] == types.Any, true, builtin.Stable
	}
	variadic("concat", def.Args{types.Any}, concat)
	variadic("concat_ws", def.Args{types.Text, types.Any}, func(env *builtin.Env, v []types.Value) (types.Value, error) {
		if v[0].IsNull() {
			return types.Null, nil
		}
		return join(env, v[0].Str(), v[1:])
	})
	variadic("format", def.Args{types.Text}, format)
	variadic("format", def.Args{types.Text, types.Any}, format)

	quoteLiteral := func(_ *builtin.Env, v []types.Value) (types.Value, error) { return text.Result(quote(v[0]), nil) }
	for _, arg := range (def.Args{types.Text, types.AnyElement}) {
		castingToText(s, "quote_literal", def.Args{arg}, quoteLiteral)
		castingToText(s, "quote_nullable", def.Args{arg}, quoteLiteral).CalledOnNull = true
	}
	castingToText(s, "||", def.Args{types.Text, types.AnyNonArray}, concat)
	castingToText(s, "||", def.Args{types.AnyNonArray, types.Text}, concat)
	def.Pure1(s, "quote_ident", text, text, parse.QuoteIdent)
	def.Pure1(s, "pg_size_pretty", def.Int8, text, prettySize)
	s.Rows("pg_get_keywords", nil, types.Record, keywords).Columns = []types.Field{{Name: "word", Type: types.Text}, {Name: "catcode", Type: types.Char}}
}

func keywords(*builtin.Env, []types.Value) (builtin.Rows, error) {
	rest := parse.Keywords()
	return func() (row []types.Value, _ error) {
		if len(rest) > 0 {
			row, rest = []types.Value{types.NewString(rest[0].Word), types.NewString(string(rest[0].Category))}, rest[1:]
		}
		return row, nil
	}, nil
}

// castingToText adds a function that sees its arguments after a cast to text.
func castingToText(s *def.Set, name string, args def.Args, fn builtin.Fn) *builtin.Func {
	return s.Add(builtin.Func{Name: name, Args: args, Result: types.Text, Specialize: func(c *builtin.Call) (err error) {
		casts := make([]builtin.Cast, len(c.Args))
		for i, t := range c.Args {
			casts[i], err = builtin.FindCast(t, types.Text, builtin.Explicit)
			if err != nil {
				return err
			}
			c.Volatility = max(c.Volatility, casts[i].Volatility)
		}
		c.Fn = func(env *builtin.Env, v []types.Value) (_ types.Value, err error) {
			texts := append([]types.Value(nil), v...)
			for i, cast := range casts {
				if cast.Fn != nil && !v[i].IsNull() {
					texts[i], err = cast.Fn(env, v[i])
					if err != nil {
						return types.Null, err
					}
				}
			}
			return fn(env, texts)
		}
		return nil
	}})
}

func concat(env *builtin.Env, v []types.Value) (types.Value, error) { return join(env, "", v) }

func join(env *builtin.Env, separator string, values []types.Value) (types.Value, error) {
	var parts []string
	for _, v := range values {
		if !v.IsNull() {
			parts = append(parts, v.Str())
		}
	}
	if err := def.Room(env, len(separator)*(len(parts)-1)); err != nil {
		return types.Null, err
	}
	return text.Result(strings.Join(parts, separator), nil)
}

func quote(v types.Value) string {
	if v.IsNull() {
		return "NULL"
	}
	quoted := "'" + strings.ReplaceAll(v.Str(), "'", "''") + "'"
	if strings.Contains(quoted, `\`) {
		return "E" + strings.ReplaceAll(quoted, `\`, `\\`)
	}
	return quoted
}

// specifier is what follows a %: position, flags, a width or a star with its position, and type.
var specifier = regexp.MustCompile(`^(?s)(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?)`)

// formatter is the state of a call of format().
type formatter struct {
	env  *builtin.Env
	args []types.Value
	last int // the position of the argument taken last
}

func format(env *builtin.Env, v []types.Value) (types.Value, error) {
	if v[0].IsNull() {
		return types.Null, nil
	}
	var out strings.Builder
	f := formatter{env: env, args: v}
	for rest := v[0].Str(); ; {
		plain, after, found := strings.Cut(rest, "%")
		out.WriteString(plain)
		if !found {
			return text.Result(out.String(), nil)
		}
		m := specifier.FindStringSubmatch(after)
		field, err := f.field(m)
		if err == nil {
			err = cmp.Or(types.CheckLength(out.Len()+len(field)), env.Err())
		}
		if err != nil {
			return types.Null, err
		}
		out.WriteString(field)
		rest = after[len(m[0]):]
	}
}

func (f *formatter) take(position string) (types.Value, error) {
	f.last++
	if position != "" {
		f.last, _ = strconv.Atoi(position) // too many digits give the greatest int
	}
	switch {
	case f.last == 0:
		return types.Null, def.Invalid("format specifies argument 0, but arguments are numbered from 1")
	case f.last >= len(f.args):
		return types.Null, def.Invalid("too few arguments for format()")
	}
	return f.args[f.last], nil
}

func (f *formatter) field(m []string) (field string, err error) {
	position, flags, digits, star, starPosition, verb := m[1], m[2], m[3], m[4], m[5], m[6]
	switch {
	case m[0] == "%":
		return "%", nil
	case verb == "":
		return "", def.Invalid("unterminated format() type specifier")
	case !strings.Contains("sIL", verb):
		return "", def.Invalid(`unrecognized format() type specifier "%s"`, verb)
	}
	var width, arg types.Value
	if star != "" {
		width, err = f.take(starPosition)
		digits = width.Str()
	}
	if err == nil && digits != "" {
		width, err = types.Int4.Parse(nil, digits)
	}
	if err == nil {
		arg, err = f.take(position)
	}
	field = arg.Str()
	switch {
	case err != nil:
		return "", err
	case verb == "L":
		field = quote(arg)
	case verb == "I" && arg.IsNull():
		return "", sqlerr.New(sqlerr.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier")
	case verb == "I":
		field = parse.QuoteIdent(field)
	}
	return pad(f.env, field, int(max(width.Int(), -width.Int())), " ", flags == "" && width.Int() >= 0)
}

func prettySize(n int64) string {
	if -10240 < n && n < 10240 {
		return fmt.Sprint(n, " bytes")
	}
	units := []string{"kB", "MB", "GB", "TB", "PB"}
	for n /= 512; len(units) > 1 && max(n, -n) >= 20479; n /= 1024 { // n counts halves of the unit
		units = units[1:]
	}
	return fmt.Sprint(n/2+n%2, " ", units[0])
}
