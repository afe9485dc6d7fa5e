package planner_test

import (
	"fmt"
	"testing"

	"mdcc/txn/txntest"
)

// TestReadsAtOtherNodesShareCalls holds a node that has half of the rows, or none, to the answers of one that has all.
func TestReadsAtOtherNodesShareCalls(t *testing.T) {
	const schema = `
		CREATE TABLE items (id int PRIMARY KEY, code text UNIQUE, kind int, note text, stock int NOT NULL COMMUTATIVE);
		CREATE INDEX ON items (kind, code);
		CREATE TABLE lines (basket int, n int, item int NOT NULL REFERENCES items, PRIMARY KEY (basket, n), CARDINALITY LIMIT 50 (basket));
		CREATE TABLE pages (id int PRIMARY KEY, body text);
		INSERT INTO items SELECT i, 'c' || i, i % 100, 'note ' || i, i FROM generate_series(0, 599) i;
		INSERT INTO lines SELECT i / 3, i % 3, i * 7 % 600 FROM generate_series(0, 899) i;
		INSERT INTO lines SELECT 1000, i, i FROM generate_series(1, 50) i;
		INSERT INTO pages SELECT i, repeat(i::text, 20000) FROM generate_series(100, 159) i`
	const series = "generate_series(0, 299) i"
	whole := open(t, schema)
	for _, shape := range []txntest.Shape{{Nodes: 2}, {Nodes: 1, Stateless: true}} {
		f := openOn(t, shape.Cluster(t, 1)[0], schema)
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
