package explain

import (
	"strings"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/sql/types/decimal"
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

func (e *Explanation) assignment(a *rel.Assignment, target *rel.Source) string {
	switch {
	case a.Delta == nil:
		return "does not commute: " + a.Exact
	case a.Column.Counter.Greatest:
		return "commutes: the greatest value is kept"
	}
	var provisos []string
	change, known := e.number(a.Delta.Sum, target.Slot(a.Column.Ordinal))
	if _, scale, _ := a.Column.Type.Underlying().PrecisionScale(); a.Delta.Rounds && !known {
		provisos = append(provisos, "the change needs no rounding")
	} else if a.Delta.Rounds && change.Round(scale).Cmp(change) != 0 {
		return "does not commute: how the result rounds depends on its exact value"
	}
	for _, t := range a.Delta.Conditions {
		value, alsoKnown := e.number(t.Value, -1)
		if !alsoKnown || (!known && !t.After) {
			provisos = append(provisos, "its bounds imply "+t.Written.String())
		} else if !t.Implied(a.Column, change, value) {
			return "does not commute: its bounds do not imply " + t.Written.String()
		}
	}
	return "commutes: a delta" + clause(", where ", strings.Join(provisos, " and "))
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
		return n, false
	}
	v, err := (&expr.Frame{Params: e.Args, Env: &builtin.Env{}}).Eval(x)
	if err != nil || v.IsNull() {
		return n, false
	}
	return rel.Number(v), true
}
