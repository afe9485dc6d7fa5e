// Package expr is the typed form of an expression, and its evaluation.
//
// All expressions are one struct, so that walking, comparing and rewriting them is written once.
// An expression is immutable once built. It reads columns from the slots of a Frame.
package expr

import (
	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// An Op is a kind of expression.
type Op uint8

// The kinds of expression, and the fields that each uses.
const (
	Const    Op = iota // Value
	Param              // Index
	Column             // Slot
	Call               // Func applied to Args; Comparison, if it is one
	Cast               // Convert applied to Args[0]
	Relabel            // Args[0], whose value is already right for Type
	Domain             // Args[0], checked against the constraints of Type
	And                // Args
	Or                 // Args
	Not                // Args[0]
	IsNull             // Args[0]
	IsSet              // Args[0] IS NOT NULL, which for a row is not the negation
	IsTrue             // Args[0]
	Distinct           // the operands of the equality Args[0]
	NullIf             // the operands of the equality Args[0]
	RowOrder           // Args compare the fields of two rows; the first that differ decide
	Any                // Func or Comparison of Args[0] and the elements of Args[1]
	All                // as Any
	Case               // Args are conditions and results in turn, then the ELSE
	Coalesce           // Args
	Greatest           // Args
	Least              // Args
	Array              // Args
	Row                // Args
	Field              // field Index of Args[0]
	Element            // Args[0], subscripted by the rest
	Slice              // Args[0], between the rest in pairs
	Let                // Args[1], with Args[0] in Slot
	Once               // Args[0], which is constant for an execution and is kept in Slot
	Scalar             // Args[0] for the one row of Sub
	Exists             // Sub
	Collect            // an array of Args[0] for each row of Sub
	AnyRow             // whether Args[0] holds for a row of Sub
)

// An Expr is an expression with a type.
type Expr struct {
	Op         Op
	Comparison Comparison
	Volatility builtin.Volatility // of this node alone
	Type       *types.Type        // with its collation, and so the operations on its values
	Args       []*Expr
	Value      types.Value
	Slot       Slot
	Index      int
	Func       *builtin.Call
	Convert    builtin.CastFn
	Sub        *Subquery
	// Name is how a column is shown, and Pos where the expression was written. Neither affects its meaning.
	Name string
	Pos  int
}

// A Subquery is what an expression knows of a query inside it.
type Subquery struct {
	ID int
	// Output are the slots in which the query yields its columns, and Free those that it needs from outside.
	Output   []Slot
	Free     Slots
	Volatile bool
}

// Constant returns a constant.
func Constant(v types.Value, t *types.Type) *Expr { return &Expr{Op: Const, Type: t, Value: v} }

// Bool returns a boolean constant.
func Bool(b bool) *Expr { return Constant(types.NewBool(b), types.Bool) }

// Bigint returns a bigint constant.
func Bigint(n int64) *Expr { return Constant(types.NewInt(n), types.Int8) }

// Ref returns the value of a slot.
func Ref(slot Slot, t *types.Type, name string) *Expr {
	return &Expr{Op: Column, Type: t, Slot: slot, Name: name}
}

// Test returns a boolean expression.
func Test(op Op, args ...*Expr) *Expr {
	if (op == And || op == Or) && len(args) == 1 {
		return args[0]
	}
	e := &Expr{Op: op, Type: types.Bool, Args: args}
	if len(args) > 0 {
		e.Pos = args[0].Pos
	}
	return e
}

// NotNull returns e IS NOT NULL.
func NotNull(e *Expr) *Expr { return Test(IsSet, e) }

// IsInteger reports whether t is an integer type, or a domain over one.
func IsInteger(t *types.Type) bool { return t.Underlying().IsInteger() }

// IsExact reports whether t is an integer type or numeric, or a domain over one.
func IsExact(t *types.Type) bool { return IsInteger(t) || t.Kind == types.KindNumeric }

// IsArray reports whether the values of t are arrays.
func IsArray(t *types.Type) bool { return t.Kind == types.KindArray }

// Elements returns the elements of an array, or none if it is NULL.
func Elements(v types.Value) []types.Value {
	if v.IsNull() {
		return nil
	}
	return v.Array().Elems
}

// HasDomain reports whether t is a domain or an array of one.
func HasDomain(t *types.Type) bool { return t.Base != nil || (t.Elem != nil && t.Elem.Base != nil) }

// Types returns the types of some expressions.
func Types(exprs []*Expr) []*types.Type {
	all := make([]*types.Type, len(exprs))
	for i, e := range exprs {
		all[i] = e.Type
	}
	return all
}
