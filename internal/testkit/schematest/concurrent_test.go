package schematest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"mdcc/pgwire"
	"mdcc/txn/txntest"
)

// A pair is two schema changes that two regions make at once. Each runs in a schema of its own, after its setup.
// An @ stands for that schema's name, and so also makes the names of roles and of other schemas unique.
type pair struct{ name, setup, first, second string }

// An order is the way in which the two transactions of a pair end.
type order string

const (
	inTurn   order = "in turn"
	reversed order = "reversed"
	// overlaid has the second transaction run another statement once the first has committed. At READ COMMITTED that
	// sees its own change on top of the other.
	overlaid order = "overlaid"
	atOnce   order = "at once"
)

var orders = []order{inTurn, reversed, overlaid, atOnce}

// pairs runs pairs on one cluster. Its third region sets them up.
type pairs struct {
	*cluster
	runs int
}

func startPairs(t *testing.T) *pairs {
	t.Parallel()
	p := &pairs{cluster: start(t, 3)}
	p.exec(2, "CREATE TABLE public.witness (a int)")
	return p
}

// run returns the SQLSTATEs with which the transactions of a pair end. Both have made their change before either commits.
// With forbidReplay, both have also read something that then changes, so that a replay would end in 40001.
func (p *pairs) run(test pair, o order, forbidReplay bool) (codes []string) {
	p.t.Helper()
	p.runs++
	named := func(sql string) string { return strings.ReplaceAll(sql, "@", fmt.Sprint("s", p.runs)) }
	p.exec(2, named("CREATE SCHEMA @; SET search_path = @; "+test.setup))
	p.Settle()
	changes := []string{test.first, test.second}
	if o == reversed {
		changes = []string{test.second, test.first}
	}
	for i, sql := range changes {
		p.exec(i, named("SET search_path = @"), "BEGIN", named(sql), "SELECT count(*) FROM public.witness")
	}
	if forbidReplay {
		p.exec(2, "INSERT INTO public.witness VALUES (1)")
		p.Settle()
	}
	if o == atOnce {
		return p.together("COMMIT", "COMMIT")
	}
	ctx := p.t.Context()
	first, second := try(ctx, p.conns[0], "COMMIT"), ""
	if o == overlaid {
		p.Settle()
		second = try(ctx, p.conns[1], readsSchema)
	}
	if second != "" {
		p.exec(1, "ROLLBACK")
		return []string{first, second}
	}
	return []string{first, try(ctx, p.conns[1], "COMMIT")}
}

// readsSchema makes a session load the catalog, and has the same answer whatever is in that.
const readsSchema = "SELECT count(*) >= 0 FROM pg_depend"

const (
	twoTables = "CREATE TABLE a (id int PRIMARY KEY, v int); CREATE TABLE b (id int PRIMARY KEY, v int); INSERT INTO a VALUES (1, 1); INSERT INTO b VALUES (1, 1); "
	anEnum    = "CREATE TYPE e AS ENUM ('x'); "
)

var independent = []pair{
	{"two new tables", "", "CREATE TABLE a (id int PRIMARY KEY)", "CREATE TABLE b (id int PRIMARY KEY)"},
	{"two new serials", "", "CREATE TABLE a (id serial UNIQUE)", "CREATE TABLE b (id serial UNIQUE)"},
	{"two new columns", twoTables, "ALTER TABLE a ADD w int DEFAULT 1", "ALTER TABLE b ADD w int DEFAULT 1"},
	{"two indexes", twoTables, "CREATE INDEX ON a (v)", "CREATE INDEX ON b (v)"},
	{"two rewrites", twoTables, "ALTER TABLE a ALTER v TYPE text", "TRUNCATE b"},
	{"two drops", twoTables, "DROP TABLE a", "DROP TABLE b"},
	{"a drop and a new table", twoTables, "DROP TABLE a", "CREATE TABLE c ()"},
	{"two renames", twoTables, "ALTER TABLE a RENAME TO c", "ALTER TABLE b RENAME TO d"},
	{"two views of one table", twoTables, "CREATE VIEW x AS SELECT v FROM a", "CREATE VIEW y AS SELECT v FROM a"},
	{"two uses of one type", twoTables + anEnum, "ALTER TABLE a ADD w e", "ALTER TABLE b ADD w e[]"},
	{"two grants to one role", twoTables + "CREATE ROLE @", "GRANT SELECT ON a TO @", "ALTER TABLE b OWNER TO @"},
	{"one name in two schemas", "CREATE SCHEMA @b", "CREATE TABLE a ()", "CREATE TABLE @b.a ()"},
}

