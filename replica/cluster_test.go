package replica_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"mdcc/internal/dev/relay"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatalf("it never came to be that %s", what)
		}
	}
}

// A cluster has nodes with names like "a1", whose letter is the region. Those that end in "s" are stateless.
type cluster struct {
	t         *testing.T
	network   *relay.Network
	members   []string
	stateless []string
	nodes     map[string]*replica.Node
	configs   map[string]replica.Config
	listeners map[string]net.Listener
}

func region(name string) int { return int(name[0] - 'a') }

func startCluster(t *testing.T, names ...string) *cluster {
	t.Parallel()
	return newCluster(t, names...)
}

func newCluster(t *testing.T, names ...string) *cluster {
	c := &cluster{
		t: t, network: relay.New(relay.Undelayed([]string{"a", "b", "c"}), 0),
		nodes: map[string]*replica.Node{}, configs: map[string]replica.Config{}, listeners: map[string]net.Listener{},
	}
	t.Cleanup(c.network.Close)
	for _, name := range names {
		if name[1] == 's' {
			c.stateless = append(c.stateless, name)
		} else {
			c.list(name)
		}
	}
	for _, group := range [][]string{c.members, c.stateless} {
		for _, name := range group {
			c.start(name)
		}
		c.awaitLive()
	}
	return c
}

func (c *cluster) list(name string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(c.t, err)
	c.t.Cleanup(func() { _ = l.Close() })
	c.members, c.listeners[name] = append(c.members, name), l
}

// file returns the members as a node reaches them.
func (c *cluster) file(from string) (members []replica.Member) {
	for _, to := range c.members {
		addr := c.listeners[to].Addr().String()
		if region(from) != region(to) {
			var err error
			addr, err = c.network.Route(region(from), region(to), addr)
			must(c.t, err)
		}
		members = append(members, replica.Member{Name: to, Region: to[:1], Addr: addr})
	}
	return members
}

// A reusable listener keeps its port when a node closes it.
type reusable struct{ *net.TCPListener }

func (l reusable) Close() error { return l.SetDeadline(time.Unix(1, 0)) }

func (l reusable) Accept() (net.Conn, error) {
	conn, err := l.TCPListener.Accept()
	if err != nil {
		return nil, net.ErrClosed
	}
	return conn, nil
}

func (c *cluster) start(name string) (n *replica.Node) {
	cfg, known := c.configs[name]
	if !known {
		cfg = replica.InMemory(replica.Config{Dir: "data", Name: name, Members: c.file(name), Stateless: c.stateless})
		c.configs[name] = cfg
		c.t.Cleanup(func() { c.stop(name) })
	}
	var err error
	if l, stores := c.listeners[name].(*net.TCPListener); stores {
		must(c.t, l.SetDeadline(time.Time{}))
		cfg.Listener = reusable{l}
		n, err = replica.Open(cfg)
	} else {
		n, err = replica.OpenStateless(cfg, name[:1])
	}
	must(c.t, err)
	c.nodes[name] = n
	return n
}

func (c *cluster) stop(name string) {
	if n := c.nodes[name]; n != nil {
		delete(c.nodes, name)
		if err := n.Close(); err != nil {
			c.t.Errorf("closing %s: %v", name, err)
		}
	}
}

func (c *cluster) awaitLive() {
	for _, n := range c.nodes {
		must(c.t, n.AwaitAll(c.t.Context()))
	}
}

func (c *cluster) db(name string) *txn.DB { return txn.New(c.nodes[name]) }

// The ledger has accounts on every shard whose amounts total 0, and a receipt for each transfer that its clock has counted.
const (
	ledger   = record.Space(20)
	accounts = 150
)

func ledgerKey(kind byte, n uint32) record.Key {
	return record.NewKey(ledger, fmt.Appendf(nil, "%c%010d", kind, n), 11)
}

var (
	clock    = ledgerKey('c', 0)
	receipts atomic.Uint32
)

func by(n int64) record.Delta {
	return record.Delta{Amount: record.AmountOf(n), Lower: record.AmountOf(-1 << 40), Upper: record.AmountOf(1 << 40)}
}

func openLedger(t *testing.T, db *txn.DB) {
	zero := record.Value{Counter: true}
	must(t, db.Run(t.Context(), func(tx *txn.Txn) error {
		err := tx.Put(clock, zero)
		for i := range uint32(accounts) {
			err = errors.Join(err, tx.Put(ledgerKey('a', i), zero))
		}
		return err
	}))
	must(t, db.CatchUp(t.Context()))
}

