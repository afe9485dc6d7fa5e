package txn

import (
	"slices"

	"mdcc/replica"
)

// Seat returns the place of the transaction's node among the storage nodes, from 0, and how many those are.
// A stateless node has the place of one in its region. Nodes disagree while the members change, so it is only a hint.
func (t *Txn) Seat() (seat, seats int) {
	peers := t.node.Status().Peers
	seat = slices.IndexFunc(peers, func(p replica.Peer) bool { return p.Name == t.node.NodeName() })
	if seat < 0 {
		seat = slices.IndexFunc(peers, func(p replica.Peer) bool { return p.Region == t.node.Region() })
	}
	return max(seat, 0), max(len(peers), 1)
}
