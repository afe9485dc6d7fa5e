package peers_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/record"
)

func TestOnlyANewEchoShowsThatAPeerIsReachable(t *testing.T) {
	n := New("abc")
	old := n.Hear(B, nil)
	n.Clock.Now += 3 * time.Second
	n.Hear(C, nil)
	Equal(t, "suspects somebody", n.Peers.SuspectSilent(), true)
	Equal(t, "live", []bool{n.Peers.Live(B), n.Peers.Live(C)}, []bool{false, true})
	Equal(t, "an old echo changes it", n.Peers.Hear(B, old), false)
	n.Hear(B, nil)
	Equal(t, "live after a new echo", n.Peers.Live(B), true)
}

func TestSilenceIsExcused(t *testing.T) {
	for name, excuse := range map[string]func(*peers.Peers){
		"by the node's own pause": func(ps *peers.Peers) { ps.ExcuseSilence(3 * time.Second) },
		"by a large transaction":  func(ps *peers.Peers) { ps.GrantGrace(2 * time.Second) },
	} {
		n := New("abc")
		excuse(n.Peers)
		n.Clock.Now += 3 * time.Second
		Equal(t, name, n.Peers.SuspectSilent(), false)
	}
}

func TestPatienceAndDeputiesFollowRoundTrips(t *testing.T) {
	n := New("aabc")
	sent := n.Clock.Now + time.Millisecond
	n.Clock.Now = sent + 300*time.Millisecond
	n.Peers.Hear(C, &message.Envelope{Voting: true, Echo: sent})
	Equal(t, "patience", n.Peers.Patience(), 900*time.Millisecond)

	foreign := (record.AllShards &^ n.Place.Votes()).First()
	deputy, _ := n.Peers.Deputy(foreign, 0)
	Equal(t, "the deputy", deputy, B)
	n.Peers.Suspect(B)
	deputy, _ = n.Peers.Deputy(foreign, 0)
	Equal(t, "the deputy with the sibling down", deputy, D)
}
