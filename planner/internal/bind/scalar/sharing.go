package scalar

import "mdcc/planner/internal/expr"

// sharing builds an expression that uses a value several times, and evaluates it once.
// A small, stable value is simply repeated, so that the planner can see it.
func (b *Binder) sharing(value *expr.Expr, build func(*expr.Expr) *expr.Expr) *expr.Expr {
	const repeatableNodes = 12
	if !value.Exceeds(repeatableNodes) && !value.HasSubquery() && !value.Volatile() {
		return build(value)
	}
	ref := expr.Ref(b.Draft.NewSlot(), value.Type, "value")
	ref.Pos = value.Pos
	b.Budget.Descend(0)
	body := build(ref)
	b.Budget.Ascend()
	return &expr.Expr{Op: expr.Let, Type: body.Type, Slot: ref.Slot, Args: []*expr.Expr{value, body}}
}

// sharingRow builds an expression that uses each of some values several times, as sharing does for one.
func (b *Binder) sharingRow(values []*expr.Expr, build func([]*expr.Expr) *expr.Expr) *expr.Expr {
	var from func(i int) *expr.Expr
	from = func(i int) *expr.Expr {
		if i == len(values) {
			return build(values)
		}
		return b.sharing(values[i], func(shared *expr.Expr) *expr.Expr {
			values[i] = shared
			return from(i + 1)
		})
	}
	return from(0)
}
