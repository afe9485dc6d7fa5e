package replica

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A mailbox collects a host's next bulletin for one stateless node. Posting never blocks.
type mailbox struct {
	posted chan struct{}

	lock      sync.Mutex
	next      *pb.Bulletin // nil if nothing has been posted
	noteBytes int
}

func newMailbox() mailbox { return mailbox{posted: make(chan struct{}, 1)} }

func (m *mailbox) post(write func(*pb.Bulletin)) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if m.next == nil {
		m.next, m.noteBytes = new(pb.Bulletin), 0
	}
	write(m.next)
	select {
	case m.posted <- struct{}{}:
	default:
	}
}

func (m *mailbox) postLoan(first record.Ticket) {
	m.post(func(b *pb.Bulletin) { b.Loan = uint64(first) })
}

func (m *mailbox) postResult(res record.Result) {
	m.post(func(b *pb.Bulletin) { b.Results = append(b.Results, codec.Result(res)) })
}

func (m *mailbox) postQueued(t record.Ticket) {
	m.post(func(b *pb.Bulletin) { b.Queued = append(b.Queued, uint64(t)) })
}

func (m *mailbox) postNews(news News) {
	m.post(func(b *pb.Bulletin) {
		b.Skipped, b.Wills = b.Skipped || news.Skipped, b.Wills || news.Wills
		for _, notes := range news.Notes {
			if m.noteBytes += len(notes); m.noteBytes > limits.GuestNoteBytes {
				b.Skipped = true
			} else {
				b.Notes = append(b.Notes, notes)
			}
		}
	})
}

func (m *mailbox) empty() (b *pb.Bulletin, hadMail bool) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if b, m.next = m.next, nil; b == nil {
		return new(pb.Bulletin), false
	}
	return b, true
}

// statusEvery spaces out the bulletins that have the host's status, which grows with the cluster. They are also its heartbeat.
func statusEvery(s protocol.Status) time.Duration {
	return min(max(time.Duration(len(s.Peers))*2*time.Millisecond, protocol.TickEvery), limits.HostSilence/8)
}

// report sends bulletins for as long as ctx lasts and the node votes.
func (m *mailbox) report(ctx context.Context, n *Node, stream pb.Storage_AttachServer) error {
	var applied vector.Vector
	timer := time.NewTimer(0)
	defer timer.Stop()
	for due := true; ; {
		b, hadMail := m.empty() // first, so that the snapshot has all that the mail rests on
		view, changed := n.watch()
		latest, err := n.Snapshot()
		if err != nil {
			return err
		}
		if latest.Release(); !view.Self().Live {
			return status.Errorf(codes.Unavailable, "node %q does not vote at present", n.name)
		}
		if due {
			b.Status = encodeStatus(view)
			timer.Reset(statusEvery(view))
		}
		if due || hadMail || !slices.Equal(applied, latest.vector) {
			applied, b.Applied, b.SchemaChanges = latest.vector, codec.Vector(latest.vector), latest.schema.changes
			b.Format = uint32(n.Format())
			if err := stream.Send(b); err != nil {
				return err
			}
		}
		due = false
		select {
		case <-timer.C:
			due = true
		case <-changed:
		case <-m.posted:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func encodeStatus(s protocol.Status) *pb.HostStatus {
	return &pb.HostStatus{
		Id: uint32(s.ID), Layout: codec.Layout(s.Layout), Founders: codec.Numbers[uint64](s.Founders), CatchingUp: s.CatchingUp,
		Peers: codec.Map(s.Peers, func(p protocol.PeerStatus) *pb.PeerStatus {
			return &pb.PeerStatus{
				Id: uint32(p.ID), Live: p.Live, Reachable: p.Reachable, RoundTrip: int64(p.RoundTrip),
				Applied: codec.Vector(p.Applied), Kept: uint32(p.Kept), Copied: p.Copied,
			}
		}),
	}
}

func decodeStatus(in *pb.HostStatus) (protocol.Status, error) {
	var d codec.Decoder
	s := protocol.Status{
		ID: vector.NodeID(in.GetId()), Standing: state.Voting, Layout: d.Layout(in.GetLayout()), Founders: codec.Numbers[message.StoreID](in.GetFounders()),
		CatchingUp: in.GetCatchingUp(),
		Peers: codec.Map(in.GetPeers(), func(p *pb.PeerStatus) protocol.PeerStatus {
			return protocol.PeerStatus{
				ID: vector.NodeID(p.Id), Live: p.Live, Reachable: p.Reachable, RoundTrip: time.Duration(p.RoundTrip),
				Applied: d.Vector(p.Applied), Kept: record.ShardSet(p.Kept), Copied: p.Copied,
			}
		}),
	}
	if d.Err == nil && (len(s.Peers) != len(s.Layout.Members) || int(s.ID.Seat()) >= len(s.Peers)) {
		d.Err = errors.New("malformed status")
	}
	return s, d.Err
}
