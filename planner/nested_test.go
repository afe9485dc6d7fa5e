package planner_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A nester is a fixture with two more functions. run(script) runs a script within the statement that calls it, and
// returns the rows of its last statement. run_as(role, script) does that as another role.
type nester struct {
	*fixture
	tx *txn.Txn
	// before, if set, is called before each script.
	before func()
}

func openNester(t *testing.T, script string) *nester {
	n := &nester{fixture: &fixture{t: t, db: txntest.Open(t)}}
	function := func(name string, fn builtin.Fn, args ...*types.Type) builtin.Func {
		return builtin.Func{Name: name, Args: args, Result: types.Text, Volatility: builtin.Volatile, Fn: fn}
	}
	n.planner = planner.New(n.db, planner.Options{Functions: []builtin.Func{
		function("run", func(_ *builtin.Env, args []types.Value) (types.Value, error) {
			return n.nest(n.User, args[0].Str())
		}, types.Text),
		function("run_as", func(_ *builtin.Env, args []types.Value) (types.Value, error) {
			return n.nest(args[0].Str(), args[1].Str())
		}, types.Text, types.Text),
	}})
	t.Cleanup(n.planner.Close)
	n.Session = n.newSession()
	n.must(script)
	n.begin()
	return n
}

func (n *nester) newSession() *planner.Session {
	s := n.planner.NewSession(&builtin.Env{})
	s.User, s.Database, s.SearchPath = catalog.DefaultName, catalog.DefaultName, []string{"public"}
	return s
}

func (n *nester) begin() {
	n.tx = n.db.Begin(txn.ReadCommitted)
	n.t.Cleanup(n.tx.Rollback)
}

func (n *nester) nest(role, script string) (types.Value, error) {
	if n.before != nil {
		n.before()
	}
	defer func(user string) { n.User = user }(n.User)
	n.User = role
	var rows []string
	err := n.Nest(n.tx, func() (err error) {
		rows, err = n.run(n.t.Context(), n.tx, script)
		return err
	})
	return types.NewString(strings.Join(rows, ",")), err
}

// answer runs a script in the open transaction, and returns the rows of its last statement or the code of its error.
func (n *nester) answer(script string) string {
	rows, err := n.run(n.t.Context(), n.tx, script)
	if err != nil {
		return string(sqlerr.From(err).Code)
	}
	return strings.Join(rows, " ")
}

func (n *nester) expect(script, want string) {
	n.t.Helper()
	if got := n.answer(script); got != want {
		n.t.Errorf("%s\ngave %s, want %s", script, got, want)
	}
}

const threeRows = `
	CREATE TABLE t (id int PRIMARY KEY, v int, n int NOT NULL DEFAULT 0 COMMUTATIVE);
	CREATE INDEX ON t (v);
	INSERT INTO t VALUES (1, 10), (2, 20), (3, 30);
	CREATE TABLE child (id int PRIMARY KEY, t int REFERENCES t ON DELETE CASCADE);
	CREATE TABLE other (id int PRIMARY KEY);
	CREATE TABLE checked (id int PRIMARY KEY, script text, CHECK (run(script) IS NOT NULL));
	CREATE ROLE guest`

