package expr

import (
	"fmt"
	"slices"

	"mdcc/sql/builtin"
	"mdcc/sql/types"
)

// A Frame is what expressions are evaluated in.
type Frame struct {
	Slots  []types.Value
	Params []types.Value
	Env    *builtin.Env
	Host   Host

	stack  []types.Value // the arguments of the calls in progress
	lists  map[*Expr]*list
	ledger ledger
	calls  uint // how many have been accounted
}

// A Host does what needs the catalog or the executor.
type Host interface {
	// Subquery evaluates an expression that has a Sub.
	Subquery(*Expr) (types.Value, error)
	// CheckDomain checks a value against the constraints of a domain, or of an array of one.
	CheckDomain(*types.Type, types.Value) error
}

// Eval returns the value of e.
func (f *Frame) Eval(e *Expr) (types.Value, error) {
	switch e.Op {
	case Column:
		return f.Slots[e.Slot], nil
	case Const:
		return e.Value, nil
	case Param:
		return f.Params[e.Index], nil
	case Call, Cast, Any, All, Array, Row, Greatest, Least, Element, Slice:
		return f.withArgs(e, e.Args)
	case Distinct, NullIf:
		return f.withArgs(e, e.Args[0].Args)
	case And, Or:
		return f.connective(e)
	case RowOrder:
		return f.rowOrder(e)
	case Case:
		return f.choose(e)
	case Coalesce:
		for _, arg := range e.Args {
			if v, err := f.Eval(arg); err != nil || !v.IsNull() {
				return v, err
			}
		}
		return types.Null, nil
	case Scalar, Exists, Collect, AnyRow:
		return f.Host.Subquery(e)
	case Once:
		if v := f.Slots[e.Slot]; !v.IsNull() {
			return v, nil
		}
	default:
	}
	v, err := f.Eval(e.Args[0])
	if err != nil {
		return types.Null, err
	}
	result, err := f.unary(e, v)
	return result.Detached(v), err
}

// Holds reports whether all conditions are true.
func (f *Frame) Holds(conditions ...*Expr) (bool, error) {
	for _, c := range conditions {
		if v, err := f.Eval(c); err != nil || !v.Bool() {
			return false, err
		}
	}
	return true, nil
}

// AppendValues appends the values of some expressions.
func (f *Frame) AppendValues(values []types.Value, exprs []*Expr) ([]types.Value, error) {
	for _, e := range exprs {
		v, err := f.Eval(e)
		if err != nil {
			return values, err
		}
		values = append(values, v)
	}
	return values, nil
}

func (f *Frame) unary(e *Expr, v types.Value) (types.Value, error) {
	switch e.Op {
	case Relabel:
		return v, nil
	case Domain:
		return v, f.Host.CheckDomain(e.Type, v)
	case IsNull, IsSet:
		fields := []types.Value{v}
		if row := v.Record(); row != nil {
			fields = row.Values
		}
		return types.NewBool(!slices.ContainsFunc(fields, func(v types.Value) bool { return v.IsNull() != (e.Op == IsNull) })), nil
	case IsTrue:
		return types.NewBool(v.Bool()), nil
	case Once:
		f.Slots[e.Slot] = v
		return v, nil
	case Let:
		f.Slots[e.Slot] = v
		return f.Eval(e.Args[1])
	default:
	}
	switch {
	case v.IsNull():
		return v, nil
	case e.Op == Not:
		return types.NewBool(!v.Bool()), nil
	case e.Op == Field:
		return field(e, v.Record())
	}
	panic(fmt.Sprintf("expr: no evaluation for op %d", e.Op))
}

// withArgs evaluates an expression that needs all its arguments, which it keeps on the stack.
func (f *Frame) withArgs(e *Expr, exprs []*Expr) (v types.Value, err error) {
	base, argsWeight := len(f.stack), 0
	for _, arg := range exprs {
		v, err = f.Eval(arg)
		argsWeight += weight(v)
		if err == nil && e.Op == Array {
			err = types.CheckLength(argsWeight) // early, since it may have any number of arguments
		}
		if err != nil {
			f.stack = f.stack[:base]
			return types.Null, err
		}
		f.stack = append(f.stack, v)
	}
	if f.light(e, argsWeight) {
		v, err = f.apply(e, f.stack[base:])
	} else {
		v, err = f.accounted(e, exprs, f.stack[base:], argsWeight)
	}
	f.stack = f.stack[:base]
	return v, err
}

