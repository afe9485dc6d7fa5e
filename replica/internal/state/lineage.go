package state

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/vector"
)

// A Lineage is the states that a store has passed through, and the latest that it has heard of each peer's.
//
// A store that was put back from a copy goes on from an earlier step, in a run with a new id. So the stamp that a peer
// remembers is in no run of its lineage, or beyond the end of one, however many steps it has taken since.
type Lineage struct {
	disk  Disk
	now   message.Stamp
	ended []message.Stamp // the last of each earlier run, oldest first
	peers []heard         // by seat
}

type heard struct {
	node  vector.NodeID
	stamp message.Stamp
}

// OpenLineage begins a new run on a disk.
func OpenLineage(disk Disk, run message.RunID) *Lineage {
	l := &Lineage{disk: disk}
	var stamps pb.Stamps
	load(disk, []byte{rowStamps}, &stamps, func(*codec.Decoder) {
		l.now = codec.DecodeStamp(stamps.Own)
		l.peers = codec.Map(stamps.Peers, func(p *pb.Stamps_Peer) heard { return heard{vector.NodeID(p.Node), codec.DecodeStamp(p.Stamp)} })
	})
	var runs pb.Runs
	load(disk, []byte{rowRuns}, &runs, func(*codec.Decoder) { l.ended = codec.Map(runs.Ended, codec.DecodeStamp) })
	if l.now.Run != 0 {
		l.ended = append(l.ended[max(len(l.ended)+1-limits.RunsKept, 0):], l.now)
	}
	l.now.Run = run
	disk.Set([]byte{rowRuns}, codec.Marshal(&pb.Runs{Ended: codec.Map(l.ended, codec.Stamp)}))
	return l
}

// Flush ends a batch, which is a step if it has written anything. The peers' stamps go with it,
// so a node that has acted on a vote remembers the step in which that was cast.
func (l *Lineage) Flush() {
	if !l.disk.Written() {
		return
	}
	l.now.Step++
	l.disk.Set([]byte{rowStamps}, codec.Marshal(&pb.Stamps{
		Own: codec.Stamp(l.now),
		Peers: codec.Map(l.peers, func(h heard) *pb.Stamps_Peer {
			return &pb.Stamps_Peer{Node: uint32(h.node), Stamp: codec.Stamp(h.stamp)}
		}),
	}))
}

// Stamp returns the store's present state.
func (l *Lineage) Stamp() message.Stamp { return l.now }

// endOf returns the last step of a stamp's run, as far as the store knows it, and whether it does.
func (l *Lineage) endOf(s message.Stamp) (end message.Stamp, known bool) {
	if s.Run == l.now.Run {
		return l.now, true
	}
	for _, end := range slices.Backward(l.ended) {
		if end.Run == s.Run {
			return end, true
		}
	}
	return s, len(l.ended) == limits.RunsKept && s.Step < l.ended[0].Step
}

// Has reports whether the store has passed through a state. Every store has the zero stamp.
func (l *Lineage) Has(s message.Stamp) bool {
	if s.Run == 0 {
		return true
	}
	end, known := l.endOf(s)
	return known && s.Step <= end.Step
}

// Ancestor returns what shows a peer that the present run descends from the stamp that it remembers.
// If that is not known yet, it is most likely of the run before.
func (l *Lineage) Ancestor(remembered message.Stamp) (end message.Stamp) {
	switch {
	case remembered.Run == l.now.Run:
	case remembered.Run != 0:
		end, _ = l.endOf(remembered)
	case len(l.ended) > 0:
		end = l.ended[len(l.ended)-1]
	}
	return end
}

// Heard returns the latest stamp that a node has voted under, or zero.
func (l *Lineage) Heard(node vector.NodeID) message.Stamp {
	if seat := int(node.Seat()); seat < len(l.peers) && l.peers[seat].node == node {
		return l.peers[seat].stamp
	}
	return message.Stamp{}
}

// Continues reports whether an envelope comes from the store that was heard before. If not, it is from an old copy, or from
// a later run that has yet to see this node's stamp, or is a straggler from an earlier run. The first release sends no stamps.
func (l *Lineage) Continues(e *message.Envelope) bool {
	last := l.Heard(e.From)
	return e.Stamp.Run == 0 || last.Run == 0 || e.Stamp.Run == last.Run || e.Ancestor.Run == last.Run && e.Ancestor.Step >= last.Step
}

// Hear takes note of the stamp of an envelope that Continues.
func (l *Lineage) Hear(e *message.Envelope) {
	if !e.Voting || e.Stamp.Step <= l.Heard(e.From).Step {
		return
	}
	seat := int(e.From.Seat())
	for len(l.peers) <= seat {
		l.peers = append(l.peers, heard{})
	}
	l.peers[seat] = heard{e.From, e.Stamp}
}
