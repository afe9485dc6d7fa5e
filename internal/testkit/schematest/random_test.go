package schematest

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mdcc/pgwire"
	"mdcc/txn/txntest"
)

var (
	seed   = flag.Uint64("seed", 1, "the seed of TestRandomConcurrentChangesKeepTheCatalogSound")
	rounds = flag.Int("rounds", 32, "how many rounds that test runs")
)

// In these statements, a letter and # stand for one of a few names: t for a table, v for a view, e for a type,
// q for a sequence, i for an index, r for a role and s for a schema. x# is a name from any of the first five groups.
var (
	randomChanges = []string{
		"CREATE TABLE t# (id int PRIMARY KEY, n int); INSERT INTO t# SELECT g, g FROM generate_series(1, 5) g ON CONFLICT DO NOTHING",
		"CREATE TABLE t# (id serial PRIMARY KEY, n int REFERENCES t#)",
		"CREATE TABLE t# (id int PRIMARY KEY, n int, k e#)",
		"INSERT INTO t# (id, n) SELECT g, g FROM generate_series(1, 5) g ON CONFLICT DO NOTHING",
		"DROP TABLE t#", "DROP TABLE t# CASCADE", "TRUNCATE t# CASCADE",
		"ALTER TABLE t# RENAME TO x#", "ALTER TABLE t# SET SCHEMA s#", "ALTER TABLE t# OWNER TO r#",
		"ALTER TABLE t# ADD k e#[]", "ALTER TABLE t# DROP k CASCADE", "ALTER TABLE t# ALTER n TYPE bigint",
		"ALTER TABLE t# ADD FOREIGN KEY (n) REFERENCES t# NOT VALID", "ALTER TABLE t# ALTER n SET DEFAULT nextval('q#')",
		"CREATE INDEX x# ON t# (n)", "DROP INDEX x#",
		"CREATE VIEW v# AS SELECT id, n FROM t#", "CREATE OR REPLACE VIEW v# AS SELECT id, n FROM v#", "DROP VIEW v#", "DROP VIEW v# CASCADE",
		"CREATE SEQUENCE q#", "ALTER SEQUENCE q# OWNED BY t#.n", "DROP SEQUENCE q#",
		"CREATE TYPE e# AS ENUM ('a')", "CREATE DOMAIN e# AS e#", "ALTER TYPE e# RENAME TO x#", "DROP TYPE e#", "DROP TYPE e# CASCADE",
		"CREATE ROLE r#", "DROP ROLE r#", "GRANT r# TO r#", "GRANT SELECT ON t# TO r#", "REVOKE ALL ON t# FROM r#",
		"CREATE SCHEMA s#", "DROP SCHEMA s#", "DROP SCHEMA s# CASCADE",
	}
	// randomBuilds are built online, when they are whole transactions.
	randomBuilds = []string{
		"CREATE INDEX x# ON t# (n)", "REINDEX TABLE t#", "ALTER TABLE t# ALTER n TYPE numeric", "ALTER TABLE t# ALTER n TYPE int",
		"ALTER TABLE t# ADD CONSTRAINT x# UNIQUE (n)", "ALTER TABLE t# ADD FOREIGN KEY (n) REFERENCES t#",
		"ALTER TABLE t# ADD k e#, ADD CHECK (id > 0)", "ALTER TABLE t# ALTER n SET DEFAULT nextval('q#'), ADD CHECK (id > 0)",
	}
	placeholder = regexp.MustCompile(`\w#`)
)

