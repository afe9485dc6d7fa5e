package planner_test

import (
	"fmt"
	"runtime"
	"testing"

	"mdcc/planner"
	"mdcc/sql/parse"
	"mdcc/sql/types"
	"mdcc/txn"
)

// BenchmarkScan reports how much the live heap has grown at the end of a full scan.
func BenchmarkScan(b *testing.B) {
	const batch = 10_000
	for _, rows := range []int{batch, 100 * batch} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			f := open(b, "CREATE TABLE posts (id int PRIMARY KEY, body text)")
			for from := 0; from < rows; from += batch {
				f.must(fmt.Sprintf("INSERT INTO posts SELECT n, 'post number ' || n FROM generate_series(%d, %d) n", from, from+batch-1))
			}
			for b.Loop() {
				b.ReportMetric(float64(f.heapDuring("SELECT * FROM posts", rows)), "heap-B")
			}
		})
	}
}

// heapDuring returns how much more the live heap is at a query's last row than before it.
func (f *fixture) heapDuring(text string, rows int) (grown int64) {
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	tx := f.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	before := live()
	check(f.t, f.execute(f.t.Context(), tx, f.mustPrepare(text), nil, func([]types.Value) {
		rows--
		if rows == 0 {
			grown = live() - before
		}
	}))
	return grown
}

// BenchmarkOrder runs the four statements of an order, without the commit: prepared, and planned anew each time.
func BenchmarkOrder(b *testing.B) {
	f := open(b, `
		CREATE TABLE items (id bigint PRIMARY KEY, price numeric(10,2) NOT NULL, stock int NOT NULL COMMUTATIVE CHECK (stock >= 0));
		CREATE TABLE orders (id bigint PRIMARY KEY, total numeric(10,2) NOT NULL);
		CREATE TABLE order_lines (order_id bigint, item bigint, PRIMARY KEY (order_id, item), CARDINALITY LIMIT 100 (order_id));
		INSERT INTO items VALUES (1, 12.50, 1000)`)
	texts := []string{
		"SELECT price, stock FROM items WHERE id = $1",
		"INSERT INTO orders VALUES ($1, 12.50)",
		"INSERT INTO order_lines VALUES ($1, 1)",
		"UPDATE items SET stock = stock - 1 WHERE id = $1",
	}
	for name, prepare := range map[string]func(*txn.Txn, int) *planner.Statement{
		"prepared": func() func(*txn.Txn, int) *planner.Statement {
			var plans []*planner.Statement
			for _, text := range texts {
				plans = append(plans, f.mustPrepare(text))
			}
			return func(_ *txn.Txn, i int) *planner.Statement { return plans[i] }
		}(),
		"planned": func(tx *txn.Txn, i int) *planner.Statement {
			stmt, err := parse.One(texts[i])
			check(b, err)
			st, err := f.Prepare(tx, "", stmt, nil)
			check(b, err)
			return st
		},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			args := []types.Value{types.NewInt(1)}
			for b.Loop() {
				tx := f.db.Begin(txn.ReadCommitted)
				for i := range texts {
					if err := f.execute(b.Context(), tx, prepare(tx, i), args, func([]types.Value) {}); err != nil {
						b.Fatal(err)
					}
				}
				tx.Rollback()
			}
		})
	}
}

// BenchmarkPlanJoin plans a join of four tables, as a client that prepares nothing has it done for each statement.
func BenchmarkPlanJoin(b *testing.B) {
	f := open(b, joinedTables)
	stmt, err := parse.One(`SELECT t0.b, t3.b FROM t2 JOIN t1 ON t1.id = t2.up JOIN t0 ON t0.id = t1.up
		LEFT JOIN t3 ON t3.a = t0.a WHERE t2.up = 7 ORDER BY t2.b LIMIT 10`)
	check(b, err)
	tx := f.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	b.ReportAllocs()
	for b.Loop() {
		_, err := f.Prepare(tx, "", stmt, nil)
		check(b, err)
	}
}
