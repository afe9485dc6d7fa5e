package planner_test

import (
	"context"
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A fixture is a session on one node.
type fixture struct {
	*planner.Session
	t       testing.TB
	db      *txn.DB
	planner *planner.Planner
}

func open(t testing.TB, script string) *fixture { return openOn(t, txntest.Open(t), script) }

func openOn(t testing.TB, db *txn.DB, script string) *fixture {
	f := &fixture{t: t, db: db}
	f.planner = planner.New(f.db, planner.Options{})
	t.Cleanup(f.planner.Close)
	f.Session = f.planner.NewSession(&builtin.Env{})
	f.User, f.Database, f.SearchPath = catalog.DefaultName, catalog.DefaultName, []string{"public"}
	f.must(script)
	return f
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// must commits a script, and returns the rows of its last statement.
func (f *fixture) must(script string) (rows []string) {
	f.t.Helper()
	if err := f.db.Run(f.t.Context(), func(tx *txn.Txn) (err error) {
		rows, err = f.run(f.t.Context(), tx, script)
		return err
	}); err != nil {
		f.t.Fatalf("%s: %v", script, err)
	}
	return rows
}

// try runs a script and rolls it back.
func (f *fixture) try(script string) ([]string, error) {
	tx := f.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	return f.run(f.t.Context(), tx, script)
}

func (f *fixture) run(ctx context.Context, tx *txn.Txn, script string) (rows []string, err error) {
	statements, err := parse.SQL(script)
	if err != nil {
		return nil, err
	}
	for _, stmt := range statements {
		st, err := f.Prepare(tx, "", stmt.AST, nil)
		if err != nil {
			return nil, err
		}
		rows = nil
		if err := f.execute(ctx, tx, st, nil, func(row []types.Value) {
			fields := make([]string, len(row))
			for i, v := range row {
				fields[i] = st.Columns[i].Type.Format(nil, v)
			}
			rows = append(rows, strings.Join(fields, "|"))
		}); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func (f *fixture) execute(ctx context.Context, tx *txn.Txn, st *planner.Statement, args []types.Value, visit func([]types.Value)) error {
	result, err := f.Execute(ctx, tx, st, args)
	if err != nil {
		return err
	}
	defer result.Close()
	for {
		row, err := result.Next(ctx)
		if row == nil {
			return err
		}
		visit(row)
	}
}

func (f *fixture) prepare(text string) (*planner.Statement, error) {
	stmt, err := parse.One(text)
	check(f.t, err)
	tx := f.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	return f.Prepare(tx, text, stmt, nil)
}

func (f *fixture) mustPrepare(text string) *planner.Statement {
	f.t.Helper()
	st, err := f.prepare(text)
	check(f.t, err)
	return st
}
