package expr

import (
	"slices"

	"mdcc/sql/types"
)

// A Comparison is an operator that agrees with the order of keys, on operands whose types are types.Alike.
type Comparison uint8

// The comparisons.
const (
	Incomparable Comparison = iota
	Eq
	Ne
	Lt
	Le
	Gt
	Ge
)

var symbols = []string{Eq: "=", Ne: "<>", Lt: "<", Le: "<=", Gt: ">", Ge: ">="}

// ComparisonOf returns the comparison with a symbol, if there is one.
func ComparisonOf(symbol string) Comparison { return Comparison(max(slices.Index(symbols, symbol), 0)) }

// Orders reports whether c is one of <, <=, > and >=.
func (c Comparison) Orders() bool { return c >= Lt }

// Holds reports whether c is true of operands that compare as sign says.
func (c Comparison) Holds(sign int) bool {
	switch {
	case sign < 0:
		return c == Lt || c == Le || c == Ne
	case sign > 0:
		return c == Gt || c == Ge || c == Ne
	}
	return c == Eq || c == Le || c == Ge
}

var mirrored = [...]Comparison{Eq: Eq, Ne: Ne, Lt: Gt, Le: Ge, Gt: Lt, Ge: Le}

// Compares returns e as "subject comparison other", if it is a comparison with an operand that passes a test.
func (e *Expr) Compares(isSubject func(*Expr) bool) (comparison Comparison, subject, other *Expr) {
	switch {
	case e.Op != Call || e.Comparison == Incomparable:
	case isSubject(e.Args[0]):
		return e.Comparison, e.Args[0], e.Args[1]
	case isSubject(e.Args[1]):
		return mirrored[e.Comparison], e.Args[1], e.Args[0]
	}
	return Incomparable, nil, nil
}

// OperandOps returns the operations by which e, which has a Comparison, compares its operands.
func (e *Expr) OperandOps() *types.Ops { return e.Args[0].Type.Ops() }

// Conjuncts returns conditions that are all true exactly if e is. A nil e has none.
func Conjuncts(e *Expr) []*Expr {
	if e == nil || (e.Op == Const && e.Value.Bool()) {
		return nil
	}
	return flatten(e, And, Conjuncts)
}

// Disjuncts returns conditions of which one is true exactly if e is.
func Disjuncts(e *Expr) []*Expr { return flatten(e, Or, Disjuncts) }

func flatten(e *Expr, op Op, terms func(*Expr) []*Expr) []*Expr {
	if e.Op != op {
		return []*Expr{e}
	}
	var all []*Expr
	for _, arg := range e.Args {
		all = append(all, terms(arg)...)
	}
	return all
}

// TestsNotNull returns x if e is x IS NOT NULL, or nil.
func (e *Expr) TestsNotNull() *Expr {
	switch {
	case e.Op == IsSet:
		return e.Args[0]
	case e.Op == Not && e.Args[0].Op == IsNull && e.Args[0].Args[0].Type.Kind != types.KindRecord:
		return e.Args[0].Args[0]
	}
	return nil
}

// Rejects reports whether the condition e cannot be true when the expressions that pass a test are NULL.
func (e *Expr) Rejects(isNull func(*Expr) bool) bool {
	switch e.Op {
	case And:
		return slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Rejects(isNull) })
	case Or:
		return !slices.ContainsFunc(e.Args, func(arg *Expr) bool { return !arg.Rejects(isNull) })
	case IsSet, IsTrue, Any:
		return e.Args[0].propagates(isNull)
	default:
		return e.propagates(isNull)
	}
}

func (e *Expr) propagates(isNull func(*Expr) bool) bool {
	strict := e.Op == Cast || e.Op == Relabel || e.Op == Not || (e.Op == Call && e.Func.Strict)
	return isNull(e) || (strict && slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.propagates(isNull) }))
}
