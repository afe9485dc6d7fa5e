package system

import (
	"slices"

	"mdcc/catalog"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

type (
	args        = []*types.Type
	values      = []types.Value
	definitions []builtin.Func
)

// Functions returns the functions that need the catalog. Their Env must have a Session.
func Functions() []builtin.Func {
	var d definitions
	d.sequences()
	d.identity()
	d.names()
	d.definitions()
	d.comments()
	d.privileges()
	d.sets()
	d.sizes()
	return d
}

// add defines a stable function. The caller may change the result until it adds the next function.
func (d *definitions) add(name string, a args, result *types.Type, fn func(*Session, values) (types.Value, error)) *builtin.Func {
	*d = append(*d, builtin.Func{Name: name, Args: a, Result: result, Volatility: builtin.Stable,
		Fn: func(env *builtin.Env, a values) (types.Value, error) {
			s, ok := builtin.Attached[*Session](env)
			if !ok || s.scope == nil {
				return types.Null, sqlerr.Unsupported("calling %s outside a session", name)
			}
			return fn(s, a)
		}})
	return &(*d)[len(*d)-1]
}

// lookup defines a function that cannot fail. Its result is converted as a field of a relation is.
func (d *definitions) lookup(name string, a args, result *types.Type, fn func(*catalog.Scope, values) any) *builtin.Func {
	return d.add(name, slices.Clone(a), result, func(s *Session, a values) (types.Value, error) { return valueOf(result, fn(s.scope, a)), nil })
}

func oid(v types.Value) catalog.OID { return catalog.OID(v.Int()) }

func (d *definitions) identity() {
	d.lookup("current_database", nil, types.Name, func(s *catalog.Scope, _ values) any { return s.Database.Name })
	d.lookup("current_user", nil, types.Name, func(s *catalog.Scope, _ values) any { return s.Role.Name })
	d.lookup("current_schema", nil, types.Name, func(s *catalog.Scope, _ values) any {
		if path := s.Path(false); len(path) > 0 {
			return path[0].Name
		}
		return nil
	})
	d.lookup("current_schemas", args{types.Bool}, types.Name.Array(), func(s *catalog.Scope, a values) any {
		var names values
		for _, schema := range s.Path(a[0].Bool()) {
			names = append(names, types.NewString(schema.Name))
		}
		return types.NewArray(names)
	})
}
