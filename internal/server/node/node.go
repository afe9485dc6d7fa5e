// Package node assembles the layers into a running node: a replica, the SQL server over it, and the HTTP port.
// A deployment and the demo both run it.
package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/server/admin"
	"mdcc/internal/server/backup"
	"mdcc/internal/server/monitor"
	"mdcc/internal/server/webhook"
	"mdcc/pgwire"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/sql/parse"
	"mdcc/txn"
)

// A Node is a running node.
type Node struct {
	config         Config
	started        time.Time
	replica        *replica.Node
	db             *txn.DB
	sql            *pgwire.Server
	http           *monitor.Server // nil with no HTTP port
	commits        *monitor.Commits
	aborts         atomic.Uint64
	serving        sync.WaitGroup
	draining       atomic.Bool
	sender         *webhook.Sender
	stopBackground func()
}

// Start opens the data folder and serves. Clients are turned away until the node has joined its cluster.
func Start(c Config) (*Node, error) {
	_, _ = parse.SQL("") // without cgo the first parse takes seconds, which no client should wait for
	r, err := c.open()
	if err != nil {
		return nil, err
	}
	n := &Node{config: c, started: time.Now(), replica: r, db: txn.New(r), commits: monitor.NewCommits(c.Name)}
	n.db.Observe(func(took time.Duration, outcome record.Outcome) {
		if outcome == record.Committed {
			n.commits.Observe(took)
		} else if outcome != record.Unknown {
			n.aborts.Add(1)
		}
	})
	n.sender = webhook.New(n.db, c.webhooks, c.Log)

	sql := pgwire.Options{Logger: c.Log, Ready: n.awaitUsable, Views: n.views(), Webhooks: n.sender.Names(), MaxConnections: c.maxConnections, BuildStepRows: c.BuildStepRows}
	if c.identity != nil {
		sql.TLS, sql.RequirePassword, sql.FirstPassword = c.identity.ForClients(), true, c.firstPassword
	}
	n.sql = pgwire.NewServer(n.db, sql)
	n.startBackground()
	if c.Listeners.SQL != nil {
		n.serving.Go(func() {
			if err := n.sql.Serve(c.Listeners.SQL); !errors.Is(err, pgwire.ErrClosed) {
				c.Log.Error("no longer listening for SQL", "error", err)
			}
		})
	}
	if c.Listeners.HTTP != nil {
		web := monitor.Options{Nodes: []monitor.Node{n}, Admin: admin.Handler(n), Log: c.Log}
		if c.identity != nil {
			web.TLS, web.Login = c.identity.ForClients(), n.authenticate
		}
		n.http = monitor.Serve(c.Listeners.HTTP, web)
	}
	return n, nil
}

// startBackground runs the node's background work from when it has joined its cluster.
func (n *Node) startBackground() {
	ctx, cancel := context.WithCancel(context.Background())
	var tasks sync.WaitGroup
	for _, task := range []func(context.Context){n.sender.Run, n.db.CollectKeys, n.watchMemory} {
		tasks.Go(func() {
			if n.replica.Status().Salvaging {
				return
			}
			if err := n.replica.AwaitMember(ctx); err == nil {
				task(ctx)
			}
		})
	}
	n.stopBackground = func() {
		cancel()
		tasks.Wait()
	}
}

// awaitUsable returns nil once the node can serve clients. One that does not vote would leave their commits waiting.
func (n *Node) awaitUsable(ctx context.Context) error {
	if err := n.disagreement(); err != nil {
		return err
	}
	switch view := n.replica.Status(); {
	case view.Salvaging:
		return errors.New("this node was started with --salvage, and serves only mdcc backup --local")
	case view.Stall != "":
		return errors.New("this node's disk is stalled: " + view.Stall)
	}
	return n.awaitRecords(ctx)
}

func (n *Node) disagreement() error {
	if how := n.replica.Status().Disagreement; how != "" {
		return errors.New("this node does not vote, because its file disagrees with the cluster: " + how)
	}
	return nil
}

func (n *Node) trouble() error {
	if trouble := n.replica.Status().Trouble; trouble != "" {
		return errors.New("this node has not joined its cluster yet: " + trouble)
	}
	return nil
}

// awaitRecords returns nil once the node's records are those of a whole database, and as recent as it can get them.
func (n *Node) awaitRecords(ctx context.Context) error {
	joining, cancel := context.WithTimeoutCause(ctx, limits.JoinWait,
		errors.New("this node has not joined its cluster yet; a new cluster forms once all of its nodes have met, and mdcc reshape adds a node to one that exists"))
	defer cancel()
	if err := n.replica.AwaitMember(joining); err != nil {
		return cmp.Or(n.disagreement(), n.trouble(), err)
	}
	catchingUp, cancel := context.WithTimeoutCause(ctx, limits.JoinWait, errors.New("this node has been away, and is catching up with the others"))
	defer cancel()
	if err := n.replica.AwaitCaughtUp(catchingUp); err != nil {
		return err
	}
	return backup.Incomplete(n.db)
}

func (n *Node) authenticate(ctx context.Context, user, password string) (superuser bool, err error) {
	if err := n.awaitRecords(ctx); err != nil {
		return false, fmt.Errorf("%w: %w", monitor.ErrNoRoles, err)
	}
	return n.sql.Authenticate(user, password)
}

// AwaitAll waits until every member is live.
func (n *Node) AwaitAll(ctx context.Context) error { return n.replica.AwaitAll(ctx) }

// Spread waits until every live member has what this node has now.
func (n *Node) Spread(ctx context.Context) error { return n.replica.Spread(ctx) }

// Done is closed if the node stops by a fault, which Close then returns.
func (n *Node) Done() <-chan struct{} { return n.replica.Done() }

// Drain stops taking clients, lets open transactions finish for a while, and hands their verdicts
// to the peers. The node goes on voting until Close.
func (n *Node) Drain(ctx context.Context) {
	if n.draining.Swap(true) {
		return
	}
	clients, cancel := context.WithTimeout(ctx, limits.DrainTime)
	defer cancel()
	go func() {
		_ = n.replica.AwaitRemoved(clients) // or has failed: from then on nothing that is open can finish
		time.AfterFunc(limits.RemovedTime, cancel)
	}()
	if err := n.sql.Shutdown(clients); err != nil {
		n.config.Log.Warn("ended the sessions that had not finished in time")
	}
	n.serving.Wait()
	for n.db.Undecided() > 0 && clients.Err() == nil {
		time.Sleep(10 * time.Millisecond)
	}
	peers, cancel := context.WithTimeout(ctx, limits.HandoverTime)
	defer cancel()
	_ = n.replica.Spread(peers) // what they lack, they recover
}

// Close drains the node if that has not been done, and stops it.
func (n *Node) Close(ctx context.Context) error {
	n.Drain(ctx)
	if n.http != nil {
		n.http.Close()
	}
	n.stopBackground()
	return n.replica.Close()
}
