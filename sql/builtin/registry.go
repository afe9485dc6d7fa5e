package builtin

import (
	"cmp"
	"maps"
	"slices"

	"mdcc/sql/types"
)

// Registry is a Lookup of a fixed set of definitions. It is immutable, and the zero value is empty.
type Registry struct {
	funcs map[qualifiedName][]*Func
}

type qualifiedName struct{ schema, name string }

// With returns a registry that also has funcs. One with the schema, name and signature of an earlier
// definition replaces it.
func (r *Registry) With(funcs ...Func) *Registry {
	all := map[qualifiedName][]*Func{}
	maps.Copy(all, r.funcs)
	for _, f := range funcs {
		f.Schema = cmp.Or(f.Schema, SystemSchema)
		key := qualifiedName{f.Schema, f.Name}
		others := slices.DeleteFunc(slices.Clone(all[key]), func(old *Func) bool { return old.hasSignature(f.Args) })
		all[key] = append(others, &f)
	}
	return &Registry{funcs: all}
}

// Find implements Lookup.
func (r *Registry) Find(schema, name string) []*Func { return r.funcs[qualifiedName{schema, name}] }

// All returns the definitions by schema and name. They must not be changed.
func (r *Registry) All() []*Func {
	inOrder := func(a, b qualifiedName) int {
		return cmp.Or(cmp.Compare(a.schema, b.schema), cmp.Compare(a.name, b.name))
	}
	var all []*Func
	for _, key := range slices.SortedFunc(maps.Keys(r.funcs), inOrder) {
		all = append(all, r.funcs[key]...)
	}
	return all
}

// System returns what a name means in SystemSchema.
func (r *Registry) System(name string) Overloads { return Overloads{name, r.Find(SystemSchema, name)} }

// Has reports whether SystemSchema has a name.
func (r *Registry) Has(name string) bool { return !r.System(name).Empty() }

// Operator resolves an operator of SystemSchema.
func (r *Registry) Operator(symbol string, left, right *types.Type) (*Call, error) {
	return r.System(symbol).Operator(left, right)
}
