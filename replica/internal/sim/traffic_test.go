package sim

import (
	"fmt"
	"testing"

	"github.com/cockroachdb/datadriven"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
)

// trafficWithNoQuorum returns the bytes that a node sends in ten seconds, while it has that many deltas on one record stuck.
func trafficWithNoQuorum(t *testing.T, stuck int) (bytes int) {
	s := newScript(t, &datadriven.TestData{})
	s.do("cut", []string{"A-*"})
	for i := range stuck {
		s.do("submit", []string{"A", fmt.Sprint("t", i), "share:x"})
	}
	transmit := s.transmit
	s.transmit = func(from, to *node, e *message.Envelope) {
		if from == s.nodes[0] {
			bytes += len(codec.MarshalEnvelope(e))
		}
		transmit(from, to, e)
	}
	s.do("wait", []string{"10s"})
	return bytes
}

func TestTrafficGrowsNoFasterThanTheBacklog(t *testing.T) {
	if few, many := trafficWithNoQuorum(t, 50), trafficWithNoQuorum(t, 200); many > 5*few {
		t.Errorf("four times the transactions make %d bytes, against %d", many, few)
	}
}
