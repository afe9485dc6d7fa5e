package reads

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A reply is a node's answer to a probe.
type reply struct {
	from    vector.NodeID
	applied vector.Vector
	message.Probed
}

// replies has each seat's first reply to one probe.
type replies []*reply

func (rs replies) of(seat vector.Seat) *reply {
	if int(seat) >= len(rs) {
		return nil
	}
	return rs[seat]
}

// add ignores a seat that the cluster has gained since the replies were sized.
func (rs replies) add(r *reply) {
	if seat := int(r.from.Seat()); seat < len(rs) && rs[seat] == nil {
		rs[seat] = r
	}
}

func (rs replies) drop(seat vector.Seat) {
	if int(seat) < len(rs) {
		rs[seat] = nil
	}
}

// coveredBy reports whether there is a reply that says something, and a vector has all that its sender had applied.
func (r *reply) coveredBy(applied vector.Vector) bool {
	return r != nil && !r.Declined && applied.Covers(r.applied)
}

// describe returns the answer to a probe that lists some pending attempts.
func describe(id record.Ticket, attempts []*acceptor.Attempt) message.Probed {
	msg := message.Probed{Ticket: id}
	for _, t := range attempts {
		if t.Polled() {
			msg.Polled = append(msg.Polled, t.ID)
		} else {
			msg.Pending = append(msg.Pending, t.ID)
		}
	}
	return msg
}
