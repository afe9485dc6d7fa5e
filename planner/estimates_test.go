package planner_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/explain"
	"mdcc/planner/internal/plan"
	"mdcc/sql/builtin"
	"mdcc/sql/builtin/std"
	"mdcc/sql/parse"
)

var joins = flag.Int("joins", 500, "how many random joins TestNoEstimateChangesWhatIsBounded plans")

// Each of these tables has the columns id, up, a and b, and its own ways of being read within a bound.
const joinedTables = `
	CREATE TABLE t0 (id int PRIMARY KEY, up int, a int NOT NULL, b int NOT NULL, CARDINALITY LIMIT 5000 (a));
	CREATE TABLE t1 (id int PRIMARY KEY, up int NOT NULL REFERENCES t0, a int NOT NULL, b int NOT NULL, CARDINALITY LIMIT 3 (up));
	CREATE TABLE t2 (id int PRIMARY KEY, up int NOT NULL REFERENCES t1, a int NOT NULL UNIQUE, b int NOT NULL);
	CREATE TABLE t3 (id int, up int NOT NULL REFERENCES t0, a int, b int NOT NULL, PRIMARY KEY (a, id), CARDINALITY LIMIT 100 (a));
	CREATE INDEX ON t0 (a); CREATE INDEX ON t0 (b); CREATE INDEX ON t0 (up, b);
	CREATE INDEX ON t1 (up); CREATE INDEX ON t1 (a, b); CREATE INDEX ON t1 (b);
	CREATE INDEX ON t2 (up, b); CREATE INDEX ON t2 (b);
	CREATE INDEX ON t3 (up, b); CREATE INDEX ON t3 (b)`

func randomJoin(r *rand.Rand, nested bool) string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	column := func(item int) string { return fmt.Sprintf("r%d.%s", item, pick("id", "id", "up", "up", "a", "a", "b")) }
	items := 1 + r.IntN(4)
	text := "SELECT r0.* FROM "
	for i := range items {
		table := fmt.Sprint("t", r.IntN(4))
		if !nested && r.IntN(8) == 0 {
			table = "(" + randomJoin(r, true) + ")"
		}
		if i == 0 {
			text += table + " r0"
		} else {
			text += fmt.Sprintf(" %s %s r%d ON %s = %s", pick("JOIN", "JOIN", "LEFT JOIN"), table, i, column(i), column(r.IntN(i)))
		}
	}
	text += " WHERE true"
	for range r.IntN(4) {
		text += " AND " + column(r.IntN(items)) + pick(" = 1", " = 1", " = 1", " IN (1, 2)", " > 1")
	}
	if r.IntN(2) == 0 {
		text += fmt.Sprintf(" ORDER BY r%d.%s", r.IntN(items), pick("id", "b"))
	}
	if nested {
		return text + pick("", "", " LIMIT 10")
	}
	return text + pick("", " LIMIT 1", " LIMIT 10", " LIMIT $1")
}

func randomGuesses(r *rand.Rand) *estimate.Guesses {
	between := func(low, high float64) float64 { return math.Pow(10, low+(high-low)*r.Float64()) }
	return &estimate.Guesses{
		TableRows: between(0, 9), SystemRows: between(0, 4), FunctionRows: between(0, 4), RecursionRounds: between(0, 3), Parameter: int64(between(0, 5)),
		KeySelectivity: between(-6, 0), EdgeSelectivity: between(-3, 0), TestSelectivity: between(-3, 0),
	}
}

// The proof is the same under any guesses. It also misses no bound that the optimizer comes upon, under any of them.
func TestNoEstimateChangesWhatIsBounded(t *testing.T) {
	cat, err := open(t, joinedTables).planner.Catalog()
	check(t, err)
	scope, err := cat.Scope(catalog.DefaultName, catalog.DefaultName, []string{"public"})
	check(t, err)
	names := bind.Context{Scope: scope, Functions: std.Registry(), Env: &builtin.Env{}}
	r := rand.New(rand.NewPCG(1, 2))
	var bounded, steered int
	for range *joins {
		text := randomJoin(r, false)
		stmt, err := parse.One(text)
		check(t, err)
		tree, err := names.Statement(stmt, nil)
		check(t, err)
		proofs, plans := map[string]bool{}, map[string]bool{}
		for _, guesses := range []*estimate.Guesses{&estimate.Default, randomGuesses(r), randomGuesses(r), randomGuesses(r)} {
			p, err := plan.Choose(tree, cat, guesses, t.Context().Err)
			check(t, err)
			if !p.Proven.FiniteWherever(p.Bounds) || !p.Bounds.FiniteWherever(p.Proven) {
				t.Errorf("%s\nis proven to take %s\nbut its plan takes %s", text, explain.Bounds(p.Proven), explain.Bounds(p.Bounds))
			}
			if p.Proven.Bounded() {
				bounded++
			}
			proofs[explain.Bounds(p.Proven)] = true
			plans[strings.Join(explain.New(p, cat).Tree(), "\n")] = true
		}
		if len(proofs) > 1 {
			t.Errorf("%s\nhas several proofs: %v", text, proofs)
		}
		if len(plans) > 1 {
			steered++
		}
	}
	if bounded < *joins/2 || steered < *joins/10 {
		t.Errorf("of %d joins, %d were bounded, and guesses changed the plans of %d: too few to show anything", *joins, bounded/4, steered)
	}
}
