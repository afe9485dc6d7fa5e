package json

import (
	"cmp"
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/builtin/internal/def"
	"mdcc/sql/builtin/internal/pile"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// builder adds a function that writes its arguments, whose types are t, as a document.
func (f flavour) builder(s *def.Set, name string, args def.Args, write func(w *writer, t []*types.Type, v []types.Value)) *builtin.Func {
	added := s.Generic(name, args, f.SQL, func(c *builtin.Call) builtin.Fn {
		return func(env *builtin.Env, v []types.Value) (types.Value, error) {
			w := writer{env: env}
			write(&w, c.Args, v)
			return w.result(f)
		}
	})
	added.Volatility = builtin.Stable
	return added
}

func (f flavour) defineBuilders(s *def.Set) {
	f.builder(s, "to_"+f.SQL.Name, def.Args{types.AnyElement}, func(w *writer, t []*types.Type, v []types.Value) { w.value(t[0], v[0], ",") })
	for _, args := range []def.Args{nil, {types.Any}} {
		for name, write := range map[string]func(*writer, []*types.Type, []types.Value){"build_array": buildArray, "build_object": buildObject} {
			added := f.builder(s, f.name(name), args, write)
			added.Variadic, added.CalledOnNull = args != nil, true
		}
	}
	for _, args := range []def.Args{{texts.SQL}, {texts.SQL, texts.SQL}} {
		f.builder(s, f.name("object"), args, func(w *writer, _ []*types.Type, v []types.Value) {
			var pairs []types.Value
			pairs, w.err = pairUp(v)
			for i := 0; i < len(pairs); i += 2 {
				if pairs[i].IsNull() {
					w.err = sqlerr.New(sqlerr.NullValueNotAllowed, "null value not allowed for object key")
				}
			}
			buildObject(w, slices.Repeat(def.Args{types.Text}, len(pairs)), pairs)
		}).Volatility = builtin.Immutable
	}
}

func defineRowBuilders(s *def.Set) {
	for name, t := range map[string]*types.Type{"row_to_json": types.Record, "array_to_json": types.AnyArray} {
		plain.builder(s, name, def.Args{t, types.Bool}, func(w *writer, t []*types.Type, v []types.Value) {
			separator := ","
			if v[1].Bool() {
				separator = ",\n "
			}
			w.value(t[0], v[0], separator)
		}).Defaults = []types.Value{types.False}
	}
}

func buildArray(w *writer, t []*types.Type, v []types.Value) {
	w.text("[")
	for i := range v {
		if i > 0 {
			w.text(", ")
		}
		w.value(t[i], v[i], ",")
	}
	w.text("]")
}

func buildObject(w *writer, t []*types.Type, v []types.Value) {
	if len(v)%2 != 0 {
		w.err = def.Invalid("argument list must have even number of elements")
		return
	}
	w.text("{")
	for i := 0; i < len(v); i += 2 {
		if i > 0 {
			w.text(", ")
		}
		w.member(t[i:], v[i:])
	}
	w.text("}")
}

// pairUp returns keys and values in turn, from one array of both or from an array of each.
func pairUp(arrays []types.Value) (pairs []types.Value, _ error) {
	a := arrays[0].Array()
	if len(arrays) == 1 {
		if len(a.Elems)%2 != 0 || len(a.Dims) > 2 || len(a.Dims) == 2 && a.Dims[1].Length != 2 {
			return nil, sqlerr.New(sqlerr.ArraySubscriptError, "array must have an even number of elements, or two columns")
		}
		return a.Elems, nil
	}
	b := arrays[1].Array()
	if len(a.Dims) > 1 || len(b.Dims) > 1 || len(a.Elems) != len(b.Elems) {
		return nil, sqlerr.New(sqlerr.ArraySubscriptError, "mismatched array dimensions")
	}
	for i, key := range a.Elems {
		pairs = append(pairs, key, b.Elems[i])
	}
	return pairs, nil
}

func (f flavour) defineAggregates(s *def.Set) {
	for name, args := range map[string]def.Args{"agg": {types.AnyElement}, "object_agg": {types.Any, types.Any}} {
		added := s.Aggregate(f.name(name), args, f.SQL, func() builtin.Accumulator { return &gathered{flavour: f, args: args} })
		added.Specialize = func(c *builtin.Call) error {
			c.NewAccumulator = func() builtin.Accumulator { return &gathered{flavour: f, args: c.Args} }
			return nil
		}
	}
}

const (
	gatheredBytes = 128     // about the size of a gathered with no members
	scratchBytes  = 4 << 10 // the largest scratch that one keeps
)

// gathered holds the members of an array, if it has one argument, or of an object.
type gathered struct {
	flavour flavour
	args    []*types.Type
	members pile.Pile
	scratch []byte // for writing one member
}

func (g *gathered) Add(env *builtin.Env, v []types.Value) error {
	w := writer{env: env, out: g.scratch[:0]}
	if g.members.Len() > 0 {
		w.text(", ")
		if len(v) == 1 && (v[0].Kind() == types.KindArray || v[0].Kind() == types.KindRecord) {
			w.text("\n ")
		}
	}
	if len(v) == 1 {
		w.value(g.args[0], v[0], ",")
	} else {
		w.member(g.args, v)
	}
	if err := cmp.Or(w.err, types.CheckLength(g.members.Len()+len(w.out))); err != nil {
		return err
	}
	g.members.AddBytes(w.out)
	if cap(w.out) <= scratchBytes {
		g.scratch = w.out
	}
	return nil
}

func (g *gathered) Result(env *builtin.Env) (types.Value, error) {
	switch f := g.flavour; {
	case g.members.Len() == 0:
		return types.Null, nil
	case len(g.args) == 1:
		return f.Result(f.finish(env, g.members.Between("[", "]")))
	default:
		return f.Result(f.finish(env, g.members.Between("{ ", " }")))
	}
}

func (g *gathered) Size() int { return gatheredBytes + cap(g.scratch) + g.members.Size() }

// ResultSize allows for the joined text, and for jsonb its normal form, which is built and then copied.
func (g *gathered) ResultSize() int {
	if g.flavour.SQL.Is(types.JSONB) {
		return 3 * g.members.Len()
	}
	return g.members.Len()
}
