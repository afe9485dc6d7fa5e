package sim

import (
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
)

// TestASlowProposalHoldsUpNothing sends a proposal that takes several timeouts to arrive.
func TestASlowProposalHoldsUpNothing(t *testing.T) {
	w := calmWorld(1)
	w.network.bulk.slowness = longestBulkQueue
	copies, recoveries := 0, 0
	w.cluster.speaking = func(_ *node, _ string, e *message.Envelope) {
		for _, msg := range e.Messages {
			switch msg := msg.(type) {
			case message.Propose:
				if msg.Size() > limits.BulkBytes {
					copies++
				}
			case message.Phase1a, message.Poll:
				recoveries++
			}
		}
	}
	took := map[string]time.Duration{}
	w.submitTimed(0, "large", 2*limits.BulkBytes, took)
	w.agenda.runFor(100 * time.Millisecond)
	w.submitTimed(0, "small", 1, took)
	w.until("both commits", func() bool { return len(took) == 2 && w.settled() })
	if took["large"] < longestBulkQueue/2 || took["small"] > 3*w.network.scale || copies != 2 || recoveries > 0 {
		t.Errorf("they took %v, with %d copies of the large one and %d messages of recovery", took, copies, recoveries)
	}
}

// TestAPeerOnASlowStreamIsNotWaitedFor slows the bulk streams to one of three nodes, without which there is no fast quorum.
func TestAPeerOnASlowStreamIsNotWaitedFor(t *testing.T) {
	w := calmWorld(1)
	w.network.bulk.slowness, w.network.bulk.slowTo = 4*longestBulkQueue, w.cluster.nodes[2]
	took := map[string]time.Duration{}
	commit := func(at int, name string, bytes int, within time.Duration) {
		w.submitTimed(at, name, bytes, took)
		w.until("the "+name+" commit", func() bool { return took[name] > 0 })
		if took[name] > within {
			t.Errorf("the %s transaction took %v", name, took[name])
		}
	}
	const firstTimeout, classic = 1200 * time.Millisecond, 400 * time.Millisecond
	commit(0, "first large", 2*limits.BulkBytes, firstTimeout)
	commit(0, "second large", 2*limits.BulkBytes, classic)
	commit(0, "small", 1, classic)
	w.agenda.runFor(2 * time.Second) // By then the slow node has asked the third for the entries too.
	commit(1, "other node's", 1, classic)
	w.network.bulk.slowness = 0
	w.until("the slow node to catch up", w.settled)
}

// submitTimed has a node commit a row of some size under a name, and then notes how long that took.
func (w *world) submitTimed(at int, name string, bytes int, took map[string]time.Duration) {
	const unchecked = space + 1
	write := record.Option{Key: record.KeyOnShard(unchecked, []byte(name), 0), Value: &record.Value{Bytes: make([]byte, bytes)}}
	req := &record.Request{Spaces: []record.SpaceIntent{{Space: unchecked}}, Intents: record.NewIntents([]record.Intent{{Option: write}})}
	began, n := w.agenda.now, w.cluster.nodes[at]
	req.Ticket = w.cluster.history.question(n, func(res record.Result) {
		require(res.Outcome == record.Committed, "the %s transaction is %v", name, res.Outcome)
		took[name] = w.agenda.now - began
	})
	w.drivers.input(n, func(m loop.Machine) { m.Submit(req) })
}
