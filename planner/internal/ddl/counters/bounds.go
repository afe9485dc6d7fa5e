package counters

import (
	"math/big"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// bounds returns the counter whose range is exactly the values that a column's type and checks allow.
func (c *Changer) bounds(col *catalog.Column, checks []columnCheck) (*catalog.Counter, error) {
	b := bounder{binder: c.Edit.Binder(), column: col}
	t := col.Type.Underlying()
	one := big.NewInt(1)
	if precision, scale, ok := t.PrecisionScale(); ok {
		b.scale = max(scale, 0)
		b.counter.Upper.Amount = new(big.Int).Sub(pow10(precision-scale+b.scale), one)
		b.counter.Lower.Amount = new(big.Int).Neg(b.counter.Upper.Amount)
	} else {
		b.counter.Lower.Amount = new(big.Int).Lsh(big.NewInt(-1), uint(8*t.Size-1))
		b.counter.Upper.Amount = new(big.Int).Not(b.counter.Lower.Amount)
	}
	for _, b.check = range checks {
		e, err := spell.OpenSyntax(c.Edit.Catalog(), b.check.Expr)
		if err == nil {
			err = b.narrow(e)
		}
		if err != nil {
			return nil, exprs.WithoutPosition(err)
		}
	}
	return &b.counter, nil
}

func pow10(n int32) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

// A bounder narrows a counter's range by one check after another.
type bounder struct {
	binder core.Binder
	column *catalog.Column
	// scale is the number of decimal places in one unit of the counter.
	scale int32
	// check is the one being read, which errors and bounds name.
	check   columnCheck
	counter catalog.Counter
}

func (b *bounder) refuse() error {
	return Refusal(b.column.Name, "cannot have check constraint %q, which is not a bound", b.check.Name).
		WithHint("Compare the column itself with constants, using <, <=, >, >=, BETWEEN and AND.")
}

// The comparisons with their sides swapped, and their opposites.
var (
	mirrored = map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}
	negated  = map[string]string{"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
)

// narrow tightens the bounds to what a condition allows.
func (b *bounder) narrow(e ast.Expr) error {
	switch e := e.(type) {
	case *ast.And:
		for _, term := range e.Terms {
			if err := b.narrow(term); err != nil {
				return err
			}
		}
		return nil
	case *ast.Op:
		if b.isColumn(e.Right) {
			return b.compare(e.Right, mirrored[e.Operator.Name], e.Left)
		}
		return b.compare(e.Left, e.Operator.Name, e.Right)
	case *ast.Not:
		if op, ok := e.Expr.(*ast.Op); ok {
			return b.narrow(&ast.Op{Operator: ast.Operator{Name: negated[op.Operator.Name]}, Left: op.Left, Right: op.Right})
		}
	case *ast.Between:
		if !e.Not && !e.Symmetric {
			if err := b.compare(e.Expr, ">=", e.Low); err != nil {
				return err
			}
			return b.compare(e.Expr, "<=", e.High)
		}
	case *ast.Is:
		if e.Test == ast.IsNull && e.Not && b.isColumn(e.Expr) {
			return nil
		}
	}
	return b.refuse()
}

// isColumn reports whether an expression is the column. It also accepts the casts that dumps write out and that
// change no value: to numeric, and from a domain to its base.
func (b *bounder) isColumn(e ast.Expr) bool {
	if cast, ok := e.(*ast.Cast); ok {
		to := cast.Type
		return (to.OID == types.Numeric.OID || to.OID == b.column.Type.Underlying().OID) && to.Modifier == types.NoMod && b.isColumn(cast.Expr)
	}
	_, ok := e.(*ast.ColumnRef)
	return ok
}

// compare tightens the bounds to what a comparison of the column with a constant allows.
func (b *bounder) compare(column ast.Expr, op string, constant ast.Expr) error {
	if !b.isColumn(column) || mirrored[op] == "" {
		return b.refuse()
	}
	// A float is no bound: the comparison would round the column.
	checked, err := b.binder.Check(constant, nil, types.Numeric, "check constraints")
	if err != nil || !checked.Immutable || checked.Type.Kind == types.KindFloat {
		return b.refuse()
	}
	v, err := b.binder.Eval(checked.Stored, nil)
	if err != nil {
		return err
	}
	if v.IsNull() || !v.Numeric().IsFinite() {
		return b.refuse()
	}
	// In the counter's units the constant lies in [floor, ceiling].
	floor, rest := new(big.Int).Mul(v.Numeric().Coefficient(), pow10(b.scale)), new(big.Int)
	floor.DivMod(floor, pow10(v.Numeric().Scale()), rest)
	ceiling := new(big.Int).Add(floor, big.NewInt(int64(rest.Sign())))
	switch op {
	case ">":
		b.tighten(&b.counter.Lower, floor.Add(floor, big.NewInt(1)), +1)
	case ">=":
		b.tighten(&b.counter.Lower, ceiling, +1)
	case "<":
		b.tighten(&b.counter.Upper, ceiling.Sub(ceiling, big.NewInt(1)), -1)
	case "<=":
		b.tighten(&b.counter.Upper, floor, -1)
	case "=":
		b.tighten(&b.counter.Lower, ceiling, +1)
		b.tighten(&b.counter.Upper, floor, -1)
	}
	return nil
}

// tighten moves a bound to an amount, if that lies inward of it: +1 for a lower bound, and -1 for an upper one.
func (b *bounder) tighten(bound *catalog.Bound, amount *big.Int, inward int) {
	if amount.Cmp(bound.Amount) == inward {
		*bound = catalog.Bound{Amount: amount, Check: b.check.Name, Domain: b.check.domain}
	}
}
