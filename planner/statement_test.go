package planner_test

import (
	"testing"

	"mdcc/planner"
	"mdcc/txn"
)

func TestAPlanOutlivesOnlyTheChangesThatDoNotConcernIt(t *testing.T) {
	f := open(t, `CREATE SCHEMA first; CREATE TYPE mood AS ENUM ('sad'); CREATE DOMAIN small AS int; CREATE SEQUENCE q;
		CREATE TABLE t (id int PRIMARY KEY, m mood); CREATE VIEW v AS SELECT id, m FROM t; CREATE TABLE other (id int PRIMARY KEY);
		CREATE ROLE reader; CREATE ROLE readers; GRANT readers TO reader; GRANT SELECT ON v TO readers; GRANT USAGE ON SCHEMA first TO reader`)
	f.SearchPath = []string{"first", "public"}
	owner := f.User
	// A plan's columns are made anew whenever it is planned.
	samePlan := func(a, b *planner.Statement) bool { return &a.Columns[0] == &b.Columns[0] }

	for _, step := range []struct {
		change string
		kept   bool
	}{
		{"CREATE TABLE public.unrelated (id serial PRIMARY KEY)", true},
		{"ALTER TABLE other ADD name text", true},
		{"CREATE TYPE unused AS ENUM ('a')", true},
		{"DROP TABLE other", true},
		{"CREATE ROLE stranger", true},
		{"CREATE INDEX ON t (m)", false},
		{"ALTER TYPE mood ADD VALUE 'glad'", false},
		{"ALTER DOMAIN small ADD CHECK (VALUE < 9)", false},
		{"GRANT SELECT ON v TO reader", false},
		{"ALTER ROLE readers NOINHERIT", false},
		{"CREATE SEQUENCE first.q", false},
		{"CREATE VIEW first.v AS SELECT id, m FROM t; GRANT SELECT ON first.v TO reader", false},
	} {
		const query = "SELECT id::small, 'q'::regclass FROM v WHERE m = 'sad'"
		f.User = "reader"
		before := f.mustPrepare(query)
		f.User = owner
		f.must(step.change)
		f.User = "reader"

		tx := f.db.Begin(txn.ReadCommitted)
		refreshed, err := f.Refresh(tx, before)
		tx.Rollback()
		check(t, err)
		if cached := f.mustPrepare(query); samePlan(before, refreshed) != step.kept || samePlan(before, cached) != step.kept {
			t.Errorf("%s: the plan was kept if prepared: %t, and in the cache: %t", step.change, samePlan(before, refreshed), samePlan(before, cached))
		}
	}
}
