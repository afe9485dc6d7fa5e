package planner_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

const (
	aheadSchema = `
		CREATE TABLE items (id int PRIMARY KEY, code text UNIQUE, kind int, note text, stock int NOT NULL COMMUTATIVE);
		CREATE INDEX ON items (kind, code);
		CREATE TABLE lines (basket int, n int, item int NOT NULL REFERENCES items, PRIMARY KEY (basket, n), CARDINALITY LIMIT 50 (basket));
		CREATE TABLE pages (id int PRIMARY KEY, body text);
		CREATE TABLE jobs (id int PRIMARY KEY, item int, ready bool);
		INSERT INTO items SELECT i, 'c' || i, i % 100, 'note ' || i, i FROM generate_series(0, 599) i;
		INSERT INTO lines SELECT i / 3, i % 3, i * 7 % 600 FROM generate_series(0, 899) i;
		INSERT INTO lines SELECT 1000, i, i FROM generate_series(1, 50) i;
		INSERT INTO pages SELECT i, repeat(i::text, 20000) FROM generate_series(100, 159) i;
		INSERT INTO jobs SELECT i, i, i < 2 FROM generate_series(0, 499) i`
	series = "generate_series(0, 299) i"
)

// wholeAndStateless returns a node that has all the rows, and one that has none.
func wholeAndStateless(t *testing.T) (whole, stateless *fixture) {
	return open(t, aheadSchema), openOn(t, txntest.Shape{Nodes: 1, Stateless: true}.Cluster(t, 1)[0], aheadSchema)
}

// TestReadsAtOtherNodesShareCalls holds a node that has half of the rows, or none, to the answers of one that has all.
func TestReadsAtOtherNodesShareCalls(t *testing.T) {
	whole := open(t, aheadSchema)
	for _, shape := range []txntest.Shape{{Nodes: 2}, {Nodes: 1, Stateless: true}} {
		f := openOn(t, shape.Cluster(t, 1)[0], aheadSchema)
		for _, c := range []struct {
			calls     uint64
			statement string
		}{
			{1, "SELECT * FROM items WHERE id = 7"},
			{1, "SELECT * FROM items WHERE id IN (1, 2, 3, 5, 8, 13, 21, 34, 5000)"},
			{2, "SELECT * FROM items WHERE code = ANY ('{c1,c2,c3,c5,c8,c13,none}')"},
			{2, "SELECT * FROM items WHERE kind IN (1, 2, 3, 5, 8) ORDER BY code DESC"},
			{2, "SELECT * FROM items WHERE kind IN (1, 2, 3, 5, 8) ORDER BY code LIMIT 12"},
			{3, "SELECT i, note FROM " + series + " LEFT JOIN items ON id = 3 * i"},
			{3, "SELECT i, (SELECT note FROM items WHERE id = 3 * i) FROM " + series},
			{3, "SELECT i FROM " + series + " WHERE NOT EXISTS (SELECT FROM lines WHERE basket = 2 * i)"},
			{8, "SELECT i, n, code, stock FROM " + series + " JOIN lines ON basket = i JOIN items ON id = item"},
			{3, "SELECT i, last.* FROM " + series + ", LATERAL (SELECT * FROM lines WHERE basket = i ORDER BY n DESC LIMIT 1) last"},
			{3, "SELECT i, n FROM generate_series(990, 1010) i JOIN lines ON basket = i"}, // more than a first page
			{2, "SELECT n, note FROM lines JOIN items ON id = item WHERE basket = 1000 ORDER BY n LIMIT 7"},
			{12, "SELECT i, md5(body) FROM " + series + " JOIN pages ON id = 100 + i % 70 WHERE i < 75"}, // more than one answer holds
			{8, "INSERT INTO items SELECT 5000 - 7 * i, md5(i::text), 0, '', 0 FROM " + series + " RETURNING id"},
			{4, "UPDATE items SET note = 'new', stock = stock + 5 WHERE id IN (3, 6); DELETE FROM pages WHERE id = 100; " +
				"SELECT i, note, stock FROM generate_series(0, 9) i JOIN items ON id = i"},
			// An error or an effect of a row that is never wanted must not show.
			{2, "SELECT i, note FROM (SELECT i, 60 / (5 - i) AS x FROM " + series + ") s JOIN items ON id = x LIMIT 5"},
			{2, "SELECT i, note FROM (SELECT i, 60 / (5 - i) AS x FROM " + series + ") s JOIN items ON id = x LIMIT 6"},
			{2, "SELECT i, note FROM " + series + " JOIN items ON id = 60 / (5 - i) LIMIT 5"},
			{2, `WITH w AS MATERIALIZED (SELECT 1 / (2 - j) FROM generate_series(1, 2) j)
				SELECT (SELECT count(*) FROM w) FROM (SELECT i FROM ` + series + ` WHERE i < 2 OR EXISTS (SELECT FROM w)) s JOIN items ON id = i LIMIT 1`},
			{9, "CREATE SEQUENCE s; SELECT currval('s'), note FROM (SELECT nextval('s') AS x FROM " + series + ") s JOIN items ON id = x LIMIT 3"},
		} {
			want := fmt.Sprint(whole.try(c.statement))
			calls := ^uint64(0)
			for range 3 { // the node also reads for itself now and then
				before := f.db.RemoteReads()
				if got := fmt.Sprint(f.try(c.statement)); got != want {
					t.Errorf("%+v: %s gives\n%.500s, want\n%.500s", shape, c.statement, got, want)
				}
				calls = min(calls, f.db.RemoteReads()-before)
			}
			if calls > c.calls {
				t.Errorf("%+v: %s took %d calls, want at most %d", shape, c.statement, calls, c.calls)
			}
		}
	}
}

