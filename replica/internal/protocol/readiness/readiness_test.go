package readiness_test

import (
	"testing"

	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/readiness"
	"mdcc/replica/vector"
)

type noSiblings struct{}

func (noSiblings) PassedOverBy(vector.Seat) bool { return false }

func resume() (*Node, *readiness.Tracker) {
	n := New("abc")
	tracker := readiness.New(n.Clock, n.Store, n.Place, n.Peers, noSiblings{})
	tracker.Resume()
	return n, tracker
}

func behind(tracker *readiness.Tracker) bool {
	tracker.Update()
	return tracker.Behind()
}

func TestANodeIsBehindUntilItHasWhatItsPeersFirstHad(t *testing.T) {
	n, tracker := resume()
	e := n.NextEntry(B)
	tracker.Hear(B, n.Hear(B, vector.Vector{e.Position}))
	tracker.Hear(C, n.Hear(C, nil))
	Equal(t, "without the entry", behind(tracker), true)
	tracker.Hear(C, n.Hear(C, vector.Vector{n.NextEntry(C).Position}))
	n.Store.Append(e)
	Equal(t, "with it, though C has moved on", behind(tracker), false)
}

func TestANodeThatIsAloneServesWhatItHas(t *testing.T) {
	n, tracker := resume()
	n.Peers.Suspect(B)
	n.Peers.Suspect(C)
	Equal(t, "while peers may yet connect", behind(tracker), true)
	n.Pass(readiness.FirstContact)
	Equal(t, "afterwards", behind(tracker), false)
	tracker.Hear(B, n.Hear(B, vector.Vector{n.NextEntry(B).Position}))
	Equal(t, "once a peer has answered with more", behind(tracker), true)
}