// Random changes wear a schema down to few objects, so the test starts again from this one every few rounds.
const (
	roundsPerSchema = 4
	freshSchema     = `DROP SCHEMA IF EXISTS public, s0, s1, s2 CASCADE; DROP ROLE IF EXISTS r0, r1, r2;
		CREATE SCHEMA public; CREATE SCHEMA s1; CREATE ROLE r0; CREATE ROLE r1; CREATE SEQUENCE q0; CREATE TYPE e0 AS ENUM ('a');
		CREATE TABLE t0 (id int PRIMARY KEY, n int); INSERT INTO t0 SELECT g, g FROM generate_series(1, 5) g;
		CREATE TABLE t1 (id int PRIMARY KEY, n int); INSERT INTO t1 TABLE t0;
		CREATE TABLE t2 (id int PRIMARY KEY, n int); INSERT INTO t2 TABLE t0;
		CREATE VIEW v0 AS TABLE t0; CREATE VIEW v1 AS SELECT 1 AS id, 1 AS n`
)

// targets are the names of which each round picks one, for its statements to fight over.
var targets = []string{"t0", "t1", "t2", "v0", "v1", "e0", "e1", "q0", "q1", "r0", "s1", "i0"}

// randomStatement fills in one of some statements. It names the target, if any of them can.
func randomStatement(r *rand.Rand, from []string, target string) (sql string) {
	for tries := 0; tries < 200 && !strings.Contains(sql, target); tries++ {
		sql = placeholder.ReplaceAllStringFunc(from[r.IntN(len(from))], func(p string) string {
			group := p[:1]
			if group == "x" {
				group = []string{"t", "v", "e", "q", "i", "i"}[r.IntN(6)]
			}
			return group + strconv.Itoa(r.IntN(3))
		})
	}
	return sql
}

// isRefusal reports whether a SQLSTATE is one with which a schema change may be refused.
func isRefusal(code string) bool {
	return len(code) == 5 && slices.Contains([]string{"0A", "0L", "23", "2B", "3F", "42", "55"}, code[:2]) || code == "40001"
}

// The seed fixes what is tried, but not which of the racing transactions wins.
func TestRandomConcurrentChangesKeepTheCatalogSound(t *testing.T) {
	t.Parallel()
	c := serveWith(t, txntest.Cluster(t, 3), pgwire.Options{BuildStepRows: 2})
	r := rand.New(rand.NewPCG(*seed, 0))
	for i := range c.conns {
		c.exec(i, "SET search_path = s0, public, s1, s2")
	}
	changes, builds := 0, 0
	for round := range *rounds {
		if round%roundsPerSchema == 0 {
			c.exec(0, freshSchema)
			c.Settle()
		}
		// Each region either starts a build, or commits a block that it has prepared on the round's first schema.
		target := targets[r.IntN(len(targets))]
		var last, history []string
		for i := range c.conns {
			if r.IntN(4) == 0 {
				last = append(last, randomStatement(r, randomBuilds, target))
				history = append(history, last[i])
				continue
			}
			last = append(last, "COMMIT")
			history = append(history, c.prepareRandomBlock(i, r, target))
		}
		codes := c.together(last...)
		t.Logf("round %d: %q ended with %q", round, history, codes)
		for i, code := range codes {
			switch {
			case code == "" && last[i] == "COMMIT":
				changes++
			case code == "":
				builds++
			case !isRefusal(code):
				t.Fatalf("%s: %s", history[i], code)
			}
		}
		c.expectSoundCatalog()
	}
	if changes < *rounds/2 || builds == 0 {
		t.Error("too few changes committed")
	}
	t.Logf("%d blocks and %d builds committed", changes, builds)
}

// prepareRandomBlock opens a transaction in a region, makes up to two random changes in it, and returns those.
func (c *cluster) prepareRandomBlock(region int, r *rand.Rand, target string) string {
	var made []string
	c.exec(region, "BEGIN")
	for tries, wanted := 0, 1+r.IntN(2); tries < 20 && len(made) < wanted; tries++ {
		sql := randomStatement(r, randomChanges, target)
		switch code := try(c.t.Context(), c.conns[region], "SAVEPOINT s; "+sql+"; RELEASE s"); {
		case code == "":
			made = append(made, sql)
		case isRefusal(code):
			c.exec(region, "ROLLBACK TO s; RELEASE s")
		default:
			c.t.Fatalf("%s: %s", sql, code)
		}
	}
	return strings.Join(made, "; ")
}