func (f *Frame) apply(e *Expr, args []types.Value) (types.Value, error) {
	switch e.Op {
	case Call:
		return f.call(e, args)
	case Cast:
		if args[0].IsNull() {
			return types.Null, nil
		}
		return e.Convert(f.Env, args[0])
	case Any, All:
		return f.quantify(e, args)
	case Distinct:
		if args[0].IsNull() || args[1].IsNull() {
			return types.NewBool(args[0].IsNull() != args[1].IsNull()), nil
		}
		equal, err := f.call(e.Args[0], args)
		return types.NewBool(!equal.Bool()), err
	case NullIf:
		if equal, err := f.call(e.Args[0], args); err != nil || equal.Bool() {
			return types.Null, err
		}
		return args[0], nil
	case Greatest, Least:
		return extreme(e, args), nil
	case Row:
		return sized(types.NewRecord(e.Type, slices.Clone(args)), nil)
	case Array:
		return NewArray(e.Args, slices.Clone(args))
	default:
		return subscript(e, args), nil
	}
}

// extreme returns the greatest or the least of the values that are not NULL.
func extreme(e *Expr, values []types.Value) types.Value {
	ops, better := e.Type.Ops(), Lt
	if e.Op == Greatest {
		better = Gt
	}
	best := types.Null
	for _, v := range values {
		if !v.IsNull() && (best.IsNull() || better.Holds(ops.CompareNotNull(v, best))) {
			best = v
		}
	}
	return best
}

func (f *Frame) call(e *Expr, args []types.Value) (types.Value, error) {
	switch {
	case e.Comparison != Incomparable:
		if args[0].IsNull() || args[1].IsNull() {
			return types.Null, nil
		}
		return types.NewBool(e.Comparison.Holds(e.OperandOps().CompareNotNull(args[0], args[1]))), nil
	case e.Func.Strict && slices.ContainsFunc(args, types.Value.IsNull):
		return types.Null, nil
	}
	return e.Func.Fn(f.Env, args)
}

// A Verdict accumulates an AND or an OR in three-valued logic.
type Verdict struct {
	// Decisive is the value that settles it: true for OR.
	Decisive      bool
	settled, null bool
}

// Add takes a term, and reports whether the verdict is settled.
func (t *Verdict) Add(v types.Value) bool {
	t.null = t.null || v.IsNull()
	t.settled = t.settled || (!v.IsNull() && v.Bool() == t.Decisive)
	return t.settled
}

// Value returns the verdict on the terms so far.
func (t *Verdict) Value() types.Value {
	if t.null && !t.settled {
		return types.Null
	}
	return types.NewBool(t.settled == t.Decisive)
}

func (f *Frame) connective(e *Expr) (types.Value, error) {
	verdict := Verdict{Decisive: e.Op == Or}
	for _, arg := range e.Args {
		v, err := f.Eval(arg)
		if err != nil {
			return v, err
		}
		if settled := verdict.Add(v); settled {
			return v, nil
		}
	}
	return verdict.Value(), nil
}

func (f *Frame) rowOrder(e *Expr) (types.Value, error) {
	for _, pair := range e.Args {
		var buf [2]types.Value
		v, err := f.AppendValues(buf[:0], pair.Args)
		if err != nil || v[0].IsNull() || v[1].IsNull() {
			return types.Null, err
		}
		if sign := pair.OperandOps().CompareNotNull(v[0], v[1]); sign != 0 {
			return types.NewBool(pair.Comparison.Holds(sign)), nil
		}
	}
	return types.NewBool(e.Args[0].Comparison.Holds(0)), nil
}

func (f *Frame) choose(e *Expr) (types.Value, error) {
	arms := e.Args
	for ; len(arms) > 1; arms = arms[2:] {
		if holds, err := f.Holds(arms[0]); err != nil {
			return types.Null, err
		} else if holds {
			return f.Eval(arms[1])
		}
	}
	return f.Eval(arms[0])
}
