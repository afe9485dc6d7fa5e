// Package localcluster runs real `mdcc start` processes on this machine, with relays between them.
// Benchmarks and tests use it; the server does not.
package localcluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pelletier/go-toml/v2"

	"mdcc/internal/dev/relay"
	"mdcc/internal/server/admin"
	"mdcc/internal/server/config"
	"mdcc/internal/server/monitor"
)

// Options describes a cluster.
type Options struct {
	// Command returns the command that runs mdcc with the given arguments.
	Command func(args ...string) *exec.Cmd
	// Dir gets each node's configuration, log and data folder.
	Dir      string
	Topology relay.Topology
	// Shape says how many nodes each region starts with, which may be none. Nil means one in each.
	Shape  []int
	Jitter time.Duration
	// Direct leaves out the relays, and so their use of the processor, their delays and their faults.
	Direct bool
	// Extra is added to the end of every node's configuration.
	Extra string
}

// A Cluster is a set of node processes and the network between them. The first node of each region has the region's number,
// the second nodes come next, and so on. Only one goroutine may start and stop nodes.
type Cluster struct {
	Options
	Network *relay.Network
	// Nodes and Members are by node. A process is nil until its node is first started.
	Nodes   []*Process
	Members []Member

	routes map[[2]int]string // from a region to a node
}

// A Member is a node's place in the cluster.
type Member struct {
	Name   string
	Region int
	config.Addresses
	// Unlisted leaves the node out of the files that Configure writes, and out of what is waited for.
	Unlisted bool

	ended bool // whether it was stopped on purpose
}

// Start starts the nodes, and waits until each sees all the others.
func Start(ctx context.Context, o Options) (_ *Cluster, err error) {
	c := &Cluster{Options: o, Network: relay.New(o.Topology, o.Jitter), routes: map[[2]int]string{}}
	defer func() {
		if err != nil {
			_ = c.Close() // it would repeat err
		}
	}()
	if c.Shape == nil {
		c.Shape = slices.Repeat([]int{1}, len(o.Topology.Regions))
	}
	for nth := range slices.Max(c.Shape) {
		for region, count := range c.Shape {
			if nth >= count {
				continue
			} else if _, err := c.Add(ctx, region); err != nil {
				return nil, err
			}
		}
	}
	if err := c.Configure(); err != nil {
		return nil, err
	}
	for node := range c.Nodes {
		if err := c.Restart(node); err != nil {
			return nil, err
		}
	}
	return c, c.AwaitAll(ctx)
}

// Add names a new node and finds it ports. It neither writes a file nor starts anything.
func (c *Cluster) Add(ctx context.Context, region int) (node int, err error) {
	port, err := FreePorts(ctx, 3)
	if err != nil {
		return 0, err
	}
	nth := 1
	for _, m := range c.Members {
		if m.Region == region {
			nth++
		}
	}
	c.Nodes, c.Members = append(c.Nodes, nil), append(c.Members, Member{
		Name: config.NodeName(c.Topology.Regions[region], nth), Region: region,
		Addresses: config.Addresses{Peer: Loopback(port), SQL: Loopback(port + 1), HTTP: Loopback(port + 2)},
	})
	return len(c.Nodes) - 1, nil
}

