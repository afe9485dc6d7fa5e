// Package builtin resolves operators, functions, aggregates and casts for given argument types, by
// PostgreSQL's rules, and returns Go functions that compute them.
//
// A definition is a Func, known by its schema, name and signature. Resolving a call takes three steps:
//
//  1. Search asks a Lookup for the name in each schema of a path, and gives its Overloads.
//  2. Overloads.Function or Operator chooses one by the types of the arguments (overload.go).
//  3. Its polymorphic types and collation are filled in from the arguments, and Specialize picks
//     the code for them. That gives a Call (polymorphic.go).
//
// A Registry is the Lookup of what is compiled in. Package std has the definitions that need only their
// arguments; a layer that has the catalog or the session adds its own with Registry.With, and hands them
// its state through Env.Attach. A Call holds no state, so a plan can be shared by sessions.
package builtin

import "mdcc/sql/types"

// Volatility says how long a result holds for the same arguments.
type Volatility uint8

// The volatilities, in rising order.
const (
	Immutable Volatility = iota // the result never changes
	Stable                      // for a statement: it depends on settings, the catalog or now()
	Volatile                    // each call may give another result
)

// Fn computes a scalar. It neither keeps nor changes the slice of arguments.
type Fn func(env *Env, args []types.Value) (types.Value, error)

// RowsFn starts a set-returning function. It does not keep the slice of arguments.
type RowsFn func(env *Env, args []types.Value) (Rows, error)

// Rows returns the next row of a set, which is valid until the next call, or nil at the end.
type Rows func() ([]types.Value, error)

// Accumulator is the state of an aggregate over one group.
type Accumulator interface {
	// Add takes one row's arguments, NULLs included. It does not keep the slice.
	Add(env *Env, args []types.Value) error
	// Result may be called again after further rows, as a window does.
	Result(env *Env) (types.Value, error)
	// Size returns about how many bytes the state holds.
	Size() int
}

// A Copier is an Accumulator whose Result takes memory in proportion to its state.
type Copier interface {
	// ResultSize returns about how many bytes Result needs besides the state, while it runs.
	ResultSize() int
}

// Func defines a function, an aggregate, or an operator, whose Name is its symbol. One of Fn, Rows
// and NewAccumulator is set, by the definition or by Specialize.
type Func struct {
	// Schema may be left empty for SystemSchema.
	Schema, Name string
	// Args and Result may be polymorphic, such as types.AnyArray.
	Args   []*types.Type
	Result *types.Type
	// Variadic lets the last argument repeat.
	Variadic bool
	// ArgNames, if set, lets a call name its arguments.
	ArgNames []string
	// Defaults are the values of the last arguments, where a call leaves them out.
	Defaults []types.Value

	Volatility Volatility
	// CalledOnNull passes NULL arguments to the function. Otherwise it is strict.
	CalledOnNull bool

	Fn             Fn
	Rows           RowsFn
	NewAccumulator func() Accumulator
	// Columns names the outputs of Rows. Several make the Result a record. Without any there is
	// one, of type Result, named by the query.
	Columns []types.Field

	// Specialize completes a call that depends on the actual types of its arguments.
	Specialize func(*Call) error
}

// Call is a Func resolved for the types of its arguments.
type Call struct {
	Schema, Name string
	// Args are the types to which the caller casts the arguments, implicitly. None is polymorphic,
	// and those that hold text have the collation of the call.
	Args   []*types.Type
	Result *types.Type

	Volatility Volatility
	// Strict means that the caller must not pass Fn or Rows a NULL: the result is then NULL, or no
	// rows. It is never set for an aggregate.
	Strict bool

	Fn             Fn
	Rows           RowsFn
	NewAccumulator func() Accumulator
	// Columns are the outputs of Rows, at least one. The name is empty if the query chooses it.
	Columns []types.Field
}
