// Package demo runs a cluster of several regions in one process. Its nodes are those of a deployment,
// and only the delay on their links is added.
package demo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"mdcc/internal/descriptors"
	"mdcc/internal/dev/relay"
	"mdcc/internal/server/admin"
	"mdcc/internal/server/config"
	"mdcc/internal/server/monitor"
	"mdcc/internal/server/node"
	"mdcc/replica"
)

// Options describes a demo.
type Options struct {
	Dir string
	// Port is the first region's SQL port. The other regions' follow it, and then the status page's.
	Port     int
	Topology relay.Topology
	// NodesPerRegion share out each region's copy. The first of them has the region's SQL port.
	NodesPerRegion int
	// Empty leaves out the shop and the tour.
	Empty bool
	Log   *slog.Logger
}

// A cluster is the demo's nodes and the network between them.
type cluster struct {
	Options
	network *relay.Network
	nodes   []*node.Node // the first of each region, then the second of each, and so on
	page    *monitor.Server
	orders  *orderBook

	mu  sync.Mutex
	cut []bool // by region
}

func loopback(port int) string { return net.JoinHostPort("127.0.0.1", strconv.Itoa(port)) }

// start starts the demo's nodes and its status page. It opens every port before any data folder, so that a port in use leaves
// nothing behind.
func start(ctx context.Context, o Options) (_ *cluster, err error) {
	regions := o.Topology.Regions
	if last := o.Port + len(regions); o.Port < 1 || last > 65535 {
		return nil, fmt.Errorf("the demo needs ports %d to %d, but ports run from 1 to 65535", o.Port, last)
	}
	c := &cluster{Options: o, network: relay.New(o.Topology, 0), orders: newOrderBook(), cut: make([]bool, len(regions))}
	c.nodes = make([]*node.Node, len(regions)*o.NodesPerRegion)
	descriptors.ShareAmong(len(c.nodes))
	ports := make([]node.Listeners, len(c.nodes))
	var pagePort node.Listeners
	defer func() {
		if err != nil {
			c.nodes = slices.DeleteFunc(c.nodes, func(n *node.Node) bool { return n == nil })
			err = errors.Join(err, c.stop(ctx))
			pagePort.Close()
			for _, p := range ports {
				p.Close()
			}
		}
	}()
	// The fixed ports go first, or the system might hand one of them out as a free one.
	for i := range regions {
		ports[i], err = node.Listen(ctx, config.Addresses{SQL: loopback(o.Port + i)})
		if err != nil {
			return nil, fmt.Errorf("%w with --port", err)
		}
	}
	pagePort, err = node.Listen(ctx, config.Addresses{HTTP: c.pageAddress()})
	if err != nil {
		return nil, fmt.Errorf("%w with --port", err)
	}
	for i := range ports {
		ports[i].Peer, err = new(net.ListenConfig).Listen(ctx, "tcp", loopback(0))
		if err != nil {
			return nil, err
		}
	}
	if err := c.startNodes(ports); err != nil {
		return nil, err
	}
	page := monitor.Options{Log: o.Log, Demo: c}
	var managed []admin.Node
	for region := range regions {
		for i := region; i < len(c.nodes); i += len(regions) {
			page.Nodes, managed = append(page.Nodes, c.nodes[i]), append(managed, c.nodes[i])
		}
	}
	page.Admin = admin.Handler(managed...)
	c.page = monitor.Serve(pagePort.HTTP, page)
	return c, nil
}

func (c *cluster) pageAddress() string { return loopback(c.Port + len(c.Topology.Regions)) }

// place returns the region and the name of the ith node.
func (c *cluster) place(i int) (region int, name string) {
	regions := c.Topology.Regions
	return i % len(regions), config.NodeName(regions[i%len(regions)], 1+i/len(regions))
}

// startNodes starts every node. Those that have data go first, so that data of another shape is refused before any folder is
// added to it.
func (c *cluster) startNodes(ports []node.Listeners) (err error) {
	files := make([][]replica.Member, len(c.Topology.Regions))
	for region := range files {
		files[region], err = c.members(region, ports)
		if err != nil {
			return err
		}
	}
	for _, onlyOld := range []bool{true, false} {
		for i := range c.nodes {
			region, name := c.place(i)
			dir := filepath.Join(c.Dir, name)
			if _, err := os.Stat(dir); c.nodes[i] != nil || onlyOld && err != nil {
				continue
			}
			c.nodes[i], err = node.Start(node.Config{Dir: dir, Name: name, Members: files[region], Listeners: ports[i], Log: c.Log.With("node", name)})
			if err != nil {
				return err
			}
			if s := c.nodes[i].Status(); s.Unready == monitor.Disagrees {
				return fmt.Errorf("%s holds a demo with --nodes-per-region %d and the regions %s; give the same again, or another --dir",
					c.Dir, s.Regions[0].Nodes, regionNames(s.Regions))
			}
		}
	}
	return nil
}

func regionNames(regions []monitor.Region) string {
	var names []string
	for _, r := range regions {
		names = append(names, r.Name)
	}
	return strings.Join(names, ", ")
}

// members returns the nodes as one region reaches them: its own directly, and the rest through relays.
func (c *cluster) members(from int, ports []node.Listeners) (members []replica.Member, err error) {
	for i := range ports {
		to, name := c.place(i)
		addr := ports[i].Peer.Addr().String()
		if to != from {
			addr, err = c.network.Route(from, to, addr)
			if err != nil {
				return nil, err
			}
		}
		members = append(members, replica.Member{Name: name, Region: c.Topology.Regions[to], Addr: addr})
	}
	return members, nil
}

// stop drains every node before it closes any, since each needs the others' votes to finish.
func (c *cluster) stop(ctx context.Context) (err error) {
	if c.page != nil {
		c.page.Close()
	}
	c.network.Heal()
	var draining sync.WaitGroup
	for _, n := range c.nodes {
		draining.Go(func() { n.Drain(ctx) })
	}
	draining.Wait()
	c.orders.close()
	for _, n := range c.nodes {
		err = errors.Join(err, n.Close(ctx))
	}
	c.network.Close()
	return err
}

func (c *cluster) regionIndex(region string) (int, error) {
	if i := slices.Index(c.Topology.Regions, region); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("there is no region %q", region)
}

// SetCut implements monitor.Demo.
func (c *cluster) SetCut(region string, cut bool) error {
	i, err := c.regionIndex(region)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cut[i] = cut
	for other := range c.cut {
		state := relay.Up
		if other != i && (cut || c.cut[other]) {
			state = relay.Silent
		}
		c.network.SetLink(i, other, state)
	}
	return nil
}

// Status implements monitor.Demo.
func (c *cluster) Status() monitor.DemoStatus {
	c.mu.Lock()
	defer c.mu.Unlock()
	regions := []string{}
	for i, cut := range c.cut {
		if cut {
			regions = append(regions, c.Topology.Regions[i])
		}
	}
	return monitor.DemoStatus{Cut: regions, Orders: c.orders.list()}
}
