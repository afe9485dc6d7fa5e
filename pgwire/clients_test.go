package pgwire_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

func TestPgxInEveryMode(t *testing.T) {
	c := start(t, 1)
	connect(t, c.URL("")).run(`CREATE TABLE items (
		id bigint PRIMARY KEY, name text, price float8, tags text[], image bytea, added timestamptz, note text,
		stock int NOT NULL COMMUTATIVE CHECK (stock >= 0))`)
	type item struct {
		ID    int64
		Name  string
		Price float64
		Tags  []string
		Image []byte
		Added time.Time
		Note  *string
		Stock int
	}
	for i, mode := range []string{"cache_statement", "cache_describe", "describe_exec", "exec", "simple_protocol"} {
		t.Run(mode, func(t *testing.T) {
			ctx := t.Context()
			conn, err := pgx.Connect(ctx, c.URL("")+" default_query_exec_mode="+mode)
			check(t, err)
			put := item{int64(100 * i), `it's a \ "té"`, 0.1, []string{"a,b", "NULL"}, []byte{0, 255}, time.UnixMicro(1_600_000_000_123_456), nil, 3}
			_, err = conn.Exec(ctx, "INSERT INTO items VALUES ($1, $2, $3, $4, $5, $6, $7, $8)", put.ID, put.Name, put.Price, put.Tags, put.Image, put.Added, put.Note, put.Stock)
			check(t, err)

			sell := func(counts ...int) error {
				var batch pgx.Batch
				for _, n := range counts {
					batch.Queue("UPDATE items SET stock = stock - $1 WHERE id = $2", n, put.ID)
				}
				return conn.SendBatch(ctx, &batch).Close()
			}
			equal(t, "a batch that oversells", code(sell(2, 2)), "23514")
			check(t, sell(1, 1))
			put.Stock = 1

			rows, err := conn.Query(ctx, "SELECT * FROM items WHERE id = ANY($1)", []int64{put.ID, -1})
			check(t, err)
			got, err := pgx.CollectExactlyOneRow(rows, pgx.RowToStructByPos[item])
			check(t, err)
			got.Added = got.Added.Local()
			if !reflect.DeepEqual(got, put) {
				t.Errorf("got %+v, want %+v", got, put)
			}

			check(t, pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
				load := func(tx pgx.Tx) error {
					_, err := tx.CopyFrom(ctx, pgx.Identifier{"items"}, []string{"id", "stock"}, pgx.CopyFromRows([][]any{{put.ID + 1, 5}, {put.ID + 2, 6}}))
					return err
				}
				check(t, load(tx))
				equal(t, "a nested transaction", code(pgx.BeginFunc(ctx, tx, load)), "23505")
				return nil
			}))
			var stock int
			check(t, conn.QueryRow(ctx, "SELECT sum(stock) FROM items WHERE id >= $1", put.ID).Scan(&stock))
			equal(t, "stock", stock, 12)
		})
	}
}

// psql returns what psql prints for its arguments.
func psql(t *testing.T, url string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath("psql"); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	cmd := exec.CommandContext(t.Context(), "psql", append([]string{"-XAtq", url + " client_encoding=UTF8"}, args...)...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(out))
}

func TestPsqlSellsAStockOfThreeThreeTimes(t *testing.T) {
	c := start(t, 5)
	connect(t, c.URL("")).run("CREATE TABLE items (id int PRIMARY KEY, stock int NOT NULL COMMUTATIVE CHECK (stock >= 0)); INSERT INTO items VALUES (1, 3)")
	c.Settle()
	for i, want := range []string{"", "", "", "ERROR:  23514"} {
		equal(t, regions[i], psql(t, c.URL(regions[i]), "-v", "VERBOSITY=sqlstate", "-c", "UPDATE items SET stock = stock - 1 WHERE id = 1"), want)
	}
}

func TestFilesAsWindowsSavesThem(t *testing.T) {
	url, dir := start(t, 1).URL(""), t.TempDir()
	file := func(name, text string) string {
		path := filepath.Join(dir, name)
		check(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	script := "\ufeffCREATE TABLE t (a text PRIMARY KEY, -- the key\r\n b text);\r\nCOPY t FROM stdin;\r\nx\ty\r\n\\.\r\n"
	equal(t, "a script", psql(t, url, "-f", file("script.sql", script)), "")
	if got := psql(t, url, "-f", file("wide.sql", "\xff\xfeE\x00N\x00D\x00")); !strings.Contains(got, "UTF-16") {
		t.Errorf("a script in UTF-16: got %q", got)
	}
	connect(t, url).want("\ufeffSELECT *\r\nFROM t;\r\n", "x y")

	load := func(data string) string { return psql(t, url, "-c", `\copy t FROM '`+file("t.csv", data)+`' CSV`) }
	equal(t, "a byte-order mark", load("\ufeff\"é\",1\r\nz,2"), "")
	connect(t, url).want("SELECT * FROM t WHERE a = 'é'", "é 1")
	for data, want := range map[string]string{
		"\xff\xfea\x00,\x00b\x00": "UTF-16",
		"a,b\r\n\r\n":             "line is empty",
		"a;b\r\n":                 `DELIMITER ';'`,
		"caf\xe9,1\r\n":           "ENCODING 'WIN1252'",
	} {
		if got := load(data); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want a message with %q", data, got, want)
		}
	}
	connect(t, url).want("SELECT count(*) FROM t", "3")
}

func TestExplainExecute(t *testing.T) {
	conn := connect(t, start(t, 1).URL(""))
	conn.run("CREATE TABLE t (a int PRIMARY KEY, b int); INSERT INTO t VALUES (1, 0); PREPARE bump AS UPDATE t SET b = b + $2 WHERE a = $1")
	for _, explain := range []string{"EXPLAIN", "EXPLAIN ANALYZE"} {
		if got := conn.ask(explain + " EXECUTE bump(1, 5)"); !strings.Contains(got, "Predicted") {
			t.Errorf("%s: got %q", explain, got)
		}
	}
	conn.want("SELECT b FROM t", "5")
}

// BenchmarkPointRead is the cost of the whole path for the least work, with the client's share.
func BenchmarkPointRead(b *testing.B) {
	url := start(b, 1).URL("")
	connect(b, url).run("CREATE TABLE t (k int PRIMARY KEY, v text); INSERT INTO t SELECT i, i FROM generate_series(0, 999) i")
	for _, mode := range []string{"cache_statement", "exec", "simple_protocol"} {
		b.Run(mode, func(b *testing.B) {
			conn, err := pgx.Connect(b.Context(), url+" default_query_exec_mode="+mode)
			check(b, err)
			b.ReportAllocs()
			var v string
			for i := 0; b.Loop(); i++ {
				check(b, conn.QueryRow(context.Background(), "SELECT v FROM t WHERE k = $1", i%1000).Scan(&v))
			}
		})
	}
}
