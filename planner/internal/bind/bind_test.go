package bind_test

import (
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// bindIn binds a query in an empty database, where the schema public has some functions.
func bindIn(t *testing.T, cat *catalog.Catalog, searchPath []string, query string) (*rel.Statement, error) {
	constant := func(schema, name string, arg *types.Type) builtin.Func {
		return builtin.Func{Schema: schema, Name: name, Args: []*types.Type{arg}, Result: types.Text,
			Fn: func(*builtin.Env, []types.Value) (types.Value, error) { return types.NewString(schema), nil }}
	}
	functions := std.Registry().With(constant("public", "lower", types.Text), constant("public", "lower", types.Int4))
	scope, err := cat.Scope(catalog.DefaultName, catalog.DefaultName, searchPath)
	if err != nil {
		t.Fatal(err)
	}
	stmt, err := parse.One(query)
	if err != nil {
		t.Fatal(err)
	}
	return bind.Context{Scope: scope, Functions: functions, Env: &builtin.Env{}}.Statement(stmt, nil)
}

func TestFunctionsAreFoundBySchemaAndSignature(t *testing.T) {
	tx := txntest.Open(t).Begin(txn.ReadCommitted)
	defer tx.Rollback()
	cat, err := catalog.NewStore(nil).Load(tx)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ path, call, want string }{
		{"public", "lower('A')", "a"}, // pg_catalog comes first unless the path places it
		{"public", "lower(1)", "public"},
		{"public", "public.lower('A')", "public"},
		{"public pg_catalog", "lower('A')", "public"},
		{"public pg_catalog", "pg_catalog.lower('A')", "a"},
		{"", "lower(1)", "42883"},
		{"public", "public.upper('a')", "42883"},
		{"public", "nowhere.lower('A')", "3F000"},
		{"public", "1 FROM nowhere.generate_series(1, 2)", "3F000"},
		{"public", "1 OPERATOR(public.+) 1", "42883"},
	} {
		var got string
		if s, err := bindIn(t, cat, strings.Fields(c.path), "SELECT "+c.call); err != nil {
			got = string(sqlerr.From(err).Code)
		} else {
			got = s.Root.(*rel.Project).Columns[0].Expr.Value.Str() // the call is folded
		}
		if got != c.want {
			t.Errorf("%s on the path %q: got %s, want %s", c.call, c.path, got, c.want)
		}
	}
}