func TestChangesToDifferentTablesCommitWithNoReplay(t *testing.T) {
	p := startPairs(t)
	for _, test := range independent {
		for _, o := range []order{inTurn, overlaid, atOnce} {
			if codes := p.run(test, o, true); codes[0] != "" || codes[1] != "" {
				t.Errorf("%s, %s: the transactions ended with %q", test.name, o, codes)
			}
		}
	}
	p.expectSoundCatalog()

	// Changes to one table do need a replay, which shows that the test would notice one.
	oneTable := pair{"", twoTables, "ALTER TABLE a ADD w int", "ALTER TABLE a ADD x int"}
	if codes := p.run(oneTable, inTurn, true); codes[0] != "" || codes[1] != "40001" {
		t.Errorf("changes to one table ended with %q", codes)
	}
}

// In each of these, neither change can be made after the other.
var rivals = []pair{
	{"one table's name", "", "CREATE TABLE a (x int)", "CREATE TABLE a (y int)"},
	{"a table and a sequence", "", "CREATE TABLE a ()", "CREATE SEQUENCE a"},
	{"a table and a type", "", "CREATE TABLE a ()", "CREATE TYPE a AS ENUM ()"},
	{"a view and an index", twoTables, "CREATE VIEW x AS SELECT 1", "CREATE INDEX x ON a (v)"},
	{"one index's name", twoTables, "CREATE INDEX x ON a (v)", "ALTER TABLE b ADD CONSTRAINT x UNIQUE (v)"},
	{"one type's name", "", "CREATE TYPE e AS ENUM ()", "CREATE DOMAIN e AS int"},
	{"one role's name", "", "CREATE ROLE @", "CREATE ROLE @"},
	{"one schema's name", "", "CREATE SCHEMA @b", "CREATE SCHEMA @b"},
	{"two renames to one name", twoTables, "ALTER TABLE a RENAME TO c", "ALTER TABLE b RENAME TO c"},
	{"an index and a table renamed", twoTables, "ALTER INDEX a_pkey RENAME TO c", "ALTER TABLE b RENAME TO c"},
	{"a type and a table renamed", twoTables + anEnum, "ALTER TYPE e RENAME TO c", "ALTER TABLE b RENAME TO c"},
	{"a move onto an index's name", twoTables + "CREATE SCHEMA @b", "ALTER TABLE a SET SCHEMA @b", "CREATE SEQUENCE @b.a_pkey"},

	{"a table and its new view", twoTables, "DROP TABLE a", "CREATE VIEW x AS SELECT 1 AS one FROM a"},
	{"a table and its new child", twoTables, "DROP TABLE a", "CREATE TABLE c (p int REFERENCES a)"},
	{"a table and a key that is not valid", twoTables, "DROP TABLE a", "ALTER TABLE b ADD FOREIGN KEY (v) REFERENCES a NOT VALID"},
	{"a table and a constant that names it", twoTables, "DROP TABLE a", "ALTER TABLE b ADD CHECK ('a'::regclass IS NOT NULL)"},
	{"a table and a domain that names it", twoTables, "DROP TABLE a", "CREATE DOMAIN d AS regclass DEFAULT 'a'"},
	{"a column and its new view", twoTables, "ALTER TABLE a DROP v", "CREATE VIEW x AS SELECT v FROM a"},
	{"a column's type and its new view", twoTables, "ALTER TABLE a ALTER v TYPE text", "CREATE VIEW x AS SELECT v + 1 AS w FROM a"},
	{"a key and its new child", twoTables, "ALTER TABLE a DROP CONSTRAINT a_pkey", "CREATE TABLE c (p int REFERENCES a)"},
	{"a key and a view that groups by it", twoTables, "ALTER TABLE a DROP CONSTRAINT a_pkey", "CREATE VIEW x AS SELECT v FROM a GROUP BY id"},
	{"a view and its new view", "CREATE VIEW x AS SELECT 1 AS one", "DROP VIEW x", "CREATE VIEW y AS SELECT one FROM x"},
	{"a sequence and its new default", twoTables + "CREATE SEQUENCE q", "DROP SEQUENCE q", "ALTER TABLE a ALTER v SET DEFAULT nextval('q')"},
	{"a serial and its new default", twoTables + "CREATE TABLE c (id serial)", "DROP TABLE c", "ALTER TABLE a ALTER v SET DEFAULT nextval('c_id_seq')"},
	{"a column and a view of its field", twoTables, "ALTER TABLE a RENAME v TO w", "CREATE VIEW y AS SELECT (r).v FROM (SELECT a AS r FROM a) s"},

	{"a type and its new column", anEnum, "DROP TYPE e", "CREATE TABLE a (v e)"},
	{"a type and its new array", twoTables + anEnum, "DROP TYPE e", "ALTER TABLE a ADD w e[]"},
	{"a type and its new domain", anEnum, "DROP TYPE e", "CREATE DOMAIN d AS e"},
	{"a type and its new view", anEnum, "DROP TYPE e", "CREATE VIEW x AS SELECT 'x'::e::text AS t"},
	{"a domain's check and a new value", twoTables + "CREATE DOMAIN d AS int; CREATE DOMAIN f AS d",
		"ALTER DOMAIN d ADD CHECK (VALUE > 0)", "ALTER TABLE a ADD w f DEFAULT 0"},
	{"a role and its new table", twoTables + "CREATE ROLE @", "DROP ROLE @", "ALTER TABLE a OWNER TO @"},
	{"a role and its new grant", twoTables + "CREATE ROLE @", "DROP ROLE @", "GRANT SELECT ON a TO @"},
	{"a role and its new schema", "CREATE ROLE @", "DROP ROLE @", "CREATE SCHEMA @b AUTHORIZATION @"},
	{"a schema and its new table", "", "DROP SCHEMA @", "CREATE TABLE @.a ()"},
	{"a schema and its new type", "", "DROP SCHEMA @", "CREATE TYPE @.e AS ENUM ()"},
	{"a schema and a table moved there", twoTables + "CREATE SCHEMA @b", "DROP SCHEMA @b", "ALTER TABLE a SET SCHEMA @b"},

	{"a cycle of two roles", "CREATE ROLE @a; CREATE ROLE @b", "GRANT @a TO @b", "GRANT @b TO @a"},
	{"a cycle of four roles", "CREATE ROLE @b; CREATE ROLE @d; CREATE ROLE @a IN ROLE @b; CREATE ROLE @c IN ROLE @d", "GRANT @c TO @b", "GRANT @a TO @d"},
	{"a cycle of two views", "CREATE VIEW x AS SELECT 1 AS n; CREATE VIEW y AS SELECT 1 AS n",
		"CREATE OR REPLACE VIEW x AS SELECT n FROM y", "CREATE OR REPLACE VIEW y AS SELECT n FROM x"},
	{"a cycle of four views", "CREATE VIEW x AS SELECT 1 AS n; CREATE VIEW y AS SELECT 1 AS n; CREATE VIEW xx AS TABLE x; CREATE VIEW yy AS TABLE y",
		"CREATE OR REPLACE VIEW x AS SELECT n FROM yy", "CREATE OR REPLACE VIEW y AS SELECT n FROM xx"},
}