// Listed returns the nodes that are not Unlisted.
func (c *Cluster) Listed() (nodes []int) {
	for node, m := range c.Members {
		if !m.Unlisted {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// DataDir returns a node's data folder.
func (c *Cluster) DataDir(node int) string { return filepath.Join(c.Dir, c.Members[node].Name) }

// ConfigFile returns a node's configuration, in which the nodes of other regions are behind relays.
func (c *Cluster) ConfigFile(node int) string { return c.DataDir(node) + ".toml" }

// Configure writes the file of each listed node.
func (c *Cluster) Configure() error {
	for _, node := range c.Listed() {
		if err := c.configure(node); err != nil {
			return err
		}
	}
	return nil
}

func (c *Cluster) configure(from int) error {
	var file config.Cluster
	for _, to := range c.Listed() {
		m := c.Members[to]
		peer, err := c.route(c.Members[from].Region, to)
		if err != nil {
			return err
		}
		file.Nodes = append(file.Nodes, config.Node{Name: m.Name, Region: c.Topology.Regions[m.Region], Peer: peer, SQL: m.SQL, HTTP: m.HTTP})
	}
	text, err := toml.Marshal(file)
	if err != nil {
		return err
	}
	return os.WriteFile(c.ConfigFile(from), append(text, c.Extra...), 0o600)
}

// route returns the address at which a region reaches a node.
func (c *Cluster) route(region, node int) (addr string, err error) {
	m, key := c.Members[node], [2]int{region, node}
	if c.Direct || m.Region == region {
		return m.Peer, nil
	} else if c.routes[key] == "" {
		c.routes[key], err = c.Network.Route(region, m.Region, m.Peer)
	}
	return c.routes[key], err
}

// Restart starts a node that is not running, and does not wait for it.
func (c *Cluster) Restart(node int) error {
	cmd := c.Command("start", "--insecure", "--config", c.ConfigFile(node), "--node", c.Members[node].Name, "--dir", c.DataDir(node))
	p, err := StartProcess(cmd, c.DataDir(node)+".log")
	if err == nil {
		c.Nodes[node], c.Members[node].ended = p, false
	}
	return err
}

// Kill ends a node as kill -9 does. It returns an error if the node had died by itself.
func (c *Cluster) Kill(node int) error {
	p := c.Nodes[node]
	if p == nil || c.Members[node].ended {
		return nil
	}
	c.Members[node].ended = true
	if !p.Running() {
		return p.failure(errors.New("exited unasked"))
	}
	p.Kill()
	return nil
}

// Stop ends a node with SIGTERM.
func (c *Cluster) Stop(node int) error {
	c.Members[node].ended = true
	return c.Nodes[node].Stop(syscall.SIGTERM)
}

// AwaitExit waits for a node to end by itself, as one that is removed does.
func (c *Cluster) AwaitExit(node int) error {
	c.Members[node].ended = true
	return c.Nodes[node].Wait()
}

// Close kills the nodes and closes the network. It returns an error for each node that had died by itself.
func (c *Cluster) Close() (err error) {
	for node := range c.Nodes {
		err = errors.Join(err, c.Kill(node))
	}
	c.Network.Close()
	return err
}

// URL returns the connection string of a node's SQL port.
func (c *Cluster) URL(node int) string { return URL(c.Members[node].SQL) }

// RegionURL returns a connection string with all of a region's nodes as its hosts.
func (c *Cluster) RegionURL(region int) string {
	var hosts []string
	for _, m := range c.Members {
		if m.Region == region && !m.Unlisted {
			hosts = append(hosts, m.SQL)
		}
	}
	return URL(strings.Join(hosts, ","))
}

// URL returns the connection string for the first role and database at an address.
func URL(addr string) string { return "postgres://mdcc@" + addr + "/mdcc?sslmode=disable" }

// Status asks a node for its view.
func (c *Cluster) Status(ctx context.Context, node int) (monitor.Status, error) {
	return c.Admin(node).Status(ctx)
}

// Admin returns a client of a node's HTTP port.
func (c *Cluster) Admin(node int) admin.Client {
	return admin.Client{Name: c.Members[node].Name, URL: "http://" + c.Members[node].HTTP}
}

// AwaitAll waits until every node sees every other as live.
func (c *Cluster) AwaitAll(ctx context.Context) error {
	return c.await(ctx, func(s monitor.Status) bool {
		return !slices.ContainsFunc(s.Peers, func(p monitor.Peer) bool { return !p.Live })
	})
}

// Settle waits until every node is live, has a verdict for all that it holds, and has passed its log to the others.
func (c *Cluster) Settle(ctx context.Context) error {
	return c.await(ctx, func(s monitor.Status) bool {
		return s.Pending == 0 && !slices.ContainsFunc(s.Peers, func(p monitor.Peer) bool { return !p.Live || p.Behind > 0 })
	})
}

func (c *Cluster) await(ctx context.Context, done func(monitor.Status) bool) error {
	for _, node := range c.Listed() {
		err := c.Nodes[node].Await(ctx, func(ctx context.Context) error {
			s, err := c.Status(ctx, node)
			if err == nil && !done(s) {
				err = fmt.Errorf("still waiting, with status %+v", s)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
