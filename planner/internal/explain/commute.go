package explain

import (
	"slices"
	"strings"

	"mdcc/catalog/rows"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
	"mdcc/txn"
)

// commutes says whether each write of a node commutes, and if not why.
func (e *Explanation) commutes(node rel.Node) []string {
	switch n := node.(type) {
	case *rel.Insert:
		lines := []string{"a new row commutes, except with one that has the same unique key"}
		if c := n.OnConflict; c != nil && c.Update != nil {
			lines = append(lines, e.change(c.Update)...)
		}
		return lines
	case *rel.Update:
		return e.change(&n.Change)
	case *rel.Delete:
		return []string{"does not commute: it removes the row"}
	}
	return nil
}

func (e *Explanation) change(c *rel.Change) (lines []string) {
	for i := range c.Set {
		a := &c.Set[i]
		lines = append(lines, a.Column.Name+" "+e.assignment(a, c.Target))
	}
	for _, column := range c.Target.Table.Counters {
		if c.Premises != nil && c.Premises[column.Ordinal] {
			lines = append(lines, "reading "+column.Name+" does not commute: the statement needs its exact value")
		}
	}
	return lines
}

// assignment follows the executor, which has the values: where those decide and are not known here, it says on what.
func (e *Explanation) assignment(a *rel.Assignment, target *rel.Source) string {
	switch {
	case a.Delta == nil:
		return "does not commute: " + a.Exact
	case e.Level == txn.Serializable:
		return "does not commute: SERIALIZABLE checks every value that is read"
	case target.Table.Build != nil && target.Table.Moves():
		return "does not commute: the table is being copied for a schema change"
	case a.Column.Counter.Greatest && e.isNull(a.Value):
		return "does not commute: NULL replaces the greatest value"
	case a.Column.Counter.Greatest:
		return "commutes: the greatest value is kept" + e.exception(target)
	}
	var provisos, doubts []string
	column := target.Slot(a.Column.Ordinal)
	change, known := e.number(a.Delta.Sum, column)
	if _, scale, _ := a.Column.Type.Underlying().PrecisionScale(); a.Delta.Rounds && !known {
		provisos = append(provisos, "the change needs no rounding")
	} else if a.Delta.Rounds && change.Round(scale).Cmp(change) != 0 {
		return "does not commute: how the result rounds depends on its exact value"
	}
	for _, t := range a.Delta.Conditions {
		value, alsoKnown := e.number(t.Value, -1)
		var implied bool
		switch {
		case alsoKnown && (known || t.After):
			implied = t.Implied(a.Column, change, value)
		case !t.After && subtracts(a.Delta.Sum, column, t.Value): // it is on both sides, so any value gives the same answer
			implied = t.Implied(a.Column, decimal.FromInt(0), decimal.FromInt(0))
		case e.Args == nil && t.Value.Uses().Empty() && a.Delta.Sum.Uses().Within(expr.SlotsOf(column)):
			provisos = append(provisos, "its bounds imply "+t.Written.String())
			continue
		default:
			doubts = append(doubts, t.Written.String())
			continue
		}
		if !implied {
			return "does not commute: its bounds do not imply " + t.Written.String()
		}
	}
	if doubts != nil {
		return "does not commute: a condition needs its exact value, unless for the row at hand its bounds imply " + strings.Join(doubts, " and ")
	}
	return "commutes: a delta" + clause(", where ", strings.Join(provisos, " and ")) + e.exception(target)
}

// subtracts reports whether a sum is a column minus a value.
func subtracts(sum *expr.Expr, column expr.Slot, value *expr.Expr) bool {
	sum = sum.Bare()
	if sum.Op != expr.Call || sum.Func.Name != "-" || len(sum.Args) != 2 || value.Volatile() {
		return false
	}
	from := sum.Args[0].Bare()
	return from.Op == expr.Column && from.Slot == column && expr.Equal(sum.Args[1].Bare(), value.Bare())
}

// exception names the rows whose counters another part of the statement makes exact, if there may be any.
func (e *Explanation) exception(target *rel.Source) string {
	for _, node := range e.order {
		switch n := node.(type) {
		case *rel.Lock:
			if slices.ContainsFunc(n.Tables, func(l rel.Locked) bool { return l.Table == target.Table && l.Mode != rows.ForKeyShare }) {
				return ", but not in a row that the statement locks"
			}
		case *rel.Scan:
			if n.Table == target.Table && !n.Target && n.Observed != nil && e.Level != txn.ReadCommitted {
				return ", but not in a row from which the statement reads a commutative column"
			}
		}
	}
	return ""
}

func (e *Explanation) isNull(x *expr.Expr) bool {
	v, known := e.value(x)
	return known && v.IsNull()
}

// number computes an expression with a column taken as 0, if it needs nothing else but known parameters.
func (e *Explanation) number(x *expr.Expr, column expr.Slot) (n decimal.Decimal, known bool) {
	x = x.Rewrite(func(part *expr.Expr) *expr.Expr {
		switch {
		case part.Op != expr.Column || part.Slot != column:
			return nil
		case expr.IsInteger(part.Type):
			return expr.Constant(types.NewInt(0), part.Type)
		}
		return expr.Constant(types.NewNumeric(decimal.FromInt(0)), part.Type)
	})
	v, known := e.value(x)
	if !known || v.IsNull() {
		return n, false
	}
	return rel.Number(v), true
}

// value computes an expression, if it needs nothing but known parameters.
func (e *Explanation) value(x *expr.Expr) (_ types.Value, known bool) {
	if x.Find(func(part *expr.Expr) bool {
		switch part.Op {
		case expr.Param:
			return e.Args == nil
		case expr.Const, expr.Call, expr.Cast, expr.Relabel, expr.Coalesce:
			return part.Volatility != builtin.Immutable
		default:
			return true
		}
	}) != nil {
		return types.Null, false
	}
	v, err := (&expr.Frame{Params: e.Args, Env: &builtin.Env{}}).Eval(x)
	return v, err == nil
}
