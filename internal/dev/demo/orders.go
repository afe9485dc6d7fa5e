package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/limits"
	"mdcc/internal/server/monitor"
	"mdcc/sql/sqlerr"
)

// An orderBook has the orders that the status page has placed. Each waits for its verdict on a connection of its own.
type orderBook struct {
	ctx     context.Context
	cancel  context.CancelFunc
	placing sync.WaitGroup

	mu       sync.Mutex
	byRegion map[string][]*monitor.Order // oldest first
}

func newOrderBook() *orderBook {
	b := &orderBook{byRegion: map[string][]*monitor.Order{}}
	b.ctx, b.cancel = context.WithCancel(context.Background())
	return b
}

// add starts an order. If the region's list is full, the oldest that has its verdict makes room.
func (b *orderBook) add(region string, place func(context.Context) (time.Duration, error)) (<-chan monitor.Order, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	orders := b.byRegion[region]
	if len(orders) == limits.DemoOrders {
		i := slices.IndexFunc(orders, func(o *monitor.Order) bool { return o.State != monitor.Waiting })
		if i < 0 {
			return nil, fmt.Errorf("%d orders are waiting already", len(orders))
		}
		orders = slices.Delete(orders, i, i+1)
	}
	order, verdict := &monitor.Order{State: monitor.Waiting}, make(chan monitor.Order, 1)
	b.byRegion[region] = append(orders, order)
	b.placing.Go(func() {
		result := describeOrder(place(b.ctx))
		b.mu.Lock()
		defer b.mu.Unlock()
		*order = result
		verdict <- result
	})
	return verdict, nil
}

func describeOrder(took time.Duration, err error) monitor.Order {
	o := monitor.Order{State: monitor.Failed, Millis: monitor.Millis(took)}
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil:
		o.State = monitor.Committed
	case errors.Is(err, pgx.ErrNoRows):
		o.Error = "the shop no longer has the item"
	case !refused: // the connection broke, perhaps during COMMIT
		o.State, o.Error = monitor.Unknown, err.Error()
	case refusal.Code == string(sqlerr.StatementCompletionUnknown):
		o.State, o.Error = monitor.Unknown, refusal.Message
	case refusal.ConstraintName == stockCheck:
		o.Error = "out of stock"
	default:
		o.Error = refusal.Message
	}
	return o
}

func (b *orderBook) list() map[string][]monitor.Order {
	b.mu.Lock()
	defer b.mu.Unlock()
	all := map[string][]monitor.Order{}
	for region, orders := range b.byRegion {
		for _, o := range orders {
			all[region] = append(all[region], *o)
		}
	}
	return all
}

// close stops waiting for verdicts. No order may be added meanwhile.
func (b *orderBook) close() {
	b.cancel()
	b.placing.Wait()
}

// Order implements monitor.Demo.
func (c *cluster) Order(region string) (<-chan monitor.Order, error) {
	i, err := c.regionIndex(region)
	if err != nil {
		return nil, err
	}
	return c.orders.add(region, func(ctx context.Context) (time.Duration, error) { return c.placeOrder(ctx, i, limits.DemoOrderWait) })
}
