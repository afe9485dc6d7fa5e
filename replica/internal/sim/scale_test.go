package sim

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
)

var widest = flag.Int("nodes-per-region", 8, "the most nodes a region that TestScale tries")

// calmWorld returns three regions of some nodes each, formed and with no faults.
func calmWorld(perRegion int) *world {
	c := newCluster(slices.Repeat([]int{perRegion}, 3), protocol.DefaultTuning)
	w := newWorld(newDice(1, 0), c, newBulkStreams(0, c.reached))
	w.drivers.syncTime, w.network.scale = time.Millisecond, 50*time.Millisecond
	w.boot()
	return w
}

// A cost is what the commits of a run took, for each commit.
type cost struct {
	messages float64 // proposals, votes, checks and verdicts, to or from nodes with a part in it
	stubs    float64
	busiest  float64 // the largest share of those messages that one node sent or got
}

// costOfOrders commits transactions of three random records each, from all nodes in turn.
func costOfOrders(perRegion int) cost {
	const commits = 960
	w := calmWorld(perRegion)
	var c cost
	work := map[string]float64{}
	w.cluster.speaking = func(from *node, to string, e *message.Envelope) {
		for _, msg := range e.Messages {
			switch msg := msg.(type) {
			case message.Claims: // heartbeats
				continue
			case message.Learned:
				if msg.Proposal != nil && msg.Proposal.Stub {
					c.stubs++
					continue
				}
			}
			c.messages++
			work[from.Name]++
			work[to]++
		}
	}
	committed := 0
	for i := range commits {
		const unchecked = space + 1
		n, req := w.cluster.nodes[i%len(w.cluster.nodes)], &record.Request{Spaces: []record.SpaceIntent{{Space: unchecked}}}
		var intents []record.Intent
		for j := range 3 {
			key := record.KeyOnShard(unchecked, fmt.Appendf(nil, "%d %d.", j, i), record.Shard(w.dice.IntN(record.Shards)))
			intents = append(intents, record.Intent{Option: record.Option{Key: key, Value: &record.Value{}}})
		}
		req.Intents = record.NewIntents(intents)
		req.Ticket = w.cluster.history.question(n, func(res record.Result) {
			require(res.Outcome == record.Committed, "an order is %v", res.Outcome)
			committed++
		})
		w.agenda.after(time.Duration(i)*100*time.Microsecond, func() { w.drivers.input(n, func(m loop.Machine) { m.Submit(req) }) })
	}
	w.until("the commits", func() bool { return committed == commits && w.settled() })
	return cost{c.messages / commits, c.stubs / commits, slices.Max(slices.Collect(maps.Values(work))) / (2 * c.messages)}
}

// TestScale shows that a commit costs its own records' nodes the same in a cluster of any size. Only stubs grow with it.
func TestScale(t *testing.T) {
	// Three records have at most nine acceptors. Each gets a proposal and a verdict and sends a vote, the lane's
	// acceptors get its Phase 2a and vote again, and three deputies get a check and answer it.
	const most = 9*3 + 2*2 + 3*2
	for perRegion := 1; perRegion <= *widest; perRegion *= 2 {
		c := costOfOrders(perRegion)
		even := 1 / float64(3*perRegion)
		t.Logf("%2d nodes a region: %4.1f messages and %4.1f stubs a commit; the busiest node has %4.1f%% of the messages, where even is %4.1f%%",
			perRegion, c.messages, c.stubs, 100*c.busiest, 100*even)
		if c.messages > most || c.busiest > 2*even {
			t.Errorf("with %d nodes a region, a commit costs too much or the work is uneven", perRegion)
		}
	}
}

// answers plays a seed's transactions one after another, and returns their outcomes and what the first region then stores.
func answers(seed uint64, perRegion int) (outcomes []record.Outcome, stored map[record.Key]record.Amount) {
	w := calmWorld(perRegion)
	drawer := newDice(seed, 1)
	kinds := newRecords(drawer).kinds()
	for range 40 {
		var steps []func(*view) record.Option
		for range 1 + drawer.IntN(3) {
			steps = append(steps, kinds[drawer.IntN(len(kinds))].draw())
		}
		c := &client{site: w.drivers.site(w.cluster.anyNode(w.dice)), plan: planOf(steps)}
		w.clients.begin(c)
		w.until("a commit", func() bool { return c.outcome != 0 && w.settled() })
		outcomes = append(outcomes, c.outcome)
	}
	stored = map[record.Key]record.Amount{}
	for _, n := range w.cluster.nodes[:perRegion] {
		for k, v := range n.view.values {
			if n.view.kept.Has(k.Shard()) {
				stored[k] = v
			}
		}
	}
	return outcomes, stored
}

func TestPartitionsChangeNoAnswer(t *testing.T) {
	for seed := range uint64(5) {
		wantOutcomes, wantStored := answers(seed, 1)
		for _, perRegion := range []int{2, 3} {
			outcomes, stored := answers(seed, perRegion)
			if !slices.Equal(outcomes, wantOutcomes) || !maps.EqualFunc(stored, wantStored, func(a, b record.Amount) bool { return a.Cmp(b) == 0 }) {
				t.Errorf("seed %d, %d nodes a region: %v and %v, not %v and %v", seed, perRegion, outcomes, stored, wantOutcomes, wantStored)
			}
		}
	}
}
