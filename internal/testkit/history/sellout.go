package history

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
)

const (
	openingStock = 7
	shelfItems   = 2000
)

// A SellOut has every buyer take from one item until someone is refused, and then from the next. Nothing may be
// oversold, a read must show each sale with its decrement, and nobody may be refused an item that has stock left.
type SellOut struct {
	ledger
	current atomic.Int64 // every item before it has had a refusal
}

// A shelf is an item as one snapshot has it.
type shelf struct{ Item, Stock, Sales int }

const shelves = "SELECT id, stock, (SELECT count(*) FROM sales WHERE item = shelves.id) FROM shelves"

// Schema implements Workload.
func (*SellOut) Schema() string {
	return fmt.Sprintf(`CREATE TABLE shelves (id int PRIMARY KEY, stock int NOT NULL COMMUTATIVE CHECK (stock >= 0));
		CREATE TABLE sales (item int, id int, PRIMARY KEY (item, id));
		INSERT INTO shelves SELECT i, %d FROM generate_series(0, %d) i`, openingStock, shelfItems-1)
}

// Step implements Workload.
func (s *SellOut) Step(ctx context.Context, conn *pgx.Conn, r *rand.Rand) error {
	item := min(s.current.Load(), shelfItems-1)
	if r.IntN(4) == 0 {
		seen, err := collect[shelf](ctx, conn, fmt.Sprintf("%s WHERE id = %d", shelves, item))
		if err == nil {
			return checkShelves(seen, 0)
		}
		_, err = fateOf(err)
		return err
	}
	fate, err := s.write(func(id int) error {
		var b pgx.Batch
		b.Queue("UPDATE shelves SET stock = stock - 1 WHERE id = $1", item)
		b.Queue("INSERT INTO sales VALUES ($1, $2)", item, id)
		return conn.SendBatch(ctx, &b).Close()
	})
	if fate == Refused {
		s.current.CompareAndSwap(item, item+1)
	}
	return err
}

// Check implements Workload.
func (s *SellOut) Check(ctx context.Context, conn *pgx.Conn) error {
	final, err := collect[shelf](ctx, conn, shelves)
	if err != nil {
		return err
	}
	rows, _ := conn.Query(ctx, "SELECT id FROM sales") // CollectRows returns the error
	ids, err := pgx.CollectRows(rows, pgx.RowTo[int])
	if err != nil {
		return err
	}
	return errors.Join(checkShelves(final, int(s.current.Load())), checkFates(s.fates, ids))
}

// checkShelves checks that each item's stock and sales add up. refused is how many items, from the first, have had a refusal
// and so must be sold out.
func checkShelves(seen []shelf, refused int) error {
	if len(seen) == 0 {
		return errors.New("an item is missing")
	}
	for _, s := range seen {
		switch {
		case s.Stock < 0:
			return fmt.Errorf("item %d is oversold: %+v", s.Item, s)
		case s.Stock+s.Sales != openingStock:
			return fmt.Errorf("item %d's stock and sales do not add up: %+v", s.Item, s)
		case s.Item < refused && s.Stock > 0:
			return fmt.Errorf("a buyer was refused item %d, which has stock left: %+v", s.Item, s)
		}
	}
	return nil
}
