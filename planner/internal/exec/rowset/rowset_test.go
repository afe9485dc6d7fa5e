package rowset_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newBudget returns a budget that must hold nothing at the end of the test.
func newBudget(t *testing.T) *memory.Budget {
	budget := memory.NewBudget(new(memory.Pool))
	t.Cleanup(func() {
		all := budget.Account("the rest")
		must(t, all.Charge(limits.StatementMemoryBytes))
	})
	return &budget
}

func TestASorterGivesTheTopOfAStableSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	order := []rel.SortKey{{Expr: expr.Ref(0, types.Int4, ""), Desc: true}}
	sorter := rowset.NewSorter(newBudget(t).Account("a sort"), &work.Poller{Context: t.Context()}, order)
	for range 50 {
		top := 1 + r.IntN(1<<r.IntN(10))
		sorter.KeepTop(int64(top))
		var want, got [][2]int64
		for i := range r.Int64N(600) {
			key := r.Int64N(40)
			want = append(want, [2]int64{key, i})
			if row := (rowset.Row{types.NewInt(key), types.NewInt(i)}); sorter.Wants(row) {
				must(t, sorter.Add(row))
			}
		}
		must(t, sorter.Each(func(row rowset.Row) error {
			got = append(got, [2]int64{row[0].Int(), row[1].Int()})
			return nil
		}))
		sorter.Reset()
		slices.SortStableFunc(want, func(a, b [2]int64) int { return cmp.Compare(b[0], a[0]) })
		top = min(top, len(want))
		if len(got) < top || !slices.Equal(got[:top], want[:top]) {
			t.Fatalf("the top %d: got %v, want %v", top, got, want[:top])
		}
	}
}

func TestAHashTableFindsRowsInTheirOrder(t *testing.T) {
	table := rowset.NewHashTable(newBudget(t).Account("a join"))
	defer table.Reset()
	for i, key := range []string{"a", "b", "a", "a"} {
		must(t, table.Add([]byte(key), i != 2, rowset.Row{types.NewInt(int64(10 * i))}))
	}
	var got []int64
	must(t, table.Matches([]byte("a"), func(position int, row rowset.Row) error {
		got = append(got, int64(position), row[0].Int())
		return nil
	}))
	if want := []int64{0, 0, 3, 30}; !slices.Equal(got, want) || table.Len() != 4 {
		t.Errorf("got %v of %d rows, want %v", got, table.Len(), want)
	}
}

func TestAListMayBeResetWhileItIsRead(t *testing.T) {
	list := rowset.NewList(newBudget(t).Account("a WITH query"))
	defer list.Reset()
	for n := range int64(3) {
		must(t, list.Add(rowset.Row{types.NewInt(n)}))
	}
	var got []int64
	must(t, list.Each(func(row rowset.Row) error {
		got = append(got, row[0].Int())
		list.Reset()
		return list.Add(rowset.Row{types.NewInt(9)})
	}))
	if !slices.Equal(got, []int64{0, 1, 2}) {
		t.Errorf("got %v", got)
	}
}
