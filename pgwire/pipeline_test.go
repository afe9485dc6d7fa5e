package pgwire_test

import (
	"errors"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/catalog"
	"mdcc/catalog/system"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/sql/types"
	"mdcc/txn/txntest"
)

func TestErrorsNameTheRoutinesThatDriversLookFor(t *testing.T) {
	conn := connect(t, start(t, 1).URL(""))
	conn.run("CREATE TABLE t (a int)")
	_, err := conn.Prepare(t.Context(), "all", "TABLE t", nil)
	check(t, err)
	conn.run("ALTER TABLE t ADD b int")
	for statement, routine := range map[string]string{"all": "RevalidateCachedQuery", "gone": "FetchPreparedStatement"} {
		e, failed := errors.AsType[*pgconn.PgError](conn.ExecPrepared(t.Context(), statement, nil, nil, nil).Read().Err)
		equal(t, routine, failed && e.Routine == routine, true)
	}
}

// A node does not stop cleanly while one of its snapshots is open.
func TestAnIdleReadCommittedTransactionHoldsNoSnapshot(t *testing.T) {
	nodes := txntest.Start(t, 1)
	c := pgwiretest.Serve(t, nodes.DBs, pgwire.Options{})
	connect(t, c.URL("")).run("CREATE TABLE t (a int PRIMARY KEY); INSERT INTO t VALUES (1)")
	connect(t, c.URL("")).run("BEGIN; SELECT count(*) FROM t")
	connect(t, c.URL("")).want("BEGIN; SAVEPOINT s; INSERT INTO t VALUES (1)", "23505")
	extended := connect(t, c.URL(""))
	extended.run("BEGIN")
	equal(t, "the write", extended.extended("UPDATE t SET a = $1", "2"), "UPDATE 1")
	nodes.Stop(0)
}

func TestAResultThatPanickedDoesNotSeemToEnd(t *testing.T) {
	broken := system.View{
		Name: "broken", Columns: []types.Field{{Name: "a", Type: types.Int4}},
		Rows: func(*catalog.Scope) ([]catalog.Row, error) { panic("a bug that this test plants") },
	}
	conn := connect(t, pgwiretest.Start(t, 1, pgwire.Options{Views: []system.View{broken}}).URL(""))
	conn.run("BEGIN; DECLARE c CURSOR FOR SELECT a FROM generate_series(1, 100000), broken; SAVEPOINT s")
	conn.want("FETCH c", "XX000")
	conn.want("ROLLBACK TO s; FETCH c", "34000")
	conn.want("ROLLBACK; SELECT 1", "1")
}
