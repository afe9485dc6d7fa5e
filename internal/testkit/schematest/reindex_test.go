package schematest

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/pgwire"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// spoil commits a change to an index and its descriptor that no statement could make.
func (c *cluster) spoil(name string, change func(tx *txn.Txn, ix, draft *catalog.Index) error) {
	c.t.Helper()
	err := c.dbs[0].Run(c.t.Context(), func(tx *txn.Txn) error {
		cat, err := catalog.NewStore(nil).Load(tx)
		if err != nil {
			return err
		}
		editor := cat.Edit(tx)
		for t := range catalog.All[*catalog.Table](cat) {
			for i, ix := range t.Indexes {
				if ix.Name == name && err == nil {
					err = change(tx, ix, catalog.Draft(editor, t).Indexes[i])
				}
			}
		}
		if err == nil {
			_, err = editor.Apply()
		}
		return err
	})
	if err != nil {
		c.t.Fatal(err)
	}
}

func dropFirstEntry(tx *txn.Txn, ix, _ *catalog.Index) error {
	it := tx.GetRange(rows.Span(ix.Table, ix.Prefix), txn.Forward)
	defer it.Close()
	if !it.Next() {
		return it.Err()
	}
	return tx.Delete(it.Key())
}

func TestReindexMendsAnIndex(t *testing.T) {
	for _, stepRows := range []int{0, 2} {
		c := serveWith(t, txntest.Cluster(t, 1), pgwire.Options{BuildStepRows: stepRows})
		c.exec(0, "CREATE TABLE t (id int PRIMARY KEY, v int UNIQUE)", "INSERT INTO t SELECT g, g FROM generate_series(1, 5) g")
		for _, sql := range []string{"REINDEX INDEX t_v_key", "REINDEX TABLE CONCURRENTLY t", "REINDEX SCHEMA public", "REINDEX DATABASE mdcc"} {
			c.spoil("t_v_key", dropFirstEntry)
			if c.ask(0, faults) == "NULL" {
				t.Fatal("the index is still whole")
			}
			c.exec(0, sql)
			c.expect(faults, "NULL")
			c.expectRecords(10)
		}
		// With its entry gone, a key can be taken twice. The rebuild then fails, and keeps both rows.
		c.spoil("t_v_key", dropFirstEntry)
		c.exec(0, "INSERT INTO t VALUES (6, 1)")
		c.fails(0, "REINDEX TABLE t", "23505")
		c.expect("SELECT count(*) FROM t WHERE v + 0 = 1", "2")
	}
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) count(text string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Count(l.text.String(), text)
}

func TestIndexesUnderOlderRulesAreRebuilt(t *testing.T) {
	var log logBuffer
	c := serveWith(t, txntest.Cluster(t, 1), pgwire.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	c.exec(0, "CREATE TABLE t (id int PRIMARY KEY, name text)", "CREATE UNIQUE INDEX by_name ON t (lower(name))",
		"CREATE INDEX by_length ON t (length(name))", "CREATE INDEX by_power ON t (power(id, 1.5::float8))", "INSERT INTO t VALUES (1, 'a'), (2, 'b')")
	age := func(_ *txn.Txn, _, draft *catalog.Index) error {
		draft.Rules = 0
		return nil
	}
	c.spoil("by_name", dropFirstEntry)
	c.exec(0, "INSERT INTO t VALUES (3, 'A')")
	c.spoil("by_power", dropFirstEntry)
	for _, name := range []string{"by_length", "by_name", "by_power"} {
		c.spoil(name, age)
	}
	for deadline := time.Now().Add(30 * time.Second); log.count("index=by_power") == 0; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("no index was rebuilt")
		}
	}
	if log.count("index=by_length") != 0 || log.count("index=by_name sqlstate=23505") != 1 {
		t.Errorf("the log should name the duplicate once, and not the index that follows no rules:\n%s", log.text.String())
	}
	c.expect("SELECT count(*) FROM mdcc_verify WHERE fault LIKE '%by_power%'", "0")
	// The index that could not be rebuilt is not read, and strict bounds do not hold that against the query.
	c.exec(0, "SET mdcc.bounds = strict")
	c.expect("SELECT count(*) FROM t WHERE lower(name) = 'a'", "2")
	c.exec(0, "RESET mdcc.bounds", "UPDATE t SET name = 'c' WHERE id = 3", "REINDEX INDEX by_name")
	c.expect(faults, "NULL")
	c.exec(0, "SET mdcc.bounds = strict")
	c.expect("SELECT id FROM t WHERE lower(name) = 'a'", "1")
}
