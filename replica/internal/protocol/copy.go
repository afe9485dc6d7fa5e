package protocol

import (
	"bytes"
	"cmp"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A transfer reads a frozen state of a donor, chunk by chunk.
//
// As Machine.copy it replaces what a node has learned, when the log that it needs is gone. The node applies nothing
// meanwhile, and the donor first catches up with it, so the copy only moves it forward. Its promises and votes are its own
// and stay. Readers go on with the old records until the end. Shards that the donor lacks are then acquired from others.
type transfer struct {
	donor    vector.NodeID
	request  message.CopyRequest
	view     uint64
	rows     uint64
	deadline time.Duration
	retries  int           // of the present chunk
	heardAt  time.Duration // when the last chunk came
}

// An outgoingCopy is a frozen state that one peer is reading.
type outgoingCopy struct {
	*state.Source
	session, view uint64
	usedAt        time.Duration
	ended         bool // the last chunk has been sent
}

// A copy may take hours, so neither side gives it up lightly. The donor waits longer than any pause between two requests.
const (
	copyPatience   = 10 * time.Second // with a donor that is out of reach
	sourcePatience = 40 * time.Second
	longestRetry   = 15 * time.Second
)

func (m *Machine) nextCopyNumber() uint64 {
	m.store.Identity.Copies++
	m.store.SaveIdentity()
	return m.store.Identity.Copies
}

// startCopy copies from the best donor that has all that a peer had.
func (m *Machine) startCopy(ahead vector.Seat) {
	shards := m.member().Keeps()
	donor, _ := m.bestDonor(ahead, shards, func(seat vector.Seat) bool { return m.peers[seat].applied.Covers(m.peers[ahead].overdue) })
	m.acquiring = nil
	m.store.DiscardCopy()
	m.copy = m.startTransfer(donor, message.CopyRequest{Shards: shards})
	m.heartbeatNow()
}

// bestDonor returns the peer that keeps the most of some shards, and of those the nearest. It starts from a seat that wins ties.
func (m *Machine) bestDonor(best vector.Seat, shards record.ShardSet, suits func(vector.Seat) bool) (vector.Seat, record.ShardSet) {
	for seat, p := range m.others() {
		b := m.peers[best]
		if p.reachable && suits(seat) && cmp.Or(cmp.Compare((p.kept&shards).Len(), (b.kept&shards).Len()), cmp.Compare(b.roundTrip, p.roundTrip)) > 0 {
			best = seat
		}
	}
	return best, m.peers[best].kept & shards
}

func (m *Machine) startTransfer(donor vector.Seat, request message.CopyRequest) *transfer {
	request.Session = m.nextCopyNumber()
	t := &transfer{donor: m.store.Identity.Roster[donor], request: request, heardAt: m.now}
	m.requestChunk(t)
	return t
}

func (m *Machine) requestChunk(t *transfer) {
	t.deadline = m.now + min(2*m.patience()<<min(t.retries, 8), longestRetry)
	m.send(t.donor.Seat(), t.request)
}

func (m *Machine) rowsCopied() uint64 {
	switch {
	case m.copy != nil:
		return m.copy.rows
	case m.acquiring != nil:
		return m.acquiring.rows
	}
	return 0
}

func (m *Machine) onCopyRequest(from vector.Seat, msg message.CopyRequest) {
	p := m.peers[from]
	if len(msg.Cursor) == 0 && (p.source == nil || p.source.session < msg.Session) {
		p.closeSource()
		p.source = &outgoingCopy{Source: m.store.Source(msg.Shards, msg.OnlyShards), session: msg.Session, view: m.nextCopyNumber()}
		if !msg.OnlyShards {
			p.copied = m.flushed
		}
	}
	if src := p.source; src != nil && src.session == msg.Session {
		src.usedAt = m.now
		rows, next := src.Chunk(msg.Cursor, m.tuning.ChunkBytes)
		src.ended = next == nil
		m.send(from, message.CopyChunk{Session: src.session, View: src.view, Cursor: msg.Cursor, Next: next, Rows: rows, Shards: src.Shards})
	} else {
		m.send(from, message.CopyChunk{Session: msg.Session, Cursor: msg.Cursor})
	}
}

func (p *peer) closeSource() {
	if p.source != nil {
		p.source.Close()
		p.source = nil
	}
}

// Close releases the frozen states that the machine has open. It must not be used afterwards.
func (m *Machine) Close() {
	for _, p := range m.others() {
		p.closeSource()
	}
}

// awaits reports whether a chunk is the next of t, which may be nil.
func (t *transfer) awaits(from vector.NodeID, msg message.CopyChunk) bool {
	return t != nil && from == t.donor && msg.Session == t.request.Session && bytes.Equal(msg.Cursor, t.request.Cursor)
}

// broken reports whether the donor has lost the state that t was reading.
func (t *transfer) broken(msg message.CopyChunk) bool {
	return msg.View == 0 || t.view != 0 && msg.View != t.view
}

// advance asks for what follows a chunk, or reports that it was the last.
func (m *Machine) advance(t *transfer, msg message.CopyChunk) (ended bool) {
	t.view, t.request.Cursor, t.retries, t.heardAt, t.rows = msg.View, msg.Next, 0, m.now, t.rows+uint64(len(msg.Rows))
	if len(msg.Next) > 0 {
		m.requestChunk(t)
	}
	return len(msg.Next) == 0
}

// retry repeats a request that is overdue, or reports that the donor is lost.
func (m *Machine) retry(t *transfer) (lost bool) {
	seat := t.donor.Seat()
	if lost = !m.peers[seat].reachable && m.now-t.heardAt > copyPatience || m.store.Identity.Roster[seat] != t.donor; !lost && m.now >= t.deadline {
		t.retries++
		m.requestChunk(t)
	}
	return lost
}

func (m *Machine) onCopyChunk(from vector.NodeID, msg message.CopyChunk) {
	switch c := m.copy; {
	case !c.awaits(from, msg):
		m.onShardsChunk(from, msg)
	case c.broken(msg):
		m.abandonCopy()
	default:
		if m.store.AddToCopy(msg.Rows); m.advance(c, msg) {
			m.installCopy(from.Seat(), msg.Shards)
		}
	}
}

func (m *Machine) installCopy(donor vector.Seat, shards record.ShardSet) {
	m.events[CopyInstalled]++
	m.saveVotes()
	attempts := m.heldWhere(func(t *held) bool { return t.ticket != nil })
	m.store.InstallCopy(shards)
	m.audit = newAuditor(m.store)
	m.copy, m.wake, m.advanced = nil, true, true
	m.news.Skipped, m.news.Wills, m.commits = true, true, nil
	m.load()
	m.heartbeatNow()
	m.fetchFrom(donor) // it has kept the log from here on
	for _, old := range attempts {
		k := old.ticket
		if k.attempt = m.held[old.ID]; k.attempt != nil {
			k.attempt.ticket = k
			continue
		}
		m.events[VerdictInCopy]++
		if verdict := m.store.Verdict(k.name()); k.chore == nil && verdict == record.VerdictExpired {
			m.answer(k, record.Unknown, "")
		} else {
			m.attemptEnded(k, k.chore != nil || verdict == record.VerdictCommitted)
		}
	}
}

func (m *Machine) abandonCopy() {
	m.events[CopyAbandoned]++
	m.store.DiscardCopy()
	m.copy, m.wake = nil, true
}

func (m *Machine) tickCopies() {
	for _, p := range m.others() {
		if src := p.source; src != nil && (m.now-src.usedAt > sourcePatience || src.ended && p.kept.Covers(src.Shards) && p.applied.Covers(p.copied)) {
			p.closeSource()
		}
	}
	if m.copy != nil && m.retry(m.copy) {
		m.abandonCopy()
	}
}
