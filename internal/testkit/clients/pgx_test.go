package clients

import (
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/lib/pq"
)

const (
	upsert = `INSERT INTO items (sku, price, stock) VALUES ($1, $2, $3)
		ON CONFLICT (sku) DO UPDATE SET price = excluded.price, stock = items.stock + excluded.stock RETURNING id`
	take  = "UPDATE items SET stock = stock - $1 WHERE id = $2"
	order = "INSERT INTO orders (item, placed, token, receipt) VALUES ($1, $2, $3, $4)"
	token = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
)

var placed = time.Date(2024, 2, 29, 12, 30, 0, 123456000, time.UTC)

func sqlState(err error) string {
	if e, ok := errors.AsType[interface {
		error
		SQLState() string
	}](err); ok {
		return e.SQLState()
	}
	return "no SQLSTATE"
}

func TestPgx(t *testing.T) {
	for _, mode := range []string{"cache_statement", "cache_describe", "describe_exec", "exec", "simple_protocol"} {
		t.Run(mode, func(t *testing.T) { pgxShop(t, newDatabase(t).url()+"&default_query_exec_mode="+mode) })
	}
}

func pgxShop(t *testing.T, url string) {
	ctx := t.Context()
	conn, other := must(pgx.Connect(ctx, url))(t), must(pgx.Connect(ctx, url))(t)
	defer func() { check(t, errors.Join(conn.Close(ctx), other.Close(ctx))) }()
	must(conn.Exec(ctx, readFile(t, "1_shop.sql")))(t)
	var id int64
	check(t, conn.QueryRow(ctx, upsert, "pen", "1.00", 4).Scan(&id))
	must(conn.Exec(ctx, readFile(t, "2_details.sql")))(t)

	var batch pgx.Batch
	batch.Queue(upsert, "pen", 1.25, 6)
	batch.Queue("UPDATE items SET tags = $1, details = $2 WHERE id = $3", []string{"blue", `a "b"`}, `{"ink": 0.5}`, id).
		Exec(func(tag pgconn.CommandTag) error { expect(t, "tag", tag, "UPDATE 1"); return nil })
	check(t, conn.SendBatch(ctx, &batch).Close())
	rows := [][]any{{"ink", 2.5, 7, []string{"é"}}, {"pad", 3, 0, []string{}}}
	expect(t, "copied", must(conn.CopyFrom(ctx, pgx.Identifier{"items"}, []string{"sku", "price", "stock", "tags"}, pgx.CopyFromRows(rows)))(t), "2")

	first, second := must(conn.Begin(ctx))(t), must(other.Begin(ctx))(t)
	must(first.Exec(ctx, take, 1, id))(t)
	must(second.Exec(ctx, take, 2, id))(t)
	must(first.Exec(ctx, order, id, placed, token, []byte{0, 255}))(t)
	expect(t, "nested", sqlState(pgx.BeginFunc(ctx, first, func(nested pgx.Tx) error {
		must(nested.Exec(ctx, order, id, placed, nil, nil))(t)
		_, err := nested.Exec(ctx, take, 100, id)
		return err
	})), "23514")
	check(t, errors.Join(second.Commit(ctx), first.Commit(ctx)))

	type item struct {
		SKU     string
		Price   float64
		Stock   int32
		Tags    []string
		Details map[string]float64
	}
	found := must(conn.Query(ctx, "SELECT sku, price, stock, tags, details FROM items WHERE sku = ANY ($1) ORDER BY sku LIMIT $2", []string{"pen", "ink"}, 5))(t)
	expect(t, "items", must(pgx.CollectRows(found, pgx.RowToStructByName[item]))(t), `[{ink 2.5 7 [é] map[]} {pen 1.25 7 [blue a "b"] map[ink:0.5]}]`)
	type receipt struct {
		Placed  time.Time
		Token   string
		Receipt []byte
	}
	r := must(pgx.CollectExactlyOneRow(must(conn.Query(ctx, "SELECT placed, token, receipt FROM orders"))(t), pgx.RowToStructByName[receipt]))(t)
	expect(t, "order", []any{r.Placed.Equal(placed), r.Token, r.Receipt}, "[true "+token+" [0 255]]")
}

func TestDatabaseSQL(t *testing.T) {
	for _, driver := range []string{"pgx", "postgres"} {
		t.Run(driver, func(t *testing.T) {
			db := must(sql.Open(driver, newDatabase(t).url()))(t)
			defer func() { check(t, db.Close()) }()
			must(db.Exec(readFile(t, "1_shop.sql")))(t)
			prepared := must(db.Prepare(upsert))(t)
			var id int64
			check(t, prepared.QueryRow("pen", "1.00", 4).Scan(&id))
			must(db.Exec(readFile(t, "2_details.sql")))(t)
			check(t, errors.Join(prepared.QueryRow("pen", 1.25, 6).Scan(&id), prepared.Close()))

			first, second := must(db.Begin())(t), must(db.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelRepeatableRead}))(t)
			expect(t, "rows", must(must(first.Exec(take, 1, id))(t).RowsAffected())(t), "1")
			must(second.Exec(take, 2, id))(t)
			must(first.Exec(order, id, placed, token, []byte{0, 255}))(t)
			must(first.Exec("SAVEPOINT s"))(t)
			_, err := first.Exec(order, 99, placed, nil, nil)
			expect(t, "nested", sqlState(err), "23503")
			must(first.Exec("ROLLBACK TO s"))(t)
			check(t, errors.Join(second.Commit(), first.Commit()))

			var (
				price   string
				stock   int
				details sql.NullString
				at      time.Time
				receipt []byte
			)
			check(t, db.QueryRow("SELECT price, stock, details, placed, receipt FROM orders JOIN items ON items.id = item WHERE token = $1", token).
				Scan(&price, &stock, &details, &at, &receipt))
			expect(t, "order", []any{price, stock, details.Valid, at.Equal(placed), receipt}, "[1.25 7 false true [0 255]]")
		})
	}
}
