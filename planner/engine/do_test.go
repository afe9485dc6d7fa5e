package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn/txntest"
)

// testdata/sql/session/do.txt compares blocks with PostgreSQL's. These tests are of what it cannot arrange.

func TestAReplayOfABlockIsInvisible(t *testing.T) {
	e := start(t)
	c, rival := connect(t, e), connect(t, e)
	c.run("CREATE SEQUENCE s; LISTEN news")
	rival.run("SELECT pg_advisory_lock(1)")
	answer := c.later(`DO $$ BEGIN
		UPDATE t SET v = v * 2 WHERE k = 1;
		INSERT INTO t SELECT 10 + nextval('s'), v FROM t WHERE k = 1;
		PERFORM pg_notify('news', v::text), set_config('app.runs', concat(current_setting('app.runs', true), 'x'), false) FROM t WHERE k = 1;
		PREPARE p AS SELECT 1;
		PERFORM pg_advisory_xact_lock(1);
	END $$`)
	rival.await("SELECT count(*) FROM pg_locks WHERE NOT granted", "1")
	rival.want("SELECT count(*) FROM t", "2")
	rival.run("UPDATE t SET v = 7 WHERE k = 1")
	rival.run("SELECT pg_advisory_unlock(1)")
	equal(t, "the block", <-answer, "DO")
	c.want("SELECT k, v, current_setting('app.runs') FROM t WHERE k <> 2", "1 14 x, 11 14 x")
	c.wantNotification("news 14")
}

func TestEachStatementOfABlockHasASnapshotAsItsLevelSays(t *testing.T) {
	e := start(t)
	c, rival := connect(t, e), connect(t, e)
	for level, want := range map[string]string{"read committed": "1", "repeatable read": "0"} {
		rival.run("DELETE FROM t WHERE k = 3")
		rival.run("SELECT pg_advisory_lock(1)")
		c.run("BEGIN ISOLATION LEVEL " + level)
		answer := c.later(`DO $$ BEGIN
			PERFORM pg_advisory_xact_lock(1);
			PERFORM set_config('app.seen', count(*)::text, true) FROM t WHERE k = 3;
		END $$`)
		rival.await("SELECT count(*) FROM pg_locks WHERE NOT granted", "1")
		rival.run("INSERT INTO t VALUES (3)")
		rival.run("SELECT pg_advisory_unlock(1)")
		equal(t, "the block", <-answer, "DO")
		c.want("SHOW app.seen", want)
		c.run("ROLLBACK")
	}
}

func TestAnInterruptedBlockLeavesNothing(t *testing.T) {
	e := start(t)
	c, watcher := connect(t, e), connect(t, e)
	const block = "DO $$ BEGIN DELETE FROM t; PERFORM pg_advisory_xact_lock(1); PERFORM pg_sleep(600); END $$"
	answer := c.later(block)
	watcher.await("SELECT count(*) FROM pg_locks", "1")
	watcher.want("SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'DO %'", "1")
	c.Cancel()
	equal(t, "after Cancel", <-answer, "57014")
	c.run("SET mdcc.slo = 10")
	c.want(block, "57014")
	watcher.want("SELECT count(*) FROM t", "2")
}

func TestABlockShowsNoPassword(t *testing.T) {
	c := connect(t, start(t))
	c.run(`DO $$ BEGIN
		CREATE ROLE r PASSWORD 'hunter2';
		PERFORM set_config('app.query', query, false) FROM pg_stat_activity WHERE pid = pg_backend_pid();
	END $$`)
	c.want("SHOW app.query", "DO ?")
}

// nest puts a statement inside some DO blocks.
func nest(sql string, blocks int) string {
	for depth := range blocks {
		sql = fmt.Sprintf("DO $d%d$ BEGIN %s; END $d%[1]d$", depth, sql)
	}
	return sql
}

// padding returns a comment of about some bytes.
func padding(bytes int) string { return "/*" + strings.Repeat("x", bytes) + "*/" }

func TestBlocksNestUpToALimit(t *testing.T) {
	c := connect(t, start(t))
	sql := nest("DELETE FROM t", limits.NestedStatements)
	c.want("DO $$ BEGIN "+sql+"; END $$", "54001")
	c.want(sql+"; SELECT count(*) FROM t", "0")
}

func TestTheBodiesOfNestedBlocksShareALimit(t *testing.T) {
	c := connect(t, start(t))
	large := "DELETE FROM t " + padding(limits.QueryBytes/2)
	equal(t, "two large bodies", c.ask(nest(large, 2)), "54000")
	c.want(nest("DELETE FROM t", 2), "DO")
}

func TestTheContextOfAnErrorQuotesOnlyTheStartOfEachStatement(t *testing.T) {
	c := connect(t, start(t))
	_, err := c.Exec(t.Context(), nest("PERFORM 1 / (v - 10), '"+strings.Repeat("é", 10_000)+"' FROM t", 3))
	where := sqlerr.From(err).Where
	if code(err) != "22012" || len(where) > 4*limits.ShapeBytes || strings.ToValidUTF8(where, "") != where {
		t.Errorf("got %v, with a context of %d bytes", err, len(where))
	}
}

// Such a block is shown as "DO ?", which is not its size.
func TestABlockWithAPasswordCountsTowardsTheJournal(t *testing.T) {
	c := connect(t, start(t))
	c.run("BEGIN")
	const blocks = 4
	for range blocks {
		c.run("DO $$ BEGIN /* password */ END $$ " + padding(limits.ReplayBytes/blocks))
	}
	c.want("SELECT conflicts_once()", "40001")
}

func TestAReplayWaitsForTheLatestInStatementsThatHadNotRun(t *testing.T) {
	t.Parallel()
	nodes := txntest.Start(t, 3)
	c := connect(t, open(t, nodes.DBs[0]))
	c.run("CREATE TABLE t (k int PRIMARY KEY)")
	nodes.Cut(0)
	defer nodes.Heal()
	c.run("SET statement_timeout = 200")
	c.want("DO $$ BEGIN PERFORM conflicts_once(); SET LOCAL mdcc.read_mode = latest; PERFORM * FROM t; END $$", "57014")
}

func TestABlockMissesNoAcknowledgedCommit(t *testing.T) {
	t.Parallel()
	nodes := txntest.Start(t, 3)
	here, there := open(t, nodes.DBs[0]), connect(t, open(t, nodes.DBs[1]))
	there.run("CREATE TABLE p (id int PRIMARY KEY, n int); CREATE TABLE c (p int PRIMARY KEY REFERENCES p)")
	first, second := connect(t, here), connect(t, here)
	first.await("SELECT count(*) FROM c", "0")
	nodes.Cut(0)
	there.run("INSERT INTO p VALUES (1, 1), (2, 2)")
	inserted := first.later("DO $$ BEGIN DELETE FROM p WHERE id = -1; INSERT INTO c VALUES (1); END $$")
	updated := second.later("DO $$ BEGIN DELETE FROM p WHERE id = -1; UPDATE p SET n = 0 WHERE id = 2; END $$")
	connect(t, here).await("SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'DO %'", "2")
	nodes.Heal()
	equal(t, "the answers", <-inserted+" "+<-updated, "DO DO")
	first.await("SELECT p, n FROM c, p WHERE id = 2", "1 0")
}
