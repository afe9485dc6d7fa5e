package status

import (
	"slices"
	"time"

	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// CommitRoundTrip estimates, from the measured round trips, what an uncontended commit costs from here, on the slowest shard.
// It is zero if no shard has a live majority.
func (o Observer) CommitRoundTrip(p record.Placement) (slowest time.Duration) {
	s := o.board.Status()
	var last []vector.Seat
	for shard := range record.AllShards.All() {
		if voters := s.Layout.Voters(shard); !slices.Equal(voters, last) {
			slowest, last = max(slowest, commitRoundTrip(s, voters, p)), voters
		}
	}
	return slowest
}

func commitRoundTrip(s *protocol.Status, voters []vector.Seat, p record.Placement) time.Duration {
	var trips []time.Duration
	var toMaster time.Duration
	for _, seat := range voters {
		if peer := s.Peers[seat]; peer.Live {
			trips = append(trips, peer.RoundTrip)
			if s.Layout.Members[seat].Region == p.Home || p == (record.Placement{Classic: true}) {
				toMaster = max(toMaster, peer.RoundTrip)
			}
		}
	}
	slices.Sort(trips)
	switch q := s.Layout.Quorums(); {
	case len(trips) < q.Classic:
		return 0
	case p != record.Placement{}:
		return toMaster/2 + max(toMaster/2, trips[q.Classic-1])
	case len(trips) < q.Fast:
		return 2 * trips[q.Classic-1]
	default:
		return trips[q.Fast-1]
	}
}