func transfer(tx *txn.Txn) error {
	n, from := 1+rand.Int64N(9), rand.Uint32N(accounts-1)
	return errors.Join(
		tx.Add(ledgerKey('a', from), by(-n), nil), tx.Add(ledgerKey('a', from+1), by(n), nil),
		tx.Add(clock, by(1), nil), tx.Put(ledgerKey('r', receipts.Add(1)), record.Value{}),
	)
}

// audit reads the whole ledger, calling midway once it has begun, and returns its clock.
func audit(r txn.Reader, dir txn.Direction, midway func()) (int64, error) {
	it := r.GetRange(record.PrefixSpan(ledger, nil), dir)
	defer it.Close()
	var keys []record.Key
	var total, ticks int64
	for it.Next() {
		keys = append(keys, it.Key())
		if len(keys) == 1 && midway != nil {
			midway()
		}
		if n, _ := it.Value().Amount.Int64(); it.Key() == clock {
			ticks = n
		} else {
			total += n
		}
	}
	if err := it.Err(); err != nil {
		return 0, err
	} else if dir == txn.Backward {
		slices.Reverse(keys)
	}
	if total != 0 || len(slices.Compact(slices.Clone(keys))) != len(keys) || int64(len(keys)) != accounts+1+ticks || !slices.IsSorted(keys) {
		return 0, fmt.Errorf("a total of %d in %d records, at %d transfers; in order: %v", total, len(keys), ticks, slices.IsSorted(keys))
	}
	if v, _, err := r.Get(clock); err != nil || v.Amount != record.AmountOf(ticks) {
		return 0, errors.Join(err, fmt.Errorf("a get has the clock at %v, and a range at %d", v.Amount, ticks))
	}
	return ticks, nil
}

func expectTransfers(t *testing.T, r txn.Reader, want int64) {
	t.Helper()
	for _, dir := range []txn.Direction{txn.Forward, txn.Backward} {
		if got, err := audit(r, dir, nil); err != nil || got != want {
			t.Fatalf("got %d transfers, %v; want %d", got, err, want)
		}
	}
}

func begin(t *testing.T, db *txn.DB) *txn.Txn {
	tx := db.Begin(txn.RepeatableRead)
	t.Cleanup(tx.Rollback)
	must(t, tx.Statement())
	return tx
}

// A load is a client at each of some nodes that transfers and audits in turn.
// Each audit must find whole transfers, no fewer than the one before, and the client's own.
type load struct {
	t       *testing.T
	clients sync.WaitGroup
	ending  atomic.Bool
	rounds  []atomic.Int64 // by client
}

func (c *cluster) load(names ...string) *load {
	l := &load{t: c.t, rounds: make([]atomic.Int64, len(names))}
	c.t.Cleanup(func() { l.end() })
	for i, name := range names {
		db := c.db(name)
		l.clients.Go(func() {
			for seen := int64(0); !l.ending.Load(); l.rounds[i].Add(1) {
				err, least := db.Run(context.Background(), transfer), seen+1
				if err == nil {
					err = db.Run(context.Background(), func(tx *txn.Txn) (err error) {
						seen, err = audit(tx, txn.Direction(least%2), nil)
						return err
					})
				}
				if err != nil || seen < least {
					c.t.Errorf("%s sees %d transfers, and must see %d: %v", name, seen, least, err)
					return
				}
			}
		})
	}
	return l
}

// run waits until each client has made some more rounds.
func (l *load) run(rounds int64) {
	l.t.Helper()
	for i := range l.rounds {
		goal := l.rounds[i].Load() + rounds
		eventually(l.t, "a client went on", func() bool { return l.rounds[i].Load() >= goal || l.t.Failed() })
	}
}

// end returns how many transfers were acknowledged.
func (l *load) end() (transfers int64) {
	l.ending.Store(true)
	l.clients.Wait()
	for i := range l.rounds {
		transfers += l.rounds[i].Load()
	}
	return transfers
}

func expectLatest(t *testing.T, db *txn.DB, transfers int64) {
	t.Helper()
	must(t, db.Latest(t.Context()))
	tx := begin(t, db)
	defer tx.Rollback()
	expectTransfers(t, tx, transfers)
}
