package level

import (
	"testing"

	"mdcc/planner/internal/bind/bindtest"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func TestEqualAggregatesShareASlotAndGroupsHideColumns(t *testing.T) {
	b := &budget.Budget{}
	d := draft.New(b)
	from := &rel.Values{Slots: d.NewSlots(2)}
	key, other := expr.Ref(0, types.Int4, "key"), expr.Ref(1, types.Int4, "other")
	l := New(&d, b, from, nil)
	sum := func(arg *expr.Expr) *expr.Expr {
		return l.AddAggregate(&rel.AggregateCall{Name: "sum", Type: types.Int8, Args: []*expr.Expr{arg}})
	}
	first, again, another := sum(other), sum(other), sum(key)
	if first.Slot != again.Slot || first.Slot == another.Slot {
		t.Error("calls must share a slot exactly if they are equal")
	}
	_, groups := l.Group(from, []*expr.Expr{key}, nil)
	for e, want := range map[*expr.Expr]sqlerr.Code{key: "", sum(other): "", other: sqlerr.GroupingError} {
		if code := bindtest.Failure(func() { groups.Lift(e) }); code != want {
			t.Errorf("%s: got %q, want %q", e, code, want)
		}
	}
}
