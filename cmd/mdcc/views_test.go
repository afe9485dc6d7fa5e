package main

import (
	"context"
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/dev/relay"
)

// collide has a transaction lose to another that runs the same statement.
func collide(t *testing.T, loser, winner *pgx.Conn, sql string) {
	t.Helper()
	execute(t, loser, "BEGIN", sql)
	execute(t, winner, sql)
	_, _ = loser.Exec(t.Context(), "COMMIT") // it is replayed, with whatever result
}

func TestConflictsAreShownWithAdviceThatWorks(t *testing.T) {
	_, url, page := startLone(t, t.TempDir())
	a, b := connect(t, url), connect(t, url)
	execute(t, a, `CREATE TABLE "Hot" (shop text, id int, stock int, updated timestamptz, PRIMARY KEY (shop, id));
		CREATE TABLE owned (id int PRIMARY KEY, owner int, name text UNIQUE, n int NOT NULL COMMUTATIVE);
		INSERT INTO "Hot" VALUES ('<b>', 7, 9, now()); INSERT INTO owned VALUES (1, 1, 'a', 0);
		CREATE ROLE clerk LOGIN; GRANT SELECT ON owned TO clerk`)
	const sale = `UPDATE "Hot" SET stock = stock - 1, updated = now() WHERE shop = '<b>' AND id = 7`
	const advice = `ALTER TABLE public."Hot" ALTER stock SET NOT NULL, ALTER stock SET COMMUTATIVE, ALTER updated SET COMMUTATIVE (greatest)`
	for _, sql := range []string{
		sale, sale, "UPDATE owned SET owner = 2 WHERE id = 1", "UPDATE owned SET n = n + 1 WHERE id = 1 RETURNING n",
		"INSERT INTO owned VALUES (2 + pg_backend_pid() / 2, 0, 'b', 0)",
	} {
		collide(t, a, b, sql)
	}
	expect(t, a, `SELECT * FROM mdcc_conflicts LIMIT 1`, `"Hot"|(shop, id)=(<b>, 7)|row|2|`+advice)
	expect(t, connect(t, url+"&user=clerk"), "SELECT relation, key = '(id)=(1)', part, advice FROM mdcc_conflicts ORDER BY part",
		"owned|t|column n|An update of it does not commute, because RETURNING needs its exact value. owned|f|index owned_name_key| owned|t|row|")
	contains(t, fetch(t, nil, "GET", page+"/metrics"), `mdcc_aborts_total{node="local"} 5`)

	execute(t, a, advice)
	collide(t, a, b, sale)
	expect(t, a, `SELECT stock, (SELECT count(*) FROM mdcc_conflicts WHERE relation = '"Hot"'::regclass) FROM "Hot"`, "3|0")
}

func TestPendingTransactionsAreShown(t *testing.T) {
	c := startCluster(t, 3, "")
	conn := connect(t, c.URL(0))
	execute(t, conn, "CREATE TABLE t (id int PRIMARY KEY)")
	c.Network.SetRegion(0, relay.Silent)
	execute(t, conn, "SET mdcc.commit_mode = accept", "INSERT INTO t VALUES (1), (2)")
	const pending = "SELECT region, records >= 2, age_ms >= 0 FROM mdcc_pending WHERE NOT internal"
	watcher := connect(t, c.URL(0))
	expect(t, watcher, pending, "us-west|t|t")
	c.Network.Heal()
	check(t, c.Nodes[0].Await(t.Context(), func(ctx context.Context) error {
		if tag, err := watcher.Exec(ctx, pending); err != nil || tag.RowsAffected() > 0 {
			return fmt.Errorf("%v, %w", tag, err)
		}
		return nil
	}))
}
