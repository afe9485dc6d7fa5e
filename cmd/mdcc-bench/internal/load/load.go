// Package load drives a database with clients that each run one operation after another, and times them.
package load

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/sync/errgroup"
)

// A Client is one connection, in one region.
type Client struct {
	*pgx.Conn
	ID, Region int
	Rand       *rand.Rand
	// Kind, which an operation may set, labels its sample.
	Kind string

	issued int64
}

// NewID returns a number that no other client of the run returns, and that is above every loaded row's.
func (c *Client) NewID() int64 {
	c.issued++
	return int64(c.ID+1)<<32 | c.issued
}

// Clients are the connections of one run.
type Clients []*Client

// Connect spreads n clients evenly over the regions whose URLs are given, and over each URL's hosts, and prepares statements on each.
func Connect(ctx context.Context, urls []string, n int, statements ...string) (Clients, error) {
	const atOnce = 100 // well under what either server lets be logging in
	clients := make(Clients, n)
	group, connecting := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for id := range clients {
		group.Go(func() error {
			conn, err := connect(connecting, urls[id%len(urls)], id/len(urls))
			if err != nil {
				return err
			}
			clients[id] = &Client{Conn: conn, ID: id, Region: id % len(urls), Rand: rand.New(rand.NewPCG(uint64(id), 1))}
			for _, sql := range statements {
				if _, err := conn.Prepare(connecting, sql, sql); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		clients.Close(ctx)
		return nil, err
	}
	return clients, nil
}

// connect connects to one of a URL's hosts. turn selects the host to try first, which spreads the clients over them.
func connect(ctx context.Context, url string, turn int) (*pgx.Conn, error) {
	c, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	tries := append([]*pgconn.FallbackConfig{{Host: c.Host, Port: c.Port, TLSConfig: c.TLSConfig}}, c.Fallbacks...)
	hosts := slices.CompactFunc(slices.Clone(tries), func(a, b *pgconn.FallbackConfig) bool { return a.Host == b.Host && a.Port == b.Port })
	first := slices.Index(tries, hosts[turn%len(hosts)]) // a host has two tries if TLS is optional
	tries = slices.Concat(tries[first:], tries[:first])
	c.Host, c.Port, c.TLSConfig, c.Fallbacks = tries[0].Host, tries[0].Port, tries[0].TLSConfig, tries[1:]
	return pgx.ConnectConfig(ctx, c)
}

// Close closes the connections.
func (clients Clients) Close(ctx context.Context) {
	for _, c := range clients {
		if c != nil {
			_ = c.Close(ctx)
		}
	}
}

// An Op is one operation of a workload.
type Op func(context.Context, *Client) error

// A Plan says how long a run lasts.
type Plan struct {
	// Duration is how long clients start operations for.
	Duration time.Duration
	// Grace is how much longer the last operations get, before they are abandoned.
	Grace time.Duration
	// Pause is the mean of the time that a client waits after each operation.
	Pause time.Duration
	// Each, if not zero, is the most operations that a client runs.
	Each int
	// Until, if not empty, is a SQLSTATE at which a client stops.
	Until string
}

// Run runs op on every client at once.
func (clients Clients) Run(ctx context.Context, plan Plan, op Op) Samples {
	ctx, cancel := context.WithTimeout(ctx, plan.Duration+plan.Grace)
	defer cancel()
	began := time.Now()
	samples := make([]Samples, len(clients))
	var running sync.WaitGroup
	for i, c := range clients {
		running.Go(func() {
			for time.Since(began) < plan.Duration && !c.IsClosed() && ctx.Err() == nil {
				s := Sample{Region: c.Region, Start: time.Since(began)}
				s.Failure = classify(ctx, op(ctx, c))
				s.Took, s.Kind = time.Since(began)-s.Start, c.Kind
				samples[i] = append(samples[i], s)
				if len(samples[i]) == plan.Each || plan.Until != "" && s.Failure == plan.Until {
					return
				}
				time.Sleep(time.Duration(2 * c.Rand.Float64() * float64(plan.Pause)))
			}
		})
	}
	running.Wait()
	return slices.Concat(samples...)
}

// Abandoned is the failure of an operation that had not ended when its run did. It may have committed.
const Abandoned = "abandoned"

func classify(ctx context.Context, err error) string {
	refusal, isRefusal := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil:
		return ""
	case ctx.Err() != nil:
		return Abandoned
	case isRefusal:
		return refusal.Code
	}
	return err.Error()
}
