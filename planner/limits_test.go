package planner_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/plan"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
)

// list joins n items, in which %[1]d is the item's number.
func list(n int, item, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "%[1]d", fmt.Sprint(i))
	}
	return strings.Join(items, separator)
}

func TestAShortStatementCannotGrowWithoutLimit(t *testing.T) {
	f := open(t, "CREATE TABLE wide ("+list(1500, "c%[1]d int", ", ")+"); CREATE TABLE texts ("+list(100, "c%[1]d text", ", ")+");"+
		"CREATE TABLE blob (id int PRIMARY KEY, s text); INSERT INTO blob VALUES (1, repeat('x', 4000000))")
	const large = " FROM (SELECT repeat('x', 4000000) AS s) l"
	doubling, chain := "1 AS a, 2 AS b", "WITH q0 AS (SELECT random() AS r)"
	for range 40 {
		doubling = "(COALESCE(ROW(" + strings.NewReplacer(" AS a", "", " AS b", "").Replace(doubling) + "))).*"
	}
	for i := range 30 {
		chain += fmt.Sprintf(", q%d AS (SELECT (TABLE q%d)%s AS r)", i+1, i, strings.Repeat(" + 1", 900))
	}
	for name, c := range map[string]struct {
		text string
		want sqlerr.Code
	}{
		"a result row":      {"SELECT " + list(100, "s", ", ") + large, sqlerr.ProgramLimitExceeded},
		"a stored row":      {"INSERT INTO texts SELECT " + list(100, "s", ", ") + large, sqlerr.ProgramLimitExceeded},
		"the key of groups": {"SELECT 1" + large + " GROUP BY " + list(100, "s", ", "), sqlerr.OutOfMemory},
		"a join":            {"SELECT 1 FROM blob b " + list(80, "LEFT JOIN blob b%[1]d ON b%[1]d.id = b.id", " "), sqlerr.OutOfMemory},
		"whole rows":        {"SELECT 1 FROM wide w WHERE " + list(400, "w IS NULL", " OR "), sqlerr.StatementTooComplex},
		"stars of rows":     {"SELECT " + doubling, sqlerr.StatementTooComplex},
		"columns of joins":  {"SELECT 1 FROM wide " + list(30, "CROSS JOIN wide w%[1]d", " "), sqlerr.StatementTooComplex},
		"a long constant":   {"SELECT CASE '" + strings.Repeat("x", 100000) + "' " + list(2000, "WHEN c0 THEN 1", " ") + " END FROM texts", sqlerr.StatementTooComplex},
		"depth over WITH":   {chain + " TABLE q30", sqlerr.StatementTooComplex},
		"windows":           {"SELECT ARRAY[" + list(1100, "rank() OVER (ORDER BY c%[1]d)", ", ") + "] FROM wide", sqlerr.StatementTooComplex},
		"sort keys":         {"SELECT 1 FROM wide ORDER BY " + list(1700, "c0 + %[1]d", ", "), sqlerr.TooManyColumns},
	} {
		if _, err := f.try(c.text); !sqlerr.Is(err, c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

func TestBindingAndPlanningCanBeCancelled(t *testing.T) {
	f := open(t, "CREATE TABLE t (a int PRIMARY KEY)")
	cat, err := f.planner.Catalog()
	check(t, err)
	scope, err := cat.Scope(f.Database, f.User, f.SearchPath)
	check(t, err)
	stmt, err := parse.One("SELECT 1 FROM t JOIN t u USING (a)")
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	names := bind.Context{Scope: scope, Functions: std.Registry(), Env: &builtin.Env{Context: ctx}}
	bound, err := names.Statement(stmt, nil)
	check(t, err)
	cancel()
	if _, err := names.Statement(stmt, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("binding returned %v", err)
	}
	if _, err := plan.Choose(bound, cat, &estimate.Default, names.Env.Err); !errors.Is(err, context.Canceled) {
		t.Errorf("planning returned %v", err)
	}
}
