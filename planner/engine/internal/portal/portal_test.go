package portal

import (
	"slices"
	"testing"

	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// declare adds a cursor over the rows 1, 2 and 3.
func declare(t *testing.T, table *Table, name string, p Portal) {
	p.Rows = List([][]types.Value{{types.NewInt(1)}, {types.NewInt(2)}, {types.NewInt(3)}})
	if err := table.Add(name, &p); err != nil {
		t.Fatal(err)
	}
}

func fetch(t *testing.T, table *Table, sql string, want ...int64) error {
	t.Helper()
	stmt, err := parse.One(sql)
	if err != nil {
		t.Fatal(err)
	}
	f := stmt.(*ast.Fetch)
	rows, err := table.Fetch(t.Context(), table.Find(f.Cursor), f)
	var got []int64
	for err == nil {
		var row []types.Value
		row, err = rows.Next(t.Context())
		if row == nil {
			break
		}
		got = append(got, row[0].Int())
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, %v, want %v", sql, got, err, want)
	}
	return err
}

func TestOnlyAScrollCursorGoesBack(t *testing.T) {
	table := NewTable()
	declare(t, table, "plain", Portal{})
	declare(t, table, "s", Portal{Scroll: true})
	_ = fetch(t, table, "FETCH 2 plain", 1, 2)
	if err := fetch(t, table, "FETCH PRIOR plain"); !sqlerr.Is(err, sqlerr.ObjectNotInPrerequisiteState) || table.KeptBytes() != 0 {
		t.Errorf("got %v, with %d bytes kept", err, table.KeptBytes())
	}
	_ = fetch(t, table, "FETCH LAST s", 3)
	_ = fetch(t, table, "FETCH BACKWARD ALL s", 2, 1)
	table.CloseAll()
	if table.KeptBytes() != 0 {
		t.Errorf("%d bytes are still kept", table.KeptBytes())
	}
}

func TestAHeldCursorOutlivesTransactionsAndReplays(t *testing.T) {
	table := NewTable()
	declare(t, table, "plain", Portal{})
	declare(t, table, "held", Portal{Hold: true})
	if err := table.PrepareCommit(t.Context()); err != nil {
		t.Fatal(err)
	}
	table.Commit()
	start := table.Snapshot()
	_ = fetch(t, table, "FETCH 2 held", 1, 2)
	table.Restore(start)
	declare(t, table, "later", Portal{Hold: true})
	table.RollbackTo(0)
	_ = fetch(t, table, "FETCH held", 1)
	if names := table.Names(); !slices.Equal(names, []string{"held"}) {
		t.Errorf("the open cursors are %v", names)
	}
}
