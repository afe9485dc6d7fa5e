package builtin

import (
	"slices"

	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func isPolymorphic(t *types.Type) bool {
	switch t {
	case types.AnyElement, types.AnyArray, types.AnyNonArray, types.AnyEnum, types.AnyCompatible, types.AnyCompatibleArray:
		return true
	}
	return false
}

// binding is what the polymorphic types stand for in one call. Nil means that no argument says.
type binding struct {
	element, array *types.Type
	compatible     *types.Type
}

func unify(params, args []*types.Type) (b binding, ok bool) {
	var compatible []*types.Type
	for i, param := range params {
		arg := args[i]
		if !isPolymorphic(param) || arg.Is(types.Unknown) {
			continue
		}
		element := arg
		if param == types.AnyArray || param == types.AnyCompatibleArray {
			element = arg.Elem
		}
		if element == nil {
			return b, false
		}
		if param == types.AnyCompatible || param == types.AnyCompatibleArray {
			compatible = append(compatible, element)
			continue
		}
		if b.element != nil && !b.element.Is(element) {
			return b, false
		}
		b.element = element.WithMod(types.NoMod)
		if param == types.AnyArray {
			b.array = arg.Underlying().WithMod(types.NoMod)
		}
	}
	if slices.Contains(params, types.AnyEnum) && (b.element == nil || !b.element.IsEnum()) ||
		slices.Contains(params, types.AnyNonArray) && b.element != nil && b.element.Elem != nil {
		return b, false
	}
	b.compatible = types.Text
	if compatible != nil {
		common, err := CommonType("", compatible)
		if err != nil {
			return b, false
		}
		b.compatible = common.WithMod(types.NoMod)
	}
	return b, true
}

// actual returns what t stands for.
func (b binding) actual(t *types.Type) (*types.Type, error) {
	if !isPolymorphic(t) {
		return t, nil
	}
	element := b.element
	if t == types.AnyCompatible || t == types.AnyCompatibleArray {
		element = b.compatible
	}
	switch {
	case element == nil:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
	case t == types.AnyArray && b.array != nil:
		return b.array, nil
	case t != types.AnyArray && t != types.AnyCompatibleArray:
		return element, nil
	case element.IsArray() || element.Array() == nil:
		return nil, sqlerr.New(sqlerr.UndefinedObject, "could not find array type for data type %s", element)
	}
	return element.Array(), nil
}

// bind makes the Call of a candidate that accepts args.
func (c *candidate) bind(args []*types.Type) (*Call, error) {
	f := c.def
	b, _ := unify(c.params, args)
	call := &Call{
		Schema: f.Schema, Name: f.Name, Args: make([]*types.Type, len(args)), Volatility: f.Volatility,
		Strict: !f.CalledOnNull && f.NewAccumulator == nil,
		Fn:     f.Fn, Rows: f.Rows, NewAccumulator: f.NewAccumulator, Columns: slices.Clone(f.Columns),
	}
	collation, err := types.CommonCollation(args)
	if err != nil {
		return nil, err
	}
	for i, param := range c.params {
		switch {
		case param == types.Any && args[i].Is(types.Unknown):
			param = types.Text
		case param == types.Any, param == types.Record && args[i].Is(param):
			param = args[i]
		}
		actual, err := b.actual(param)
		if err != nil {
			return nil, err
		}
		call.Args[i] = actual.WithCollation(collation)
	}
	if err := call.bindResult(f, b, collation); err != nil {
		return nil, err
	}
	if f.Specialize != nil {
		if err := f.Specialize(call); err != nil {
			return nil, err
		}
	}
	if c.places != nil {
		c.rearrange(call)
	}
	return call, nil
}

// bindResult sets the types of what a call returns. Text among them takes the collation of the arguments.
func (call *Call) bindResult(f *Func, b binding, collation *types.Collation) error {
	for i, column := range call.Columns {
		actual, err := b.actual(column.Type)
		if err != nil {
			return err
		}
		call.Columns[i].Type = actual.WithCollation(collation)
	}
	if len(call.Columns) > 1 {
		call.Result = types.RecordOf(call.Columns)
		return nil
	}
	actual, err := b.actual(f.Result)
	if err != nil || actual == nil { // without a declared result, Specialize sets it
		return err
	}
	call.Result = actual.WithCollation(collation)
	if f.Rows != nil && call.Columns == nil {
		call.Columns = []types.Field{{Type: call.Result}}
	}
	return nil
}

// rearrange makes call put its arguments in their declared places, among the defaults.
func (c *candidate) rearrange(call *Call) {
	defaults := slices.Concat(make([]types.Value, len(c.def.Args)-len(c.def.Defaults)), c.def.Defaults)
	arrange := func(args []types.Value) []types.Value {
		full := slices.Clone(defaults)
		for i, place := range c.places {
			full[place] = args[i]
		}
		return full
	}
	if fn := call.Fn; fn != nil {
		call.Fn = func(env *Env, args []types.Value) (types.Value, error) { return fn(env, arrange(args)) }
	}
	if rows := call.Rows; rows != nil {
		call.Rows = func(env *Env, args []types.Value) (Rows, error) { return rows(env, arrange(args)) }
	}
}

// CommonType returns the type that the branches of a construct such as CASE, UNION or ARRAY are
// cast to. It keeps a modifier or a domain only if all have it. All unknown gives text.
func CommonType(construct string, branches []*types.Type) (*types.Type, error) {
	common, err := commonType(construct, branches)
	if err != nil {
		return nil, err
	}
	collation, err := types.CommonCollation(branches)
	if err != nil {
		return nil, err
	}
	return common.WithCollation(collation), nil
}

func commonType(construct string, branches []*types.Type) (*types.Type, error) {
	if len(branches) > 0 && !branches[0].Is(types.Unknown) && !slices.ContainsFunc(branches, func(t *types.Type) bool { return !t.Is(branches[0]) }) {
		if slices.ContainsFunc(branches, func(t *types.Type) bool { return t.Mod != branches[0].Mod }) {
			return branches[0].WithMod(types.NoMod), nil
		}
		return branches[0], nil
	}
	var common *types.Type
	for _, t := range branches {
		t = t.Underlying().WithMod(types.NoMod)
		switch {
		case t.Is(types.Unknown):
		case common == nil:
			common = t
		case t.Category != common.Category:
			return nil, sqlerr.New(sqlerr.DatatypeMismatch, "%s types %s and %s cannot be matched", construct, common, t)
		case !common.Preferred && CanCast(common, t, Implicit) && !CanCast(t, common, Implicit):
			common = t
		}
	}
	if common == nil {
		return types.Text, nil
	}
	for _, t := range branches {
		if !CanCast(t, common, Implicit) {
			return nil, sqlerr.New(sqlerr.CannotCoerce, "%s could not convert type %s to %s", construct, t.WithMod(types.NoMod), common)
		}
	}
	return common, nil
}
