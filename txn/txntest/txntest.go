// Package txntest starts real nodes for tests: Pebble in temporary folders, and gRPC on loopback.
package txntest

import (
	"context"
	"flag"
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"mdcc/internal/dev/relay"
	"mdcc/replica"
	"mdcc/txn"
)

var regionNames = []string{"us-west", "us-east", "ireland", "singapore", "tokyo", "sydney", "sao-paulo"}

// Open starts region us-west alone, which stops when the test ends.
func Open(t testing.TB) *txn.DB { return Cluster(t, 1)[0] }

// Cluster starts the first regions of us-west, us-east, ireland, singapore, tokyo, sydney and sao-paulo,
// and returns a DB in each. They stop when the test ends, which fails if a transaction was left open.
func Cluster(t testing.TB, regions int) []*txn.DB {
	t.Helper()
	return flagged.Cluster(t, regions)
}

// Start is Cluster with relays on the links between regions.
func Start(t testing.TB, regions int) *Regions {
	t.Helper()
	return flagged.Start(t, regions)
}

// Unrelayed is Start with direct links, which cannot be cut.
func Unrelayed(t testing.TB, regions int) *Regions {
	t.Helper()
	return flagged.start(t, regions, nil)
}

// A Shape says what each region is made of.
type Shape struct {
	// Nodes is how many storage nodes share its copy.
	Nodes int
	// Stateless puts its DB on a further node that has no storage, instead of the first.
	Stateless bool
}

// flagged is the shape for tests that name none, so that a whole suite can be run on another.
var flagged Shape

func init() {
	flag.IntVar(&flagged.Nodes, "nodes-per-region", 1, "how many storage nodes each region of a test's cluster has")
	flag.BoolVar(&flagged.Stateless, "stateless", false, "run a test's transactions on nodes with no storage")
}

// Cluster is the function of that name, with regions of this shape.
func (s Shape) Cluster(t testing.TB, regions int) []*txn.DB {
	t.Helper()
	return s.start(t, regions, nil).DBs
}

// Start is the function of that name, with regions of this shape.
func (s Shape) Start(t testing.TB, regions int) *Regions {
	t.Helper()
	network := relay.New(relay.Undelayed(regionNames[:regions]), 0)
	t.Cleanup(network.Close)
	return s.start(t, regions, network)
}

// Regions is a cluster whose links and nodes can fail.
type Regions struct {
	DBs     []*txn.DB // by region; Restart replaces one
	t       testing.TB
	network *relay.Network
	nodes   [][]*node // by region
}

type node struct {
	*replica.Node // nil while it is stopped
	config        replica.Config
	port          *port // nil if it is stateless
}

func (s Shape) start(t testing.TB, regions int, network *relay.Network) *Regions {
	t.Helper()
	c := &Regions{t: t, network: network, DBs: make([]*txn.DB, regions), nodes: make([][]*node, regions)}
	var stateless []string
	for i, region := range regionNames[:regions] {
		for k := range s.Nodes {
			l, err := net.Listen("tcp", "127.0.0.1:0")
			c.must(err)
			t.Cleanup(func() { _ = l.Close() })
			n := &node{config: replica.Config{Dir: t.TempDir(), Name: region}, port: newPort(l)}
			if k > 0 {
				n.config.Name = fmt.Sprintf("%s-%d", region, k+1)
			}
			c.nodes[i] = append(c.nodes[i], n)
		}
		if s.Stateless {
			stateless = append(stateless, region+"-sql")
			c.nodes[i] = append(c.nodes[i], &node{config: replica.Config{Name: stateless[i]}})
		}
	}
	for i, nodes := range c.nodes {
		members := c.members(i)
		for _, n := range nodes {
			n.config.Members, n.config.Stateless = members, stateless
		}
		t.Cleanup(func() { c.Stop(i) })
		for k := range s.Nodes {
			c.open(i, k)
		}
	}
	c.AwaitLive()
	for i := range regions { // only now, so that each stateless node has its host in its own region
		c.Restart(i)
	}
	c.AwaitLive()
	return c
}

// members returns the storage nodes, at the addresses that a region has for them.
func (c *Regions) members(from int) (members []replica.Member) {
	for to, nodes := range c.nodes {
		for _, n := range nodes {
			if n.port == nil {
				continue
			}
			addr := n.port.Addr().String()
			if c.network != nil && from != to {
				var err error
				addr, err = c.network.Route(from, to, addr)
				c.must(err)
			}
			members = append(members, replica.Member{Name: n.config.Name, Region: regionNames[to], Addr: addr})
		}
	}
	return members
}

func (c *Regions) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// AwaitLive waits until every running node finds every other live.
func (c *Regions) AwaitLive() {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	defer cancel()
	for _, n := range slices.Concat(c.nodes...) {
		if n.Node != nil {
			c.must(n.AwaitAll(ctx))
		}
	}
}

// Cut breaks the links between a region and all others. What is sent meanwhile is lost.
func (c *Regions) Cut(region int) { c.network.SetRegion(region, relay.Cut) }

// Silence holds back everything between a region and all others, with no sign of a fault, until Heal.
func (c *Regions) Silence(region int) { c.network.SetRegion(region, relay.Silent) }

// Link sets the state of the link between two regions.
func (c *Regions) Link(a, b int, s relay.State) { c.network.SetLink(a, b, s) }

// Heal brings all links up.
func (c *Regions) Heal() { c.network.Heal() }

// Stop stops a region's nodes, which tell nobody and finish nothing first. No transaction may be open on them.
func (c *Regions) Stop(region int) {
	for i := range slices.Backward(c.nodes[region]) {
		c.StopNode(region, i)
	}
}

// Kill is Stop for good, and frees the region's ports, so that connections to them are refused.
func (c *Regions) Kill(region int) {
	c.Stop(region)
	for _, n := range c.nodes[region] {
		if n.port != nil {
			c.must(n.port.Close())
		}
	}
}

// StopNode is Stop for one of a region's nodes. The stateless one comes last.
func (c *Regions) StopNode(region, i int) {
	if n := c.nodes[region][i]; n.Node != nil {
		if err := n.Close(); err != nil {
			c.t.Errorf("closing %s: %v", n.config.Name, err)
		}
		n.Node = nil
	}
}

// Restart starts a region's stopped nodes on their old folders.
func (c *Regions) Restart(region int) {
	c.t.Helper()
	for i, n := range c.nodes[region] {
		if n.Node == nil {
			c.open(region, i)
		}
	}
}

func (c *Regions) open(region, i int) {
	c.t.Helper()
	n := c.nodes[region][i]
	var err error
	if cfg := n.config; n.port == nil {
		n.Node, err = replica.OpenStateless(cfg, regionNames[region])
	} else {
		cfg.Listener = n.port.lease()
		n.Node, err = replica.Open(cfg)
	}
	c.must(err)
	if n.port == nil || i == 0 && len(n.config.Stateless) == 0 {
		c.DBs[region] = txn.New(n.Node)
	}
}