func TestOfTwoRivalChangesOneLoses(t *testing.T) {
	p := startPairs(t)
	for _, test := range rivals {
		for _, o := range orders {
			codes := p.run(test, o, false)
			lost := codes[0] + codes[1]
			if (codes[0] == "") == (codes[1] == "") || (lost != "40001" && lost != "23514") {
				t.Errorf("%s, %s: the transactions ended with %q", test.name, o, codes)
			}
		}
	}
	p.expectSoundCatalog()
}

// In each of these, the first change must take in what the second has made, if it comes after that.
var sweeping = []pair{
	{"a table and its new view", twoTables, "DROP TABLE a CASCADE", "CREATE VIEW x AS TABLE a"},
	{"a table and its view's new view", twoTables + "CREATE VIEW x AS TABLE a", "DROP TABLE a CASCADE", "CREATE VIEW y AS TABLE x"},
	{"a table and its new sequence", twoTables, "DROP TABLE a", "CREATE SEQUENCE q OWNED BY a.v"},
	{"a move and a new sequence", twoTables + "CREATE SCHEMA @b", "ALTER TABLE a SET SCHEMA @b", "CREATE SEQUENCE q OWNED BY @.a.v"},
	{"a schema and its new table", twoTables, "DROP SCHEMA @ CASCADE", "CREATE TABLE @.c ()"},
	{"a role and its new member", "CREATE ROLE @a; CREATE ROLE @b", "DROP ROLE @a", "GRANT @a TO @b"},
	{"a domain's bound and a new counter", "CREATE DOMAIN d AS int NOT NULL", "ALTER DOMAIN d ADD CHECK (VALUE >= 0)", "CREATE TABLE c (n d COMMUTATIVE)"},
}

