// Package rival has the commit protocols that the paper measures MDCC against. Only the benchmark links it.
//
// They run on a node's own store, links and SQL, and sync what they promise. Every doubt goes in their favour:
// deltas commute under two-phase commit too, and neither pays for gates, names or recovery. So they
// serve a new cluster on links that lose nothing, with no schema change under load.
package rival

import (
	"errors"
	"iter"
	"slices"
	"time"

	"mdcc/replica"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

const heartbeatEvery = 100 * time.Millisecond

// TwoPhaseCommit prepares in every region, commits in every region, and answers after both rounds.
func TwoPhaseCommit() replica.NewMachine {
	return func(cfg protocol.Config, disk state.Disk, now time.Duration) replica.Machine {
		return newMachine(cfg, disk, now, true, cfg.Layout.Quorums().N)
	}
}

// QuorumWrites applies a write set at once, sends it to all, and answers when that many regions have stored it.
// It has no isolation between regions, whose copies differ for good if two of them write one row at once.
func QuorumWrites(regions int) replica.NewMachine {
	return func(cfg protocol.Config, disk state.Disk, now time.Duration) replica.Machine {
		return newMachine(cfg, disk, now, false, min(regions, cfg.Layout.Quorums().N))
	}
}

type machine struct {
	prepares bool // a round of votes comes first
	copies   int  // how many regions must have applied a commit before it is answered
	store    *state.Store
	id       vector.NodeID
	peers    []peer // by seat

	now, nextHeartbeat time.Duration
	lastSeq, lastCheck uint64
	waiting            []*record.Request
	checks             map[record.Ticket]*check
	prepared           map[message.AttemptID]*prepared
	locks              map[record.Key]*lock
	unanswered         []commit // in the order of this node's log
	inbox              []message.Message
	out                protocol.Output
}

type peer struct {
	heard, live bool // live once an envelope has got there and back
	applied     vector.Vector
	outbox      []message.Message
	owed        bool // an entry of its log was applied, which the next envelope acknowledges
}

// A commit is logged here, and waits for its copies.
type commit struct {
	at     vector.Position
	shards record.ShardSet
	ticket record.Ticket
}

func newMachine(cfg protocol.Config, disk state.Disk, now time.Duration, prepares bool, copies int) *machine {
	fresh := state.Identity{Store: cfg.Store, Layout: cfg.Layout, Seat: cfg.Seat, Standing: state.Voting}
	for seat := range cfg.Layout.Members {
		fresh.Roster = append(fresh.Roster, vector.NodeID(seat))
	}
	m := &machine{
		prepares: prepares, copies: copies, store: state.Open(disk, fresh), id: vector.NodeID(cfg.Seat), now: now,
		peers: make([]peer, len(cfg.Layout.Members)), prepared: map[message.AttemptID]*prepared{}, locks: map[record.Key]*lock{},
		checks: map[record.Ticket]*check{},
	}
	m.store.Keep(cfg.Layout.Members[cfg.Seat].Votes)
	return m
}

func (m *machine) FirstTicket() record.Ticket      { return 0 }
func (m *machine) Advance(now time.Duration)       { m.now = now }
func (m *machine) Submit(req *record.Request)      { m.waiting = append(m.waiting, req) }
func (m *machine) Undecided() []protocol.Undecided { return nil }

// A rival keeps nothing for a ticket between requests, and a stopped request is withdrawn at its admission.

func (m *machine) Close()                {}
func (m *machine) Disconnected(string)   {}
func (m *machine) Open(record.Ticket)    {}
func (m *machine) Cancel(record.Ticket)  {}
func (m *machine) Release(record.Ticket) {}

// A wrong answer to these would be worse than none, and no benchmark asks them.

func (m *machine) Ask(record.Ticket, record.TxnID)       { panic("a rival keeps no verdicts") }
func (m *machine) Inquire(record.Ticket, record.TxnID)   { panic("a rival keeps no verdicts") }
func (m *machine) Publish(record.Ticket, record.Effects) { panic("a rival has no late outcomes") }

// Barrier answers at once, so a rival pays nothing to confirm a stale write. Two-phase commit acknowledges
// only what every region has applied, and quorum writes promise nothing between regions.
func (m *machine) Barrier(t record.Ticket, _ []record.Space) { m.answer(t, record.Answered, "") }

func (m *machine) Reshape([]layout.Node, map[string]string) error {
	return errors.New("a rival keeps its members")
}

func (m *machine) Resumed() {}

func (m *machine) Receive(e *message.Envelope) {
	p := &m.peers[e.From.Seat()]
	p.heard, p.live, p.applied = true, p.live || e.Voting, e.Applied
	m.inbox = append(m.inbox, e.Messages...)
}

func (m *machine) Flush() protocol.Output {
	for before := 0; before != len(m.inbox); {
		before = len(m.inbox)
		m.inbox = slices.DeleteFunc(m.inbox, m.handle)
	}
	m.waiting = slices.DeleteFunc(m.waiting, m.admit)
	for len(m.unanswered) > 0 && m.copiesOf(m.unanswered[0]) >= m.copies {
		m.answer(m.unanswered[0].ticket, record.Committed, "")
		m.unanswered = m.unanswered[1:]
	}
	m.sendEnvelopes()
	m.store.Flush()
	out := m.out
	out.Kept = m.store.Kept
	out.Applied, out.SchemaChanges, m.out = m.store.Applied, m.store.SchemaChanges, protocol.Output{}
	return out
}

// copiesOf counts the regions in which all nodes with a part in a commit have applied it.
func (m *machine) copiesOf(c commit) int {
	behind := map[string]bool{}
	for seat := range m.involved(c.shards) {
		if !m.peers[seat].applied.Has(c.at) {
			behind[m.store.Layout.Members[seat].Region] = true
		}
	}
	return m.store.Layout.Quorums().N - len(behind)
}

// involved yields the other nodes that hold any of some shards.
func (m *machine) involved(shards record.ShardSet) iter.Seq[vector.Seat] {
	return func(yield func(vector.Seat) bool) {
		for i, member := range m.store.Layout.Members {
			if seat := vector.Seat(i); seat != m.id.Seat() && member.Votes&shards != 0 && !yield(seat) {
				return
			}
		}
	}
}

func (m *machine) answer(t record.Ticket, outcome record.Outcome, key record.Key) {
	m.out.Results = append(m.out.Results, record.Result{Ticket: t, Outcome: outcome, Key: key})
}

func (m *machine) send(to vector.Seat, msg message.Message) {
	m.peers[to].outbox = append(m.peers[to].outbox, msg)
}

func (m *machine) sendEnvelopes() {
	heartbeat := m.now >= m.nextHeartbeat
	if heartbeat {
		m.nextHeartbeat = m.now + heartbeatEvery
	}
	for seat := range m.peers {
		if p := &m.peers[seat]; seat != int(m.id.Seat()) && (heartbeat || p.owed || len(p.outbox) > 0) {
			e := &message.Envelope{From: m.id, Voting: p.heard, Applied: m.store.Applied, Messages: p.outbox}
			m.out.Envelopes = append(m.out.Envelopes, protocol.Addressed{To: m.store.Layout.Members[seat].Name, Envelope: e})
			p.outbox, p.owed = nil, false
		}
	}
}

func (m *machine) Status() protocol.Status {
	s := protocol.Status{ID: m.id, Standing: state.Voting, Layout: m.store.Layout, Pending: len(m.prepared) + len(m.unanswered)}
	s.Founders = []message.StoreID{1} // nodes serve one another's reads only within a cluster that has formed
	for seat, p := range m.peers {
		s.Peers = append(s.Peers, protocol.PeerStatus{ID: vector.NodeID(seat), Live: p.live, Reachable: p.live, Applied: p.applied, Kept: m.store.Layout.Members[seat].Votes})
	}
	s.Peers[m.id.Seat()] = protocol.PeerStatus{ID: m.id, Live: true, Reachable: true, Applied: m.store.Applied, Kept: m.store.Kept}
	return s
}
