// Package json defines the operators, functions and aggregates of json and jsonb.
package json

import (
	"cmp"
	"strconv"
	"strings"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/types"
	"mdcc/sql/types/jsondoc"
)

// doc is a document, or "" for SQL's NULL.
type doc = jsondoc.Doc

// flavour is json or jsonb.
type flavour struct {
	def.Type[doc]
	// finish checks text that a function has put together, and gives it the flavour's form.
	finish func(w jsondoc.Watch, text string) (doc, error)
}

func newFlavour(t *types.Type, wrap func(string) types.Value, finish func(jsondoc.Watch, string) (doc, error)) flavour {
	get := func(v types.Value) doc { return jsondoc.Of(v.Str()) }
	return flavour{def.Type[doc]{SQL: t, Get: get, New: func(d doc) types.Value {
		if d == "" {
			return types.Null
		}
		return wrap(string(d))
	}}, finish}
}

var (
	plain  = newFlavour(types.JSON, types.NewString, func(_ jsondoc.Watch, text string) (doc, error) { return doc(text), jsondoc.Validate(text) })
	binary = newFlavour(types.JSONB, types.NewJSONB, jsondoc.NormalizeWatched)
	jsonb  = binary.Type

	// texts is a path, or a set of keys.
	texts = def.Type[[]types.Value]{SQL: types.Text.Array(), Get: func(v types.Value) []types.Value { return v.Array().Elems }}
)

// Define adds the package's definitions.
func Define(s *def.Set) {
	for _, f := range []flavour{plain, binary} {
		f.defineAccess(s)
		f.defineRows(s)
		f.defineBuilders(s)
		f.defineAggregates(s)
		s.Func(f.name("strip_nulls"), def.Args{f.SQL}, f.SQL, func(env *builtin.Env, v []types.Value) (types.Value, error) {
			stripped, err := appendStripped(env, nil, f.Get(v[0]))
			if err != nil {
				return types.Null, err
			}
			return f.Result(f.finish(env, string(stripped)))
		})
	}
	defineRowBuilders(s)
	defineContainment(s)
	defineEdits(s)
}

func (f flavour) name(suffix string) string { return f.SQL.Name + "_" + suffix }

// output is one of the two ways in which a part of a document is returned: as it is, or as text.
type output struct {
	suffix, arrow string
	result        *types.Type
	value         func(doc) (types.Value, error)
}

func (f flavour) outputs() []output {
	return []output{
		{"", ">", f.SQL, func(d doc) (types.Value, error) { return f.New(d), nil }},
		{"_text", ">>", types.Text, asText},
	}
}

func asText(d doc) (types.Value, error) {
	if d == "" || d == jsondoc.Null {
		return types.Null, nil
	}
	return types.NewString(d.Text()), d.CheckEscapes()
}

func (f flavour) defineAccess(s *def.Set) {
	for _, out := range f.outputs() {
		add := func(name string, selector *types.Type, pick func(env *builtin.Env, d doc, v []types.Value) doc) *builtin.Func {
			return s.Func(name, def.Args{f.SQL, selector}, out.result, func(env *builtin.Env, v []types.Value) (types.Value, error) {
				part, err := out.value(pick(env, f.Get(v[0]), v[1:]))
				return part, cmp.Or(env.Err(), err)
			})
		}
		add("-"+out.arrow, types.Text, func(_ *builtin.Env, d doc, v []types.Value) doc { return d.Field(v[0].Str()) })
		add("-"+out.arrow, types.Int4, func(_ *builtin.Env, d doc, v []types.Value) doc {
			if n := v[0].Int(); f.SQL == types.JSONB && d.IsScalar() && (n == 0 || n == -1) {
				return d // jsonb holds a lone scalar as an array of one
			}
			return d.Index(int(v[0].Int()))
		})
		add("#"+out.arrow, texts.SQL, func(env *builtin.Env, d doc, v []types.Value) doc { return follow(env, d, texts.Get(v[0])) })
		add(f.name("extract_path"+out.suffix), types.Text, follow).Variadic = true
	}
	def.Pure1(s, f.name("typeof"), f.Type, def.Text, func(d doc) string { return d.Kind().String() })
	def.Try1(s, f.name("array_length"), f.Type, def.Int4, func(d doc) (int, error) {
		switch {
		case d.IsScalar():
			return 0, def.Invalid("cannot get array length of a scalar")
		case d.Kind() == jsondoc.KindObject:
			return 0, def.Invalid("cannot get array length of a non-array")
		}
		return d.Len(), nil
	})
}

// follow returns the part of d at a path of keys and positions. Each step may pass over all of d, so it gives up once env is cancelled.
func follow(env *builtin.Env, d doc, path []types.Value) doc {
	for _, step := range path {
		if d == "" || step.IsNull() || env.Err() != nil {
			return ""
		}
		if i, ok := position(step.Str()); ok && d.Kind() == jsondoc.KindArray {
			d = d.Index(i)
		} else {
			d = d.Field(step.Str())
		}
	}
	return d
}

func position(step string) (int, bool) {
	n, err := strconv.ParseInt(strings.TrimLeft(step, " \t\n"), 10, 32)
	return int(n), err == nil
}