func TestReadingAheadChangesNoAnswer(t *testing.T) {
	whole, stateless := wholeAndStateless(t)
	for _, statement := range []string{
		"SELECT n, note FROM lines JOIN items ON id = item WHERE basket = 1000 ORDER BY n LIMIT 7 OFFSET 5",
		"SELECT n, note FROM lines LEFT JOIN items ON id = item + 580 WHERE basket = 1000 ORDER BY n DESC LIMIT 3",
		"SELECT basket, n, note FROM lines JOIN items ON id = item ORDER BY basket, n LIMIT 70 OFFSET 3",
		"SELECT basket, a.note, b.note FROM lines JOIN items a ON a.id = item LEFT JOIN items b ON b.id = a.kind ORDER BY basket, n LIMIT 66",
		"SELECT i, l.n, note FROM " + series + " LEFT JOIN lines l ON basket = i LEFT JOIN items ON id = item LIMIT 5",
		"SELECT i, l.n, note FROM " + series + " LEFT JOIN lines l ON basket = i LEFT JOIN items ON id = item LIMIT 100",
		"SELECT i, x.* FROM " + series + ", LATERAL (SELECT n, note FROM lines JOIN items ON id = item WHERE basket = i ORDER BY n LIMIT 2) x LIMIT 131",
		"SELECT i, (SELECT note FROM lines JOIN items ON id = item WHERE basket = i) FROM " + series,
		"SELECT i FROM " + series + " WHERE EXISTS (SELECT FROM lines JOIN items ON id = item WHERE basket = i AND kind > 50) LIMIT 70",
		"(SELECT note FROM lines JOIN items ON id = item WHERE basket = 1) UNION ALL (SELECT note FROM lines JOIN items ON id = item WHERE basket = 1000) LIMIT 5",
		"SELECT r, note FROM (SELECT item, rank() OVER (PARTITION BY basket ORDER BY n) r FROM lines) l JOIN items ON id = item",
		"SELECT basket, lag(note) OVER (PARTITION BY basket ORDER BY n), code FROM lines JOIN items ON id = item",
		"SELECT k, c, note FROM (SELECT kind k, count(*) c FROM items GROUP BY 1) g JOIN items ON id = k + c ORDER BY 1",
		"WITH RECURSIVE r(n) AS (SELECT i FROM generate_series(1, 80) i UNION SELECT item FROM r JOIN lines ON basket = r.n) SELECT n, note FROM r JOIN items ON id = n",
		"SELECT i, (WITH w AS MATERIALIZED (SELECT item FROM lines WHERE basket = i) SELECT string_agg(note, '') FROM w JOIN items ON id = item) FROM " + series,
		"SELECT a.i, b.j, note FROM (SELECT i FROM " + series + ") a FULL JOIN generate_series(250, 400) b(j) ON i = j LEFT JOIN items ON id = coalesce(i, j)",
		"SELECT id, code FROM " + series + " JOIN items ON kind = i ORDER BY code LIMIT 40",
		"SELECT n, note FROM lines JOIN items ON id = item WHERE basket = 1000 ORDER BY n LIMIT 7 FOR UPDATE",
		"SELECT basket, note FROM lines JOIN items ON id = item ORDER BY basket FETCH FIRST 4 ROWS WITH TIES",
		"UPDATE items SET note = note || n, stock = stock + 1 FROM lines WHERE id = item AND basket < 90 RETURNING id, note, stock, basket",
		"UPDATE jobs SET ready = true FROM items WHERE items.id = jobs.item AND kind < 50 RETURNING jobs.*, note",
		"DELETE FROM lines USING items WHERE id = item AND kind = 7 RETURNING lines.*; SELECT count(*) FROM lines",
		"INSERT INTO items AS t SELECT 3 * i, 'd' || i, 1, '', 1 FROM " + series + " ON CONFLICT (id) DO UPDATE SET note = excluded.code || t.note RETURNING *",
		"INSERT INTO items SELECT 590 + i % 70, 'd' || i, 1, '', 1 FROM " + series + " ON CONFLICT DO NOTHING RETURNING *",
		"INSERT INTO lines SELECT 2000 + i, 1, 500 + i + 0 / (120 - i) FROM " + series,
		"INSERT INTO jobs SELECT id + 500, item, ready FROM jobs RETURNING *",
		"WITH d AS (DELETE FROM jobs WHERE id < 100 RETURNING item) SELECT note, (SELECT ready FROM jobs WHERE id = d.item) FROM d JOIN items ON id = item",
		// These have effects, of which the order counts.
		`CREATE SEQUENCE a; WITH w AS (SELECT nextval('a') AS x FROM generate_series(1, 5))
			SELECT note FROM (SELECT 1 AS x UNION ALL SELECT x FROM w) s JOIN items ON id = x LIMIT 1; SELECT nextval('a')`,
		`CREATE SEQUENCE b; SELECT note FROM (SELECT i FROM generate_series(1, 9) i WHERE i < 3 OR i > (SELECT nextval('b'))) s
			JOIN items ON id = i LIMIT 1; SELECT nextval('b')`,
		`CREATE SEQUENCE c; SELECT i, nextval('c') FROM (SELECT i FROM generate_series(1, 4) i WHERE i < 3 OR i > (SELECT nextval('c'))) s
			JOIN items ON id = i`,
		// These would go on for minutes after the row that is wanted.
		`WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT note FROM r JOIN items ON id = n WHERE n < 10 LIMIT 1`,
		`SELECT EXISTS (SELECT FROM generate_series(1, 2000000000) i JOIN items ON id = i WHERE i * i::bigint < 50)`,
	} {
		var answers []string
		for _, f := range []*fixture{whole, stateless} {
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
			tx := f.db.Begin(txn.ReadCommitted)
			answers = append(answers, fmt.Sprint(f.run(ctx, tx, statement))+fmt.Sprint(ctx.Err()))
			tx.Rollback()
			cancel()
		}
		if answers[0] != answers[1] {
			t.Errorf("%s gives\n%.300s, want\n%.300s", statement, answers[1], answers[0])
		}
	}
}

