// Package bulk decides what a node sends to a peer on the bulk stream, and knows how much of that is still in transit.
//
// Large messages take a stream of their own, so that votes and heartbeats never wait behind them. No promise depends on the
// order of envelopes, so overtaking is safe. But three things that keep the protocol efficient do depend on it:
//
//   - A vote is overdue once the peer has answered a later envelope. That says nothing while the proposal itself is in
//     transit, so the learner's clock stops at Stream.Awaited. Package peers sees to it that one slow stream cannot stop it for long.
//   - A peer repeats a request that gets no answer. It would be sent one large answer after another, each behind the last.
//     So Stream.Split drops a message if the same is still in transit.
//   - A large proposal that goes classic has a Phase1a and a Phase2a for each record, and a peer parks only so many messages
//     unless they come in one envelope. So those follow the proposal on its stream.
//
// A bulk envelope's header may also be seconds older than the last that was heard. The receiver must not take from it
// whether the sender votes, what it keeps, or what its clock says.
//
// Every envelope echoes when the last bulk envelope from its receiver was sent. The stream keeps its order, so all before
// that has arrived or is lost. While anything is in transit, an empty bulk envelope follows as often as a
// heartbeat, and its echo reveals a loss.
//
// None of this is stored, and a wrong belief costs only a repeat or a wait.
package bulk

import (
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/record"
)

// A Stream is what a node knows of the bulk streams between it and one peer. The zero Stream has nothing in transit.
type Stream struct {
	inTransit []sent        // oldest first
	lastSent  time.Duration // when the last bulk envelope left
	heard     time.Duration // the peer's clock in its last bulk envelope
	took      time.Duration // how long the last message that arrived was in transit
}

type sent struct {
	subject
	at     time.Duration
	writes *record.WriteSet // of a proposal
}

// A subject says which large messages are the same. A peer has one request of each kind outstanding, but for proposals.
type subject struct {
	kind    kind
	attempt message.AttemptID // of a proposal
}

type kind uint8

const (
	other kind = iota // never dropped
	proposal
	entries
	chunk
	briefing
)

// Split takes out of a finished envelope the messages that belong on the bulk stream, and returns an envelope for that
// stream, or nil if none is due. A message of over threshold bytes is large. The order within each stream stays.
func (s *Stream) Split(e *message.Envelope, threshold int) *message.Envelope {
	var bulk []message.Message
	prompt := e.Messages[:0]
	for _, msg := range e.Messages {
		about, bytes := measure(msg)
		switch {
		case bytes > threshold && s.repeats(about, msg):
		case bytes > threshold:
			s.note(about, msg, e.Sent)
			bulk = append(bulk, msg)
		case s.follows(msg):
			bulk = append(bulk, msg)
		default:
			prompt = append(prompt, msg)
		}
	}
	e.Messages = prompt
	wantsEcho := len(s.inTransit) > 0 && e.Sent >= s.lastSent+clock.HeartbeatEvery
	if len(bulk) == 0 && !wantsEcho {
		return nil
	}
	s.lastSent = e.Sent
	second := *e
	second.Bulk, second.Messages = true, bulk
	return &second
}

func (s *Stream) note(about subject, msg message.Message, now time.Duration) {
	if about.kind == other || len(s.inTransit) == limits.BulkInTransit {
		return
	}
	m := sent{subject: about, at: now}
	if p, ok := msg.(message.Propose); ok {
		m.writes = p.Writes
	}
	s.inTransit = append(s.inTransit, m)
}

func (s *Stream) has(about subject) bool {
	return slices.ContainsFunc(s.inTransit, func(m sent) bool { return m.subject == about })
}

// repeats reports whether a large message would only bring the peer what is already on its way.
func (s *Stream) repeats(about subject, msg message.Message) bool {
	if s.has(about) {
		return true
	}
	// A verdict that has overtaken its proposal makes the peer ask for the entry.
	fetched, _ := msg.(message.Fetched)
	return len(fetched.Entries) > 0 && s.has(subject{proposal, fetched.Entries[0].Attempt})
}

// follows reports whether a small message is a master's, about a proposal that is in transit.
func (s *Stream) follows(msg message.Message) bool {
	if len(s.inTransit) == 0 {
		return false
	}
	switch msg := msg.(type) {
	case message.Phase1a:
		return slices.ContainsFunc(s.inTransit, func(m sent) bool {
			_, written := m.writes.Find(msg.Key)
			return written
		})
	case message.Phase2a:
		return slices.ContainsFunc(msg.Casts, func(c message.Cast) bool { return s.has(subject{proposal, c.Attempt}) })
	}
	return false
}

// Awaited returns when the oldest proposal that is in transit was sent, and whether there is one.
func (s *Stream) Awaited() (since time.Duration, found bool) {
	for _, m := range s.inTransit {
		if m.kind == proposal {
			return m.at, true
		}
	}
	return 0, false
}

// OldestCommitData is Awaited for log entries as well as proposals. The peer may need either before it can vote.
func (s *Stream) OldestCommitData() (since time.Duration, found bool) {
	for _, m := range s.inTransit {
		if m.kind == proposal || m.kind == entries {
			return m.at, true
		}
	}
	return 0, false
}

// Took returns how long the last message that has arrived was in transit.
func (s *Stream) Took() time.Duration { return s.took }

// Echo returns the BulkEcho of the next envelope to the peer.
func (s *Stream) Echo() time.Duration { return s.heard }

// Hear takes in the header of an envelope from the peer, before its messages are acted on.
func (s *Stream) Hear(e *message.Envelope, now time.Duration) {
	if e.Bulk {
		s.heard = e.Sent
	}
	if e.BulkEcho > now {
		return // It is of an earlier run's clock.
	}
	arrived := 0
	for arrived < len(s.inTransit) && s.inTransit[arrived].at <= e.BulkEcho {
		s.took = now - s.inTransit[arrived].at
		arrived++
	}
	s.inTransit = slices.Delete(s.inTransit, 0, arrived)
}

// Lost forgets what is in transit, because the peer is out of reach.
func (s *Stream) Lost() { s.inTransit = nil }