func TestAChangeMissesNoConcurrentDependent(t *testing.T) {
	p := startPairs(t)
	p.exec(1, "SET client_min_messages = warning") // or the replay's notice of a cascade would be a different answer
	for _, test := range sweeping {
		for _, o := range []order{inTurn, reversed} {
			if codes := p.run(test, o, true); codes[0] != "" || codes[1] != "40001" {
				t.Errorf("%s, %s, with no replay: the transactions ended with %q", test.name, o, codes)
			}
		}
		if codes := p.run(test, reversed, false); codes[0] != "" || codes[1] != "" {
			t.Errorf("%s: the transactions ended with %q", test.name, codes)
		}
	}
	p.expectSoundCatalog()
}

// Each change is made before the build starts, and commits once it has. It ends alike if the build is over by then.
func TestABuildKeepsWhatItsNextVersionNeeds(t *testing.T) {
	t.Parallel()
	c := serveWith(t, txntest.Cluster(t, 3), pgwire.Options{BuildStepRows: 1})
	c.exec(0, anEnum+`CREATE SEQUENCE q; CREATE TABLE other (a int); CREATE TABLE witness (a int);
		CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p SELECT generate_series(1, 40);
		CREATE TABLE t (id int PRIMARY KEY, v int, old int); INSERT INTO t SELECT id, id FROM p`)
	const build = `ALTER TABLE t ADD CONSTRAINT x UNIQUE (v), ADD FOREIGN KEY (v) REFERENCES p, ADD w e,
		ALTER id SET DEFAULT nextval('q'), DROP old`
	changes := []struct{ sql, want string }{
		{"CREATE TABLE x ()", "40001"},
		{"CREATE VIEW y AS SELECT old FROM t", "40001"},
		{"CREATE SEQUENCE z OWNED BY t.old", "40001"},
		{"DROP TABLE p", "40001"},
		{"ALTER TABLE p DROP CONSTRAINT p_pkey", "40001"},
		{"DROP SEQUENCE q", "40001"},
		{"DROP TYPE e", "40001"},
		{"ALTER TABLE other ADD b int; SELECT count(*) FROM witness", ""},
		{"CREATE TABLE unrelated (); SELECT count(*) FROM witness", ""},
	}
	var conns []*pgx.Conn
	for i, change := range changes {
		conns = append(conns, c.connect(1))
		if code := try(t.Context(), conns[i], "BEGIN; "+change.sql); code != "" {
			t.Fatalf("%s: %s", change.sql, code)
		}
	}
	c.exec(1, "INSERT INTO witness VALUES (1)")
	built := make(chan string, 1)
	go func() { built <- try(t.Context(), c.conns[0], build) }()
	c.await(1, "SELECT EXISTS (TABLE mdcc_builds) OR to_regclass('x') IS NOT NULL", "true")
	for i, change := range changes {
		if code := try(t.Context(), conns[i], "COMMIT"); code != change.want {
			t.Errorf("%s: got %q, want %q", change.sql, code, change.want)
		}
	}
	if code := <-built; code != "" {
		t.Errorf("the build ended with %s", code)
	}
	c.expectSoundCatalog()
}
