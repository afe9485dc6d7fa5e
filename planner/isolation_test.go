package planner_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

func TestAnEntryWithoutItsRowIsDamageUnlessOwnWritesExplainIt(t *testing.T) {
	f := open(t, "CREATE TABLE t (id int PRIMARY KEY, k int UNIQUE, v int); INSERT INTO t VALUES (1, 10, 0), (2, 20, 0)")
	tx := f.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	_, err := f.run(t.Context(), tx, "DELETE FROM t WHERE id = 2")
	check(t, err)
	f.must("UPDATE t SET k = 21 WHERE id = 2")
	if _, err := f.run(t.Context(), tx, "SELECT v FROM t WHERE k = 21"); !errors.Is(err, txn.ErrConflict) {
		t.Errorf("under the transaction's own delete: got %v, want a conflict", err)
	}

	cat, err := f.planner.Catalog()
	check(t, err)
	check(t, f.db.Run(t.Context(), func(tx *txn.Txn) error {
		for table := range catalog.All[*catalog.Table](cat) {
			if table.Name == "t" {
				it := tx.GetRange(rows.Span(table, table.Primary().Prefix), txn.Forward)
				defer it.Close()
				it.Next()
				return tx.Delete(it.Key())
			}
		}
		return errors.New("there is no table")
	}))
	for _, text := range []string{
		"SELECT v FROM t WHERE k = 10", "SELECT v FROM t WHERE k BETWEEN 5 AND 15", "INSERT INTO t VALUES (3, 10)",
		"UPDATE t SET v = 1 WHERE id = 2; DELETE FROM t WHERE k = 10",
	} {
		if _, err := f.try(text); !sqlerr.Is(err, sqlerr.IndexCorrupted) {
			t.Errorf("%s: got %v, want XX002", text, err)
		}
	}
}

// The join is long enough for its sieve, and never shows the row that changes.
func TestASieveWeakensNoCheck(t *testing.T) {
	f := open(t, `CREATE TABLE t (id int PRIMARY KEY, kind int, v int); CREATE INDEX ON t (kind); CREATE TABLE refs (id int PRIMARY KEY);
		INSERT INTO t SELECT n, 0, 0 FROM generate_series(1, 400) n; INSERT INTO refs SELECT id FROM t`)
	const query = "SELECT v FROM refs, LATERAL (SELECT refs.id + 0 AS k) r JOIN t ON t.id = k WHERE kind = 1"
	if lines := f.must("EXPLAIN " + query); !strings.Contains(strings.Join(lines, "\n"), "sieved") {
		t.Fatalf("there is no sieve: %q", lines)
	}
	for level, write := range map[txn.Isolation]string{txn.Serializable: "DELETE FROM refs WHERE id = 1", txn.ReadCommitted: "UPDATE t SET kind = 2 WHERE id = 400"} {
		f.must("UPDATE t SET kind = 0 WHERE id = 400")
		tx := f.db.Begin(level)
		_, err := f.run(t.Context(), tx, query)
		check(t, err)
		f.must("UPDATE t SET kind = 1 WHERE id = 400")
		_, err = f.run(t.Context(), tx, write)
		check(t, err)
		if err := tx.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
			t.Errorf("at level %d, the commit returned %v", level, err)
		}
		tx.Rollback()
	}
}

func TestARegionThatIsCutOffPredictsNoCommit(t *testing.T) {
	regions := txntest.Start(t, 3)
	f := openOn(t, regions.DBs[0], "CREATE TABLE t (a int PRIMARY KEY)")
	f.SLO = time.Hour
	regions.Cut(0)
	for f.db.Quorate() {
		time.Sleep(10 * time.Millisecond)
	}
	within := func(level txn.Isolation, text string) bool {
		tx := f.db.Begin(level)
		defer tx.Rollback()
		lines, err := f.run(t.Context(), tx, "EXPLAIN "+text)
		check(t, err)
		return strings.HasPrefix(lines[len(lines)-1], "SLO: p99 is within")
	}
	const read = "SELECT a FROM t WHERE a = 1"
	got := []bool{within(txn.ReadCommitted, read), within(txn.ReadCommitted, "INSERT INTO t VALUES (1)"), within(txn.Serializable, read)}
	f.Latest = true
	got = append(got, within(txn.ReadCommitted, read))
	if !slices.Equal(got, []bool{true, false, false, false}) {
		t.Errorf("a read, a write, a serializable read and a latest read are within the SLO: %v", got)
	}
}