func TestStatementsWithinStatements(t *testing.T) {
	n := openNester(t, threeRows)
	for _, c := range []struct{ name, script, want string }{
		{"a range does not see inner inserts",
			`SELECT id FROM t WHERE run('INSERT INTO t VALUES (' || id + 10 || ')') = '' ORDER BY id LIMIT 9`, "1 2 3"},
		{"nor does one that streams", `SELECT id FROM t WHERE run('INSERT INTO t VALUES (' || id + 10 || ')') = ''`, "1 2 3"},
		{"gets do not see inner updates", `SELECT v, run('UPDATE t SET v = 0') FROM t WHERE id IN (1, 2)`, "10| 20|"},
		{"a later subquery does not see them", `SELECT run('DELETE FROM t'), (SELECT v FROM t WHERE id = 1)`, "|10"},
		{"the next statement does", `SELECT run('DELETE FROM t WHERE id < 3'); SELECT id FROM t`, "3"},
		{"inner statements see each other", `SELECT run('INSERT INTO other VALUES (' || id || '); SELECT count(*) FROM other') FROM t`, "1 2 3"},
		{"and the outer's writes so far", `UPDATE t SET v = 0 RETURNING run('SELECT sum(v) FROM t')`, "50 30 0"},

		{"an update of a row that was changed", `UPDATE t SET v = length(run('UPDATE t SET v = 1 WHERE id = 2'))`, "27000"},
		{"of the very row", `UPDATE t SET v = length(run('UPDATE t SET v = 10 WHERE id = 1')) WHERE id = 1`, "27000"},
		{"of one that was deleted", `UPDATE t SET v = length(run('DELETE FROM t WHERE id = 3'))`, "27000"},
		{"of one whose counter was changed", `UPDATE t SET v = length(run('UPDATE t SET n = n + 1 WHERE id = 1')) WHERE id = 1`, "27000"},
		{"a delete", `DELETE FROM t WHERE run('UPDATE t SET v = 1 WHERE id = 3') = ''`, "27000"},
		{"an upsert", `INSERT INTO t VALUES (1) ON CONFLICT (id) DO UPDATE SET v = length(run('UPDATE t SET v = 1'))`, "27000"},
		{"an upsert that reads the changed row",
			`INSERT INTO t VALUES (1, length(run('UPDATE t SET v = 5'))) ON CONFLICT (id) DO UPDATE SET v = t.v + 1 RETURNING v`, "6"},
		{"a lock leaves a changed row out", `SELECT id FROM t WHERE run('UPDATE t SET v = 1 WHERE id = 2') = '' FOR UPDATE`, "1 3"},
		{"a row that was only locked",
			`UPDATE t SET v = 1; UPDATE t SET v = length(run('SELECT 1 FROM t FOR UPDATE')) RETURNING v`, "5 5 5"},
		{"a row that the outer has done with",
			`UPDATE t SET v = 1 WHERE id = 1 RETURNING run('UPDATE t SET v = v + 1 WHERE id = 1'); SELECT id FROM t WHERE v = 2`, "1"},

		{"each has its role", `SELECT current_user, run_as('guest', 'SELECT current_user'), current_user`, "mdcc|guest|mdcc"},
		{"and its rights", `SELECT run_as('guest', 'SELECT * FROM t')`, "42501"},

		{"a table in use", `INSERT INTO other VALUES (length(run('CREATE INDEX ON other (id)')))`, "55006"},
		{"one that is read", `SELECT run('TRUNCATE child, t') FROM t`, "55006"},
		{"one that a cascade reaches", `DELETE FROM t WHERE id = 1 AND run('CREATE INDEX ON child (t)') = ''`, "55006"},
		{"one that a caller further up uses", `SELECT run($$SELECT run('DROP TABLE child')$$) FROM t LEFT JOIN child USING (id)`, "55006"},
		{"a table that is not", `UPDATE t SET v = length(run('ALTER TABLE other ADD c int')) WHERE id = 1; SELECT count(c) FROM other`, "0"},
		{"a check may read", `INSERT INTO checked VALUES (1, 'SELECT * FROM t') RETURNING id`, "1"},
		{"but not write", `INSERT INTO checked VALUES (1, 'DELETE FROM t')`, "0A000"},
		{"a schema change runs none", `ALTER TABLE t ADD c text DEFAULT run('SELECT 1')`, "0A000"},
		{"but for its query", `CREATE TABLE made AS SELECT run('SELECT count(*) FROM t') c; SELECT c FROM made`, "3"},
	} {
		if got := n.answer(c.script); got != c.want {
			t.Errorf("%s: %s\ngave %s, want %s", c.name, c.script, got, c.want)
		}
		if n.Depth() != 0 {
			t.Fatalf("%s: left at depth %d", c.name, n.Depth())
		}
		n.tx.Restart()
		n.EndTransaction()
	}
}

