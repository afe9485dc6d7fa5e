package planner_test

import (
	"slices"
	"testing"

	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn/txntest"
)

// building returns a fixture whose table t has ids 1 to 5 and is changed online. It has a function that panics on 4.
func building(t *testing.T) *fixture {
	fragile := builtin.Func{Name: "fragile", Args: []*types.Type{types.Int4}, Result: types.Int4, Fn: func(_ *builtin.Env, v []types.Value) (types.Value, error) {
		if v[0].Int() == 4 {
			panic("a bug")
		}
		return v[0], nil
	}}
	f := &fixture{t: t, db: txntest.Open(t)}
	f.planner = planner.New(f.db, planner.Options{Functions: []builtin.Func{fragile}, BuildStepRows: 2})
	t.Cleanup(f.planner.Close)
	f.Session = f.planner.NewSession(&builtin.Env{})
	f.User, f.Database, f.SearchPath = catalog.DefaultName, catalog.DefaultName, []string{"public"}
	f.must("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 5)")
	f.Alone = true
	return f
}

func (f *fixture) expectNoChange() {
	f.t.Helper()
	const state = "SELECT (SELECT count(*) FROM mdcc_builds), to_regclass('ix') IS NULL, (SELECT max(id) FROM t)"
	if got := f.must(state); !slices.Equal(got, []string{"0|t|5"}) {
		f.t.Errorf("%s gave %q", state, got)
	}
}

func TestAPanicUndoesItsBuild(t *testing.T) {
	f := building(t)
	if _, err := f.try("CREATE INDEX ix ON t (fragile(id))"); !sqlerr.Is(err, sqlerr.InternalError) || !f.BuiltOnline() {
		t.Errorf("the build ended with %v", err)
	}
	f.ReleaseBuild(t.Context())
	f.expectNoChange()
}

func TestABuildHappensOnlyIfItsTransactionCommits(t *testing.T) {
	f := building(t)
	const change = "ALTER TABLE t ALTER id TYPE bigint USING id * 2"
	_, err := f.try(change)
	check(t, err)
	f.ReleaseBuild(t.Context())
	f.expectNoChange()

	// A replay finds the rows done, and does not convert them again.
	_, err = f.try(change)
	check(t, err)
	f.must(change)
	f.ReleaseBuild(t.Context())
	if got := f.must("SELECT max(id) FROM t"); !slices.Equal(got, []string{"10"}) {
		t.Errorf("the greatest id is %q", got)
	}
}
