package failover

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// ErrStalled ends a connection whose host has not caught up in limits.UnreachableWait.
var ErrStalled = errors.New("it lacks commits that this node has shown")

// catchUpTicket is the ticket of the barrier that a connection may begin with. No other question has it.
const catchUpTicket record.Ticket = 0

// PublishEmpty gives the board of a gateway that has had no host yet an empty snapshot, and a status with no live node.
func PublishEmpty(board *status.Board, snapshots *snapshot.Source, founding *layout.Layout) {
	view := &protocol.Status{Layout: founding, Peers: make([]protocol.PeerStatus, len(founding.Members))}
	board.Publish(status.Publication{Status: view, Snapshot: snapshots.Open(snapshot.State{})})
}

// CheckFirst says why a node will not do as a host, given its first update.
func CheckFirst(first *pb.HostUpdate) error {
	if _, err := status.Decode(first.Status); err != nil {
		return err
	}
	if first.IdBlock == 0 {
		return errors.New("it lends no tickets")
	}
	return nil
}

// ConnConfig is what a connection needs.
type ConnConfig struct {
	Coordinator *Coordinator
	Board       *status.Board
	Snapshots   *snapshot.Source
	// Send queues a call for the host. It must not block.
	Send func(*pb.Call)
	// SetLayout is told of each layout before it is published.
	SetLayout func(*layout.Layout)
}

// A Conn is a gateway's connection to one host. It belongs to one goroutine.
type Conn struct {
	cfg     ConnConfig
	started time.Duration
	// before is the gateway's status when the connection began.
	before       *protocol.Status
	barrierAsked bool
	caughtUp     bool

	host  protocol.Status // as last heard
	block record.Ticket   // the first ticket of an id block that the coordinator has yet to get
	// schemaChanges is the host's count in the last snapshot that was published.
	schemaChanges uint64
}

// NewConn begins a connection. The gateway's earlier connection must have been closed.
func NewConn(cfg ConnConfig, now time.Duration) *Conn {
	return &Conn{cfg: cfg, started: now, before: cfg.Board.Status()}
}

// CaughtUp reports whether the gateway has begun to show this host's snapshots.
func (c *Conn) CaughtUp() bool { return c.caughtUp }

// Hear takes in the host's next update. An error means that the connection must be closed.
func (c *Conn) Hear(u *pb.HostUpdate, now time.Duration) error {
	var d codec.Decoder
	applied, results := d.Vector(u.Applied), codec.Map(u.Results, d.Result)
	if d.Err != nil {
		return d.Err
	}
	if u.Status != nil {
		host, err := status.Decode(u.Status)
		if err != nil {
			return err
		}
		c.host = host
	}
	c.block = cmp.Or(record.Ticket(u.IdBlock), c.block)
	if !c.caughtUp && !c.hasAllShown(applied, results) {
		return c.keepCatchingUp(now)
	}
	c.publish(u, applied, results, now)
	return nil
}

// hasAllShown reports whether an update shows that the host has every commit that the gateway has shown.
func (c *Conn) hasAllShown(applied vector.Vector, results []record.Result) bool {
	barrierPassed := slices.ContainsFunc(results, func(r record.Result) bool { return r.Ticket == catchUpTicket })
	return barrierPassed || applied.Covers(c.before.Self().Applied)
}

func (c *Conn) keepCatchingUp(now time.Duration) error {
	if !c.barrierAsked {
		c.barrierAsked = true
		c.cfg.Send(&pb.Call{Verb: pb.Call_VERB_BARRIER, Ticket: uint64(catchUpTicket)})
	} else if now-c.started > limits.UnreachableWait {
		return ErrStalled
	}
	return nil
}

// publish shows an update to the gateway's clients.
func (c *Conn) publish(u *pb.HostUpdate, applied vector.Vector, results []record.Result, now time.Duration) {
	first := !c.caughtUp
	c.caughtUp = true
	p := status.Publication{Status: withPeersCopied(c.host), News: protocol.News{Notes: u.Notes, Skipped: u.Skipped, PendingWebhooks: u.PendingWebhooks}}
	p.Status.Peers[c.host.ID.Seat()].Applied = applied
	if first {
		// Listeners have missed whatever happened since the last host, if there was one.
		p.News.Skipped, p.News.PendingWebhooks = c.before.Founders != nil, true
		c.cfg.Snapshots.ForgetSchema()
	}
	if first || u.SchemaChanges != c.schemaChanges || !slices.Equal(applied, c.cfg.Board.Status().Self().Applied) {
		c.schemaChanges = u.SchemaChanges
		p.Snapshot = c.cfg.Snapshots.Open(snapshot.State{Vector: applied, SchemaChanges: u.SchemaChanges})
	}
	p.Results = c.cfg.Coordinator.hear(delivery{host: c.host.ID, send: c.cfg.Send, block: c.block, queued: u.Queued, results: results}, now)
	c.block = 0
	c.cfg.SetLayout(p.Status.Layout)
	replaced := c.cfg.Board.Publish(p)
	c.cfg.Snapshots.Retire(replaced, now)
}

// Close ends the connection. The gateway goes on showing its last snapshot, and counts the host as out of reach.
func (c *Conn) Close(now time.Duration) {
	if !c.caughtUp {
		return
	}
	c.cfg.Coordinator.detach(now)
	view := withPeersCopied(*c.cfg.Board.Status())
	host := &view.Peers[view.ID.Seat()]
	host.Live, host.Reachable = false, false
	c.cfg.Board.Publish(status.Publication{Status: view})
}

// withPeersCopied returns a copy of a status whose peers may be modified.
func withPeersCopied(s protocol.Status) *protocol.Status {
	s.Peers = slices.Clone(s.Peers)
	return &s
}
