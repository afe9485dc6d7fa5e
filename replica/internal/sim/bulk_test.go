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
	const unchecked = space + 1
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
	submit := func(name string, bytes int) {
		write := record.Option{Key: record.KeyOnShard(unchecked, []byte(name), 0), Value: &record.Value{Bytes: make([]byte, bytes)}}
		req := &record.Request{Spaces: []record.SpaceIntent{{Space: unchecked}}, Intents: record.NewIntents([]record.Intent{{Option: write}})}
		began, n := w.agenda.now, w.cluster.nodes[0]
		req.Ticket = w.cluster.history.question(n, func(res record.Result) {
			require(res.Outcome == record.Committed, "the %s transaction is %v", name, res.Outcome)
			took[name] = w.agenda.now - began
		})
		w.drivers.input(n, func(m loop.Machine) { m.Submit(req) })
	}
	submit("large", 2*limits.BulkBytes)
	w.agenda.runFor(100 * time.Millisecond)
	submit("small", 1)
	w.until("both commits", func() bool { return len(took) == 2 && w.settled() })
	if took["large"] < longestBulkQueue/2 || took["small"] > 3*w.network.scale || copies != 2 || recoveries > 0 {
		t.Errorf("they took %v, with %d copies of the large one and %d messages of recovery", took, copies, recoveries)
	}
}
