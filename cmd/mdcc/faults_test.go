package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"mdcc/internal/dev/localcluster"
	"mdcc/internal/dev/relay"
	"mdcc/internal/testkit/history"
)

var (
	faultRounds  = flag.Int("fault-rounds", 1, "how many times TestFaults goes through its faults")
	faultSeed    = flag.Uint64("fault-seed", 1, "seeds TestFaults' choice of victims and operations")
	faultShape   = flag.String("fault-shape", "222", "how many nodes each region of TestFaultsWithSplitRegions has: a digit for each of 3 to 5 regions")
	faultReshape = flag.Bool("fault-reshape", false, "have each fault strike while a node is being added or drained")
)

// A fault breaks something. Its victims are the first of the nodes, or of the regions, which are both in a random order.
type fault struct {
	name   string
	strike func(t *testing.T, c *localcluster.Cluster, nodes, regions []int)
}

func kill(n int) func(*testing.T, *localcluster.Cluster, []int, []int) {
	return func(t *testing.T, c *localcluster.Cluster, nodes, _ []int) {
		for _, node := range nodes[:min(n, len(nodes))] {
			check(t, c.Kill(node))
		}
	}
}

var faults = []fault{
	{"kill one", kill(1)},
	{"kill two", kill(2)},
	{"kill all", kill(math.MaxInt)},
	{"pause one", func(_ *testing.T, c *localcluster.Cluster, nodes, _ []int) {
		c.Nodes[nodes[0]].Signal(syscall.SIGSTOP)
	}},
	{"silence a region and kill a node of another", func(t *testing.T, c *localcluster.Cluster, nodes, regions []int) {
		c.Network.SetRegion(regions[0], relay.Silent)
		check(t, c.Kill(nodes[slices.IndexFunc(nodes, func(node int) bool { return c.Members[node].Region != regions[0] })]))
	}},
	{"cut a minority from the rest", func(_ *testing.T, c *localcluster.Cluster, _, regions []int) {
		for _, a := range regions[:len(regions)/2] {
			for _, b := range regions[len(regions)/2:] {
				c.Network.SetLink(a, b, relay.Cut)
			}
		}
	}},
	{"leave only a ring, or of three regions a chain", func(_ *testing.T, c *localcluster.Cluster, _, regions []int) {
		for i, a := range regions {
			if len(regions) > 3 || i == 0 {
				c.Network.SetLink(a, regions[(i+2)%len(regions)], relay.Silent)
			}
		}
	}},
}

func heal(t *testing.T, c *localcluster.Cluster) {
	c.Network.Heal()
	for _, node := range c.Listed() {
		p := c.Nodes[node]
		p.Signal(syscall.SIGCONT)
		if !p.Running() {
			check(t, c.Kill(node)) // fails if it was not killed here
			check(t, c.Restart(node))
		}
	}
	check(t, c.AwaitAll(t.Context()))
}

func TestFaults(t *testing.T) { runFaults(t, startCluster(t, 5, "")) }

func TestFaultsWithSplitRegions(t *testing.T) {
	t.Parallel()
	var shape []int
	for _, digit := range *faultShape {
		shape = append(shape, int(digit-'0'))
	}
	runFaults(t, startShape(t, shape, ""))
}

// runFaults runs every workload from every node through each fault. After each it heals the cluster and
// requires every workload to commit again, and at the end it checks their histories against every copy.
func runFaults(t *testing.T, c *localcluster.Cluster) {
	workloads := map[string]history.Workload{
		"bank": &history.Bank{Table: "accounts"}, "commutative bank": &history.Bank{Table: "wallets", Commutative: true},
		"sell-out": &history.SellOut{}, "registers": &history.Registers{},
	}
	for _, level := range history.Levels {
		workloads["lists at "+string(level)] = &history.Lists{Level: level}
	}
	url := func(node int, name string) string {
		if name == "registers" {
			return c.URL(node) + "&mdcc.bounds=off&mdcc.read_mode=latest"
		}
		return c.URL(node) + "&mdcc.bounds=off"
	}
	for _, w := range workloads {
		execute(t, connect(t, c.URL(0)), w.Schema())
	}
	check(t, c.Settle(t.Context()))

	r := rand.New(rand.NewPCG(*faultSeed, 0))
	var clients sync.WaitGroup
	running, stop := context.WithCancel(t.Context())
	defer func() { stop(); clients.Wait() }()
	for name, w := range workloads {
		for node := range c.Nodes {
			choices := rand.New(rand.NewPCG(r.Uint64(), 0))
			clients.Go(func() {
				if err := history.Drive(t.Context(), running.Done(), url(node, name)+"&mdcc.slo=700ms", w, choices, 50*time.Millisecond); err != nil {
					t.Errorf("%s on node %d: %v", name, node, err)
				}
			})
		}
	}
	founders := len(c.Nodes)
	for range *faultRounds {
		for _, i := range r.Perm(len(faults)) {
			finish := func() {}
			if *faultReshape {
				finish = beginReshape(t, c, founders, r)
			}
			nodes := c.Listed()
			r.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
			regions, lasts := r.Perm(len(c.Shape)), time.Duration(200+r.IntN(1000))*time.Millisecond
			t.Logf("%s, of nodes %v and regions %v, for %v", faults[i].name, nodes, regions, lasts)
			faults[i].strike(t, c, nodes, regions)
			time.Sleep(lasts)
			heal(t, c)
			finish()
			awaitCommits(t, c, workloads)
		}
	}
	stop()
	clients.Wait()
	check(t, c.Settle(t.Context()))
	for name, w := range workloads {
		t.Logf("%s: %v", name, w.Counts())
		for _, node := range c.Listed() {
			if err := w.Check(t.Context(), connect(t, url(node, "registers"))); err != nil {
				t.Errorf("%s on node %d: %v", name, node, err)
			}
		}
	}
	contains(t, succeeds(t, "verify", "--config", c.ConfigFile(0)), ": 0 differ, and 0 were being written")
}

// beginReshape adds a node, or drains the one that it added last. It returns once the change has begun, with a wait for its end.
func beginReshape(t *testing.T, c *localcluster.Cluster, founders int, r *rand.Rand) (finish func()) {
	last := len(c.Nodes) - 1
	draining := last >= founders && !c.Members[last].Unlisted
	if draining {
		list(t, c, last, false)
	} else {
		check(t, c.Restart(addNode(t, c, r.IntN(len(c.Shape)))))
	}
	before, err := c.Status(t.Context(), 0)
	check(t, err)
	operator := launch(t, "", "reshape", "--config", c.ConfigFile(0))
	check(t, c.Nodes[0].Await(t.Context(), func(ctx context.Context) error {
		if s, err := c.Status(ctx, 0); err != nil || s.Layout > before.Layout {
			return err
		}
		return fmt.Errorf("the change has not begun: %s", operator.Log())
	}))
	return func() {
		check(t, operator.Wait())
		t.Log(operator.Log())
		if draining {
			check(t, c.Stop(last)) // if it was cut off, it may not have heard of its removal
		}
	}
}

func awaitCommits(t *testing.T, c *localcluster.Cluster, workloads map[string]history.Workload) {
	const enough = 3
	before := map[string]int{}
	for name, w := range workloads {
		before[name] = w.Counts()[history.Committed]
	}
	check(t, c.Nodes[0].Await(t.Context(), func(context.Context) error {
		for name, w := range workloads {
			if counts := w.Counts(); counts[history.Committed] < before[name]+enough {
				return fmt.Errorf("%s makes no progress: %v", name, counts)
			}
		}
		return nil
	}))
}