func TestReadingAheadKeepsToBoundsWithParameters(t *testing.T) {
	whole, stateless := wholeAndStateless(t)
	for _, text := range []string{
		"SELECT basket, n, note FROM lines JOIN items ON id = item ORDER BY basket, n LIMIT $1 OFFSET $2",
		"SELECT basket, a.note, b.note FROM lines JOIN items a ON a.id = item LEFT JOIN items b ON b.id = a.kind ORDER BY basket, n LIMIT $1 OFFSET $2",
		"SELECT i, x.* FROM generate_series(990, 1100) i LEFT JOIN LATERAL (SELECT n, note FROM lines JOIN items ON id = item WHERE basket = i ORDER BY n LIMIT $2) x ON true LIMIT $1",
	} {
		values := []types.Value{types.NewInt(0), types.NewInt(1), types.NewInt(7), types.NewInt(65), types.Null}
		for _, a := range values {
			for _, b := range values {
				var answers []string
				for _, f := range []*fixture{whole, stateless} {
					st, tx, answer := f.mustPrepare(text), f.db.Begin(txn.ReadCommitted), ""
					err := f.execute(t.Context(), tx, st, []types.Value{a, b}, func(row []types.Value) {
						for i, v := range row {
							answer += st.Columns[i].Type.Format(nil, v) + "|"
						}
					})
					tx.Rollback()
					check(t, err)
					answers = append(answers, answer)
				}
				if answers[0] != answers[1] {
					t.Errorf("%s with %v, %v differs", text, a, b)
				}
			}
		}
	}
}

func TestASerializableTransactionReadsNoRowThatItDoesNotNeed(t *testing.T) {
	_, f := wholeAndStateless(t)
	tx := f.db.Begin(txn.Serializable)
	defer tx.Rollback()
	_, err := f.run(t.Context(), tx, `SELECT j.id, note FROM jobs j JOIN items i ON i.id = item WHERE j.id IN (0, 1, 400) AND ready ORDER BY j.id LIMIT 1;
		UPDATE jobs SET ready = false WHERE id = 0`)
	check(t, err)
	f.must("UPDATE jobs SET item = 7 WHERE id = 400")
	check(t, tx.Commit(t.Context()))
}

func TestLongKeysMakeSmallBatches(t *testing.T) {
	_, f := wholeAndStateless(t)
	before := f.db.RemoteReads()
	f.must("SELECT count(note) FROM generate_series(1, 40) i LEFT JOIN items ON code = repeat('x', 200000) || i")
	if calls := f.db.RemoteReads() - before; calls < 10 {
		t.Errorf("8 MB of keys went in %d calls", calls)
	}
}
