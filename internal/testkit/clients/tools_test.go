package clients

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/testkit/sqltest/outside"
)

// unstable is what differs between dumps of equal databases: comments, the random key, and how far
// a sequence has gone, since values are drawn in blocks.
var unstable = regexp.MustCompile(`(?m)^(--|\\(un)?restrict|SELECT pg_catalog.setval).*\n`)

func stable(dump string) string { return unstable.ReplaceAllString(dump, "") }

func TestPgDump(t *testing.T) {
	db, reference := withCatalog(t)
	theirs := db.run(t, "pg_dump", reference)
	expectSame(t, "a dump of the same schema", stable(db.run(t, "pg_dump")), stable(theirs))

	fromPostgres := newDatabase(t)
	fromPostgres.psql(t, theirs)
	expectSame(t, "PostgreSQL's dump, restored", stable(fromPostgres.run(t, "pg_dump")), stable(theirs))
	expect(t, "sequences", fromPostgres.query(t, "INSERT INTO orders (buyer) VALUES ('b@example.com') RETURNING id, ticket"), "2 105")

	db.psql(t, `ALTER TABLE items ALTER COLUMN stock SET COMMUTATIVE;
		ALTER TABLE order_lines ADD CONSTRAINT few_lines CARDINALITY LIMIT 1 ("order");
		CREATE TABLE tills (id int PRIMARY KEY, used timestamptz NOT NULL COMMUTATIVE (greatest)) WITH (home_region = 'us-west');`)
	ours, archive := db.run(t, "pg_dump"), filepath.Join(t.TempDir(), "archive")
	expectMatch(t, ours, `(?s)few_lines 1 .*home_region`)
	db.run(t, "pg_dump", "--format=custom", "--file="+archive)
	byScript, byArchive := newDatabase(t), newDatabase(t)
	byScript.psql(t, ours)
	db.run(t, "pg_restore", "--exit-on-error", "--single-transaction", "--dbname="+byArchive.name, archive)
	for _, restored := range []database{byScript, byArchive} {
		expectSame(t, "our dump, restored", stable(restored.run(t, "pg_dump")), stable(ours))
		got := restored.psql(t, `BEGIN;
			UPDATE items SET stock = stock - 1 WHERE id = 1;
			\! psql -Xqc "UPDATE items SET stock = stock - 2 WHERE id = 1"
			COMMIT;
			SELECT stock FROM items WHERE id = 1;
			\set ON_ERROR_STOP off
			INSERT INTO order_lines VALUES (1, 2);
			\echo :SQLSTATE`, "--tuples-only", "--no-align")
		expect(t, "the additions", got, "7\n23514\n")
	}
}

func TestPgbench(t *testing.T) {
	db := newDatabase(t)
	db.run(t, "pgbench", "--initialize", "--quiet")
	// With one branch, every transaction meets every other there.
	db.psql(t, `ALTER TABLE pgbench_branches ALTER bbalance SET NOT NULL, ALTER bbalance SET COMMUTATIVE;
		ALTER TABLE pgbench_tellers ALTER tbalance SET NOT NULL, ALTER tbalance SET COMMUTATIVE;`)
	for region, mode := range []string{"simple", "extended", "prepared"} {
		report := db.in(region).run(t, "pgbench", "--no-vacuum", "--protocol="+mode, "--client=4", "--transactions=10", "--max-tries=10")
		expectMatch(t, report, "actually processed: 40/40")
	}
	expect(t, "balances", db.query(t, `SELECT count(*), sum(delta) = ALL (SELECT sum(abalance) FROM pgbench_accounts
		UNION ALL SELECT sum(tbalance) FROM pgbench_tellers UNION ALL SELECT bbalance FROM pgbench_branches) FROM pgbench_history`), "120 t")
}

func TestPgBouncer(t *testing.T) {
	db := newDatabase(t)
	pooled := database{db.name, freePorts(1)}
	dir, attributes := outside.Unprivileged(t)
	config := filepath.Join(dir, "pgbouncer.ini")
	check(t, os.WriteFile(config, fmt.Appendf(nil, `[databases]
%s = host=127.0.0.1 port=%d user=mdcc
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
server_reset_query_always = 1
`, db.name, db.port, pooled.port), 0o644))
	cmd := exec.Command(outside.Program(t, "pgbouncer"), config)
	cmd.SysProcAttr = attributes
	for bouncer := outside.Start(t, cmd); ; bouncer.Pause(20 * time.Millisecond) {
		if conn, err := pgx.Connect(t.Context(), pooled.url()); err == nil {
			check(t, conn.Close(t.Context()))
			break
		}
	}
	pgxShop(t, pooled.url()+"&default_query_exec_mode=cache_describe")
}
