// Package rig runs a cluster of whole nodes in one process, on links and disks that can fail.
//
// A node is what the server runs: the wire, the engine, the replica and Pebble. Only its file system is in memory,
// so that a test can cut its power and then alter what it had stored.
package rig

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"mdcc/internal/dev/relay"
	"mdcc/internal/server/node"
	"mdcc/replica"
)

// Regions are a few milliseconds apart: enough for two of them to commit before either hears of the other.
const (
	roundTrip = 8 * time.Millisecond
	jitter    = 2 * time.Millisecond
)

// A Cluster is nodes and the links between them. One goroutine starts, kills and cuts, while any others use the nodes.
type Cluster struct {
	Nodes []*Node
	// Regions has the same nodes, by region.
	Regions [][]*Node

	// network takes each node for a region of its own, so that the links of one can be cut alone.
	network *relay.Network
	broken  map[[2]*Node]relay.State
}

// Start starts a cluster whose regions, named a, b and so on, have the given numbers of nodes. It must be closed.
// Common has what all the nodes' configurations share, which must include a log.
func Start(shape []int, common node.Config) (*Cluster, error) {
	c := &Cluster{Regions: make([][]*Node, len(shape)), broken: map[[2]*Node]relay.State{}}
	var names []string
	for region, nodes := range shape {
		for i := range nodes {
			name := fmt.Sprintf("%c%d", 'a'+region, i+1)
			n := &Node{Name: name, Region: region, Disk: NewDisk(), index: len(c.Nodes), config: common}
			n.config.Dir, n.config.Name, n.config.Log = dataFolder, name, common.Log.With("node", name)
			c.Nodes, c.Regions[region], names = append(c.Nodes, n), append(c.Regions[region], n), append(names, name)
		}
	}
	topology := relay.Undelayed(names)
	for _, from := range c.Nodes {
		for _, to := range c.Nodes {
			if from.Region != to.Region {
				topology.RoundTrips[from.index][to.index] = roundTrip
			}
		}
	}
	c.network = relay.New(topology, jitter)
	if err := c.wire(); err != nil {
		c.Close()
		return nil, err
	}
	if err := c.Heal(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// wire gives each node a port for its peers, and a route to each of theirs.
func (c *Cluster) wire() (err error) {
	for _, n := range c.Nodes {
		n.peerPort, err = net.ListenTCP("tcp", loopback)
		if err != nil {
			return err
		}
	}
	for _, from := range c.Nodes {
		for _, to := range c.Nodes {
			addr, err := c.network.Route(from.index, to.index, to.peerPort.Addr().String())
			if err != nil {
				return err
			}
			from.config.Members = append(from.config.Members, replica.Member{Name: to.Name, Region: to.RegionName(), Addr: addr})
		}
	}
	return nil
}

// Sever puts the links between two groups of nodes in a state, until Heal.
func (c *Cluster) Sever(these, those []*Node, state relay.State) {
	for _, a := range these {
		for _, b := range those {
			c.broken[[2]*Node{a, b}], c.broken[[2]*Node{b, a}] = state, state
		}
	}
	c.relink()
}

// relink gives each link its state. Those of a node that is off are cut.
func (c *Cluster) relink() {
	for i, a := range c.Nodes {
		for _, b := range c.Nodes[:i] {
			state := c.broken[[2]*Node{a, b}]
			if a.Server() == nil || b.Server() == nil {
				state = relay.Cut
			}
			c.network.SetLink(a.index, b.index, state)
		}
	}
}

// Kill cuts the power of some nodes at once. Each gets the disk that crash makes of its own.
//
// A node's goroutines cannot be stopped dead. So first it loses its links and clients, and then its disk is copied.
// Whatever it does after that, nobody sees.
func (c *Cluster) Kill(nodes []*Node, crash func(*Disk) *Disk) {
	var lives []*life
	for _, n := range nodes {
		if l := n.life.Swap(nil); l != nil {
			l.dialer.closeAll()
			lives = append(lives, l)
		}
	}
	c.relink()
	for _, n := range nodes {
		old := n.Disk
		n.Disk = crash(old)
		old.Resume()
	}
	var ending sync.WaitGroup
	for _, l := range lives {
		ending.Go(func() { _ = l.close() })
	}
	ending.Wait()
}

// Boot starts a node that is off.
func (c *Cluster) Boot(n *Node) error {
	defer c.relink()
	return n.boot()
}

// Heal mends the links, lets the disks go on, and starts the nodes that are off.
func (c *Cluster) Heal() (err error) {
	clear(c.broken)
	c.relink()
	for _, n := range c.Nodes {
		n.Disk.Resume()
		if n.Server() == nil {
			err = errors.Join(err, c.Boot(n))
		}
	}
	return err
}

// Whole returns nil if every node is ready, and finds every other live.
func (c *Cluster) Whole() error {
	for _, n := range c.Nodes {
		server := n.Server()
		if server == nil {
			return fmt.Errorf("%s is off", n.Name)
		}
		status := server.Status()
		if status.Unready != "" {
			return fmt.Errorf("%s is not ready: %s", n.Name, status.Why())
		}
		for _, p := range status.Peers {
			if !p.Live {
				return fmt.Errorf("%s does not find %s live", n.Name, p.Name)
			}
		}
	}
	return nil
}

// Spread waits until every node has what each has now.
func (c *Cluster) Spread(ctx context.Context) (err error) {
	for _, n := range c.Nodes {
		err = errors.Join(err, n.Server().Spread(ctx))
	}
	return err
}

// Close stops everything.
func (c *Cluster) Close() {
	c.Kill(c.Nodes, func(*Disk) *Disk { return NewDisk() })
	c.network.Close()
	for _, n := range c.Nodes {
		if n.peerPort != nil {
			_ = n.peerPort.Close()
		}
	}
}