func TestNestingHasALimit(t *testing.T) {
	n := openNester(t, `
		CREATE TABLE scripts (depth int PRIMARY KEY, script text);
		INSERT INTO scripts SELECT n, 'SELECT run(script) FROM scripts WHERE depth = ' || n - 1 FROM generate_series(2, 200) n;
		INSERT INTO scripts VALUES (1, 'SELECT 7')`)
	const query = "SELECT run(script) FROM scripts WHERE depth = %d"
	n.expect(fmt.Sprintf(query, limits.NestedStatements+1), "54001")
	n.expect(fmt.Sprintf(query, limits.NestedStatements), "7")
}

func TestAChangeIsObserved(t *testing.T) {
	n := openNester(t, threeRows)
	for text, want := range map[string]bool{
		"SELECT run('SELECT * FROM t')":                      false,
		"SELECT run('SELECT * FROM t FOR UPDATE')":           false,
		"SELECT run('DELETE FROM t WHERE id = 9')":           false,
		"SELECT run('DELETE FROM t WHERE id = 1')":           true,
		"EXPLAIN ANALYZE SELECT run('UPDATE t SET v = v+1')": true,
	} {
		r, err := n.Execute(t.Context(), n.tx, n.mustPrepare(text), nil)
		check(t, err)
		r.Close()
		if r.Changed() != want {
			t.Errorf("%s: changed is %t", text, r.Changed())
		}
	}
}

// The inner statement has a later snapshot, but the outer's write or lock must still conflict with the commit between the two.
func TestTheCallerKeepsItsSnapshot(t *testing.T) {
	for _, outer := range []string{
		"UPDATE t SET v = v + length(run('SELECT v FROM t WHERE id = 1')) WHERE id = 1",
		"SELECT v FROM t WHERE id = 1 AND run('SELECT v FROM t WHERE id = 1') = '100' FOR UPDATE",
		"SELECT v FROM t WHERE id = 1 AND run('SELECT v FROM t WHERE id = 1 FOR UPDATE') = '100' FOR UPDATE",
	} {
		n := openNester(t, threeRows)
		rival := &fixture{t: t, db: n.db, Session: n.newSession()}
		n.before = func() { rival.must("UPDATE t SET v = 100 WHERE id = 1") }
		rows, err := n.run(t.Context(), n.tx, outer)
		check(t, err)
		if strings.HasPrefix(outer, "SELECT") && !slices.Equal(rows, []string{"10"}) {
			t.Errorf("%s gave %v", outer, rows)
		}
		n.expect("INSERT INTO other VALUES (1)", "")
		if err := n.tx.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
			t.Errorf("%s: the commit gave %v", outer, err)
		}
	}
}

func TestCopyIsSuspendedToo(t *testing.T) {
	n := openNester(t, "CREATE TABLE log (id int PRIMARY KEY, seen text DEFAULT run('SELECT count(*) FROM log'))")
	load := func() error {
		l, err := n.Load(t.Context(), n.tx, ast.Name{Name: "log"}, []string{"id"})
		check(t, err)
		for id := range int64(2) {
			if err := l.Insert([]types.Value{types.NewInt(id)}); err != nil {
				return err
			}
		}
		return l.Finish()
	}
	check(t, load())
	n.expect("SELECT seen FROM log; ", "0 1")
	n.expect("ALTER TABLE log ALTER seen SET DEFAULT run('TRUNCATE log')", "")
	if err := load(); !sqlerr.Is(err, sqlerr.ObjectInUse) {
		t.Errorf("got %v", err)
	}
}

func TestASavepointCoversDeferredChecks(t *testing.T) {
	n := openNester(t, "CREATE TABLE t (id int PRIMARY KEY, up int REFERENCES t DEFERRABLE INITIALLY DEFERRED)")
	start, writes := n.Savepoint(), n.tx.Savepoint()
	n.expect("INSERT INTO t VALUES (1, 2)", "")
	if !n.Defers() {
		t.Fatal("nothing was deferred")
	}
	n.RollbackTo(start)
	n.tx.RollbackTo(writes)
	if n.Defers() {
		t.Error("the check outlived its row")
	}
	stmt, err := parse.One("SET CONSTRAINTS ALL IMMEDIATE")
	check(t, err)
	check(t, n.SetConstraints(t.Context(), n.tx, stmt.(*ast.SetConstraints)))
	n.RollbackTo(start)
	n.expect("INSERT INTO t VALUES (1, 2)", "")
}
