package planner_test

import (
	"context"
	"slices"
	"testing"

	"mdcc/sql/builtin"
	"mdcc/txn"
)

// A pollingContext calls a function whenever a statement asks whether it must end.
type pollingContext struct {
	context.Context
	poll func()
}

func (c pollingContext) Err() error {
	c.poll()
	return c.Context.Err()
}

func TestCreateTableAsTakesItsColumnsAndItsRowsFromOneSchema(t *testing.T) {
	f := open(t, `CREATE TABLE x (a text, b text); INSERT INTO x VALUES ('a', 'b');
		CREATE TABLE y (b text, a text); INSERT INTO y VALUES ('b', 'a')`)
	tx := f.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	swapped := false
	ctx := pollingContext{t.Context(), func() {
		if tx.SchemaChange() != nil && !swapped {
			swapped = true
			f.must("DROP TABLE x; ALTER TABLE y RENAME TO x")
		}
	}}
	copier := *f
	copier.Session = f.planner.NewSession(&builtin.Env{Context: ctx})
	copier.User, copier.Database, copier.SearchPath = f.User, f.Database, f.SearchPath

	rows, err := copier.run(t.Context(), tx, "CREATE TABLE copy AS SELECT * FROM x; SELECT a, b FROM copy")
	check(t, err)
	if !swapped || !slices.Equal(rows, []string{"a|b"}) {
		t.Fatalf("the copy has %v; its source was replaced meanwhile: %t", rows, swapped)
	}
}
