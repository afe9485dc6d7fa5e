package builtin

import (
	"slices"
	"strings"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// SystemSchema has the functions and operators that are part of the program.
const SystemSchema = "pg_catalog"

// A Lookup finds the definitions of functions, aggregates and operators.
type Lookup interface {
	// Find returns those with a name in a schema. They differ in their signatures, which are the types of
	// their arguments. The caller must not change them.
	Find(schema, name string) []*Func
}

// Overloads are the definitions that a name can mean. The types of a call's arguments choose one.
type Overloads struct {
	Name  string
	funcs []*Func
}

// Search returns what a name means on a path of schemas. A definition hides those with its signature in later schemas.
func Search(l Lookup, path []string, name string) Overloads {
	o := Overloads{Name: name}
	for _, schema := range path {
		found := l.Find(schema, name)
		if o.Empty() {
			o.funcs = slices.Clip(found)
			continue
		}
		for _, f := range found {
			if o.withSignature(f.Args) == nil {
				o.funcs = append(o.funcs, f)
			}
		}
	}
	return o
}

// withSignature returns the definition that declares exactly some types of argument, or nil.
func (o Overloads) withSignature(args []*types.Type) *Func {
	for _, f := range o.funcs {
		if f.hasSignature(args) {
			return f
		}
	}
	return nil
}

func (f *Func) hasSignature(args []*types.Type) bool {
	return slices.EqualFunc(f.Args, args, (*types.Type).Is)
}

// Empty reports whether nothing has the name.
func (o Overloads) Empty() bool { return len(o.funcs) == 0 }

// IsAggregate reports whether the name is an aggregate's. Overloads agree on that.
func (o Overloads) IsAggregate() bool {
	return slices.ContainsFunc(o.funcs, func(f *Func) bool { return f.NewAccumulator != nil })
}

// ReturnsSet reports whether the name is a set-returning function's. Overloads agree on that.
func (o Overloads) ReturnsSet() bool {
	return slices.ContainsFunc(o.funcs, func(f *Func) bool { return f.Rows != nil })
}

// Function resolves a call of a function or an aggregate; count(*) has no arguments. An untyped literal or
// parameter is types.Unknown. Names are those of the last arguments, as in f(1, days => 2). The Call takes
// the arguments in the order in which they were written.
func (o Overloads) Function(args []*types.Type, names []string) (*Call, error) {
	if len(args) > limits.FunctionArguments {
		return nil, sqlerr.New(sqlerr.TooManyArguments, "cannot pass more than %d arguments to a function", limits.FunctionArguments)
	}
	best := choose(candidates(o.funcs, len(args), names), args)
	if len(best) == 1 {
		return best[0].bind(args)
	}
	if o.Empty() && isUnsupported(o.Name) {
		return nil, sqlerr.Unsupported("the function %s", o.Name)
	}
	spelled := make([]string, len(args))
	for i, t := range args {
		spelled[i] = t.WithMod(types.NoMod).String()
		if j := i - (len(args) - len(names)); j >= 0 {
			spelled[i] = names[j] + " => " + spelled[i]
		}
	}
	call := o.Name + "(" + strings.Join(spelled, ", ") + ")"
	if len(best) == 0 {
		return nil, sqlerr.New(sqlerr.UndefinedFunction, "function %s does not exist", call).
			WithHint("No function matches the given name and argument types. You might need to add explicit type casts.")
	}
	return nil, sqlerr.New(sqlerr.AmbiguousFunction, "function %s is not unique", call).
		WithHint("Could not choose a best candidate function. You might need to add explicit type casts.")
}

// Operator resolves an operator. left is nil for a prefix one, whose Call has one argument.
// LIKE and its kin go by their symbols, such as ~~.
func (o Overloads) Operator(left, right *types.Type) (*Call, error) {
	args := []*types.Type{left, right}
	if left == nil {
		args = args[1:]
	}
	if f := o.withSignature(operandSignature(args)); f != nil {
		return (&candidate{def: f, params: f.Args}).bind(args)
	}
	best := choose(candidates(o.funcs, len(args), nil), args)
	if len(best) == 1 {
		return best[0].bind(args)
	}
	if o.Empty() && isUnsupported(o.Name) {
		return nil, sqlerr.Unsupported("the operator %s", o.Name)
	}
	call := o.Name + " " + right.WithMod(types.NoMod).String()
	if left != nil {
		call = left.WithMod(types.NoMod).String() + " " + call
	}
	if len(best) == 0 {
		return nil, sqlerr.New(sqlerr.UndefinedFunction, "operator does not exist: %s", call).
			WithHint("No operator matches the given name and argument types. You might need to add explicit type casts.")
	}
	return nil, sqlerr.New(sqlerr.AmbiguousFunction, "operator is not unique: %s", call).
		WithHint("Could not choose a best candidate operator. You might need to add explicit type casts.")
}

// operandSignature returns the signature that some operands match exactly. If just one of two is unknown,
// it is taken to be of the other's type.
func operandSignature(args []*types.Type) []*types.Type {
	if len(args) != 2 || args[0].Is(types.Unknown) == args[1].Is(types.Unknown) {
		return args
	}
	known := args[0]
	if known.Is(types.Unknown) {
		known = args[1]
	}
	return []*types.Type{known.Underlying(), known.Underlying()}
}
