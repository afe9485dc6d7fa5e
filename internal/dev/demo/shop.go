package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const shopSchema = `
CREATE TABLE items (
  id    bigint PRIMARY KEY,
  title text NOT NULL,
  price numeric(10,2) NOT NULL,
  stock int NOT NULL COMMUTATIVE CHECK (stock >= 0)
);
CREATE TABLE orders (
  id     uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  region text NOT NULL,
  total  numeric(10,2) NOT NULL,
  placed timestamptz NOT NULL DEFAULT now()
);
CREATE TABLE order_lines (
  order_id uuid,
  item     bigint,
  quantity int NOT NULL,
  PRIMARY KEY (order_id, item),
  CARDINALITY LIMIT 100 (order_id)
);
INSERT INTO items VALUES
  (1, 'Paperback', 12.50, 1000000),
  (2, 'Hardback', 29.00, 500),
  (3, 'Signed first edition', 240.00, 3)`

const (
	orderedItem    = 1
	duplicateTable = "42P07"
	stockCheck     = "items_stock_check"
	// orderPatience is the deadline of the tour's orders.
	orderPatience = 3 * time.Second
)

// connect connects to a region. It sets every option that the user's PG variables could otherwise point elsewhere.
func (c *cluster) connect(ctx context.Context, region int) (*pgx.Conn, error) {
	return pgx.Connect(ctx, fmt.Sprintf(
		"host=127.0.0.1 port=%d user=mdcc dbname=mdcc sslmode=disable options='' target_session_attrs=any", c.Port+region))
}

// createShop creates the shop's tables. It does nothing if one of their names is taken, as after an earlier run.
func (c *cluster) createShop(ctx context.Context) error {
	conn, err := c.connect(ctx, 0)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	_, err = conn.Exec(ctx, shopSchema)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == duplicateTable {
		return nil
	} else if err != nil {
		return err
	}
	return c.nodes[0].Spread(ctx)
}

// placeOrder places an order on a connection of its own, and returns how long it took.
func (c *cluster) placeOrder(ctx context.Context, region int, deadline time.Duration) (time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*deadline)
	defer cancel()
	conn, err := c.connect(ctx, region)
	if err != nil {
		return 0, err
	}
	defer func() { _ = conn.Close(ctx) }()
	return order(ctx, conn, c.Topology.Regions[region], deadline, "commit")
}

// order places an order under a deadline and a commit mode.
func order(ctx context.Context, conn *pgx.Conn, region string, deadline time.Duration, mode string) (time.Duration, error) {
	_, err := conn.Exec(ctx, "SELECT set_config('mdcc.slo', $1, false), set_config('mdcc.commit_mode', $2, false)",
		fmt.Sprintf("%dms", deadline.Milliseconds()), mode)
	if err != nil {
		return 0, err
	}
	start := time.Now()
	err = pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error { return writeOrder(ctx, tx, region) })
	return time.Since(start), err
}

// writeOrder is the paper's order, one statement at a time.
func writeOrder(ctx context.Context, tx pgx.Tx, region string) error {
	var price, id string
	if err := tx.QueryRow(ctx, "SELECT price FROM items WHERE id = $1", orderedItem).Scan(&price); err != nil {
		return err
	}
	if err := tx.QueryRow(ctx, "INSERT INTO orders (region, total) VALUES ($1, $2) RETURNING id", region, price).Scan(&id); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, "INSERT INTO order_lines VALUES ($1, $2, 1)", id, orderedItem); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, "UPDATE items SET stock = stock - 1 WHERE id = $1", orderedItem)
	return err
}
