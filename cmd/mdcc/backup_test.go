package main

import (
	"os"
	"path/filepath"
	"testing"
)

const sampleSchema = `
CREATE TYPE mood AS ENUM ('glad', 'sad');
CREATE TABLE items (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, title text NOT NULL UNIQUE, price numeric(10,2), tags text[], extra jsonb,
  stock int NOT NULL COMMUTATIVE CHECK (stock >= 0), seen timestamptz NOT NULL COMMUTATIVE (greatest), mood mood);
CREATE TABLE lines (basket uuid, item bigint REFERENCES items, PRIMARY KEY (basket, item), CARDINALITY LIMIT 2 (basket));
CREATE INDEX ON items (price DESC);
CREATE ROLE clerk LOGIN PASSWORD 'till';
GRANT SELECT ON items TO clerk;
INSERT INTO items (title, price, tags, extra, stock, seen, mood) VALUES
  ('pen', 1.50, '{blue,red}', '{"a": [1]}', 2, '2020-01-02 03:04:05+00', 'glad'),
  ('café', NULL, NULL, NULL, 0, '2021-01-01 00:00:00+00', NULL), ('ink', 9, '{}', 'null', 5, '2022-01-01 00:00:00+00', 'sad');
INSERT INTO lines VALUES ('00000000-0000-0000-0000-000000000001', 1), ('00000000-0000-0000-0000-000000000001', 2)`

// checkSample checks that the rows of sampleSchema are there, and that its constraints, sequence and grant still work.
func checkSample(t *testing.T, url string) {
	t.Helper()
	conn := connect(t, url)
	expect(t, conn, "SELECT id, title, price, tags, extra, stock, seen AT TIME ZONE 'UTC', mood FROM items ORDER BY id",
		`1|pen|1.50|{blue,red}|{"a": [1]}|2|2020-01-02 03:04:05|glad 2|café||||0|2021-01-01 00:00:00| 3|ink|9.00|{}|null|5|2022-01-01 00:00:00|sad`)
	expect(t, conn, "SELECT title FROM items WHERE price = 9", "ink")
	expect(t, conn, "SELECT has_table_privilege('clerk', 'items', 'SELECT'), has_table_privilege('clerk', 'lines', 'SELECT')", "t|f")
	refuses(t, conn, "UPDATE items SET stock = stock - 3 WHERE id = 1", "23514")
	refuses(t, conn, "UPDATE items SET title = 'pen' WHERE id = 3", "23505")
	refuses(t, conn, "DELETE FROM items WHERE id = 1", "23503")
	refuses(t, conn, "INSERT INTO lines VALUES ('00000000-0000-0000-0000-000000000001', 3)", "23514")
	expect(t, conn, "INSERT INTO items (title, stock, seen) VALUES ('new', 1, now()) RETURNING id > 3", "t")
	execute(t, conn, "UPDATE items SET stock = stock - 2 WHERE id = 1", "CREATE TABLE later (id int PRIMARY KEY)", "ALTER TABLE items ADD note text")
	expect(t, conn, "SELECT count(*) FROM later", "0")
	expect(t, conn, "SELECT count(*) FROM mdcc_verify WHERE fault IS NOT NULL", "0")
}

// TestTheWayBackFromLosingAMajority follows docs/operations.md, from a split region into clusters of three other shapes.
func TestTheWayBackFromLosingAMajority(t *testing.T) {
	t.Parallel()
	old := startShape(t, []int{1, 1, 2}, "")
	execute(t, connect(t, old.URL(0)), sampleSchema, "CREATE TABLE homed (id int PRIMARY KEY) WITH (home_region = 'us-east')",
		"INSERT INTO homed SELECT generate_series(1, 12000)", "SELECT pg_advisory_lock(7)")
	routine, rescue := filepath.Join(t.TempDir(), "routine"), filepath.Join(t.TempDir(), "rescue")
	contains(t, succeeds(t, "backup", routine, "--config", old.ConfigFile(0), "--node", "ireland"), "checksum verified")
	fails(t, "never overwrites", "backup", routine, "--config", old.ConfigFile(0))
	check(t, old.Kill(0))
	check(t, old.Kill(1))
	contains(t, succeeds(t, "backup", rescue, "--config", old.ConfigFile(2), "--node", "ireland", "--local"), "from ireland")

	dir := filepath.Join(t.TempDir(), "data")
	whole, err := os.ReadFile(routine)
	check(t, err)
	fails(t, "cut off", "restore", writeFile(t, "short", string(whole[:len(whole)-1])), "--dir", dir)
	if _, err := os.Stat(dir); err == nil {
		t.Fatal("a refused restore made the data folder")
	}
	contains(t, succeeds(t, "restore", routine, "--dir", dir), `There is no region "us-east" here`)
	fails(t, "never overwrites", "restore", routine, "--dir", dir)
	_, url, _ := startLone(t, dir)
	checkSample(t, url)
	execute(t, connect(t, url), "INSERT INTO homed VALUES (0)", "ALTER TABLE homed RESET (home_region)")

	split := startShape(t, []int{3, 2}, "")
	check(t, split.Kill(0))
	succeeds(t, "restore", rescue, "--insecure", "--config", split.ConfigFile(0), "--node", "us-west", "--dir", split.DataDir(0))
	check(t, split.Restart(0))
	check(t, split.Settle(t.Context()))
	checkSample(t, split.URL(len(split.Nodes)-1))
	expectEverywhere(t, split, "SELECT count(*) FROM homed", "12000")
	contains(t, succeeds(t, "verify", "--config", split.ConfigFile(0)), "2 copies", ": 0 differ")

	s := initCluster(t, freePorts(t, 9))
	s.start(t, "b", "c")
	succeeds(t, s.as("a", "restore", rescue)...)
	s.start(t, "a")
	s.awaitReady(t)
	checkSample(t, s.url("mdcc", s.password))
	expect(t, connect(t, s.url("mdcc", s.password)), "SELECT count(*), pg_try_advisory_lock(7) FROM homed", "12000|t")
	expect(t, connect(t, s.url("clerk", "till")), "SELECT count(*) FROM items", "4")
	contains(t, succeeds(t, s.operate("verify")...), "3 copies", ": 0 differ")
}
