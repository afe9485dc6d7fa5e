// Package peers is the failure detector. From the headers of envelopes it keeps, for each other node, whether that
// answers and votes, how long a round trip takes, and what it has applied. None of this is stored, and no vote depends on it.
//
// Each envelope carries its sender's time, and echoes the last time that the sender got from the receiver. A peer is
// reachable while new echoes keep coming, which shows that the link works both ways. It is live if it also votes.
// A live peer lags while its bulk stream is far behind those of a majority.
// The other parts take their timeouts from here, so that those grow under load instead of adding to the load.
//
// Hear, Suspect, SuspectSilent and Forget report whether a peer has become or ceased to be reachable or voting.
// The machine passes that on to the parts that may be waiting for the peer.
package peers

import (
	"math/rand/v2"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/bulk"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

const (
	// longestGap is the longest silence that is put down to load, and so makes a node slower to suspect that peer.
	longestGap = 2 * time.Second
	// minPatience is the least time that a request gets before it is presumed lost.
	minPatience = 400 * time.Millisecond
)

// Peers is what a node knows of the present occupants of the other seats.
type Peers struct {
	clock *clock.Clock
	place *place.Place

	jitter *rand.Rand
	table  seats.Table[peer]
	// grace is extra silence that all peers are allowed, until graceUntil.
	grace, graceUntil time.Duration
}

type peer struct {
	reachable, voting bool
	changedAt         time.Duration // when one of those two last changed
	echo, echoAt      time.Duration // the last of this node's timestamps that came back, and when it did
	sent, sentAt      time.Duration // the last of the peer's timestamps, and when it came
	roundTrip         time.Duration
	longestGap        time.Duration // between its recent answers
	applied           vector.Vector
	kept              record.ShardSet
	rowsCopied        uint64
	bulk              bulk.Stream
	lags              bool // as of the last tick
}

// New returns peers of which nothing has been heard. The seed decides the jitter of Backoff.
func New(clock *clock.Clock, place *place.Place, seed uint64) *Peers {
	return &Peers{clock: clock, place: place, jitter: rand.New(rand.NewPCG(seed, uint64(clock.Now)))}
}

// Hear takes in the header of an envelope from a seat.
func (ps *Peers) Hear(seat vector.Seat, e *message.Envelope) (changed bool) {
	p, now := ps.table.At(seat), ps.clock.Now
	p.applied = p.applied.Join(e.Applied)
	p.bulk.Hear(e, now)
	if e.Bulk {
		return false // The rest of its header may be older than the last that was heard.
	}
	p.sent, p.sentAt = e.Sent, now
	p.kept, p.rowsCopied = e.Kept, e.Copied
	newEcho := e.Echo != p.echo && e.Echo >= ps.clock.Started && e.Echo <= now
	if newEcho {
		p.measure(e, now)
	}
	return ps.setLiveness(p, p.reachable || newEcho, e.Voting)
}

// measure takes the round trip from a new echo.
func (p *peer) measure(e *message.Envelope, now time.Duration) {
	if gap := now - p.echoAt; gap < longestGap {
		p.longestGap = max(p.longestGap, gap)
	}
	p.echo, p.echoAt = e.Echo, now
	// One answer across a pause, or a jump of the clock, says little about the next, so a sample is capped.
	sample := min(max(now-e.Echo-e.EchoAge, 0), p.roundTrip+time.Second)
	if sample < p.roundTrip || p.roundTrip == 0 {
		p.roundTrip = sample
	} else {
		p.roundTrip += (sample - p.roundTrip) / 8
	}
}

// Stamp fills in the times of an envelope that is about to go to a seat.
func (ps *Peers) Stamp(to vector.Seat, e *message.Envelope) {
	p := ps.table.At(to)
	e.Sent, e.Echo, e.EchoAge = ps.clock.Now, p.sent, ps.clock.Now-p.sentAt
	e.BulkEcho = p.bulk.Echo()
}

// SplitOffBulk takes out of a finished envelope what belongs on a seat's bulk stream, where a message of over threshold
// bytes does. It returns the envelope for that stream, or nil if none is due.
func (ps *Peers) SplitOffBulk(to vector.Seat, e *message.Envelope, threshold int) *message.Envelope {
	p := ps.table.At(to)
	second := p.bulk.Split(e, threshold)
	if !p.reachable {
		p.bulk.Lost() // No echo would end the transit.
	}
	return second
}

func (ps *Peers) setLiveness(p *peer, reachable, voting bool) (changed bool) {
	if p.reachable == reachable && p.voting == voting {
		return false
	}
	p.reachable, p.voting, p.changedAt = reachable, voting, ps.clock.Now
	return true
}

// Suspect counts a peer as out of reach until its next echo.
func (ps *Peers) Suspect(seat vector.Seat) (changed bool) {
	p := ps.table.At(seat)
	return ps.setLiveness(p, false, p.voting)
}

// SuspectSilent suspects the peers that have not answered for too long. It runs at each tick.
func (ps *Peers) SuspectSilent() (changed bool) {
	if ps.clock.Now >= ps.graceUntil {
		ps.grace, ps.graceUntil = 0, 0
	}
	for seat := range ps.place.Others() {
		p := ps.table.At(seat)
		p.longestGap -= p.longestGap / 256 // it halves in about four seconds
		if ps.clock.Now-p.echoAt > max(clock.SuspectAfter, 3*p.longestGap)+ps.grace {
			changed = ps.Suspect(seat) || changed
		}
	}
	return changed
}

// Forget drops all that is known of a seat, whose node has been replaced or removed.
func (ps *Peers) Forget(seat vector.Seat) (changed bool) {
	changed = ps.Suspect(seat)
	ps.table.Reset(seat)
	return changed
}

// ExcuseSilence discounts a time for which this node did not run, and so could hear nobody.
func (ps *Peers) ExcuseSilence(gap time.Duration) {
	for seat := range vector.Seat(ps.place.Seats()) {
		ps.table.At(seat).echoAt += gap
	}
}

// GrantGrace allows all peers extra silence, because they have the same large transaction to work through as this node.
// Suspecting them would send its records into classic ballots, which is several times the work.
func (ps *Peers) GrantGrace(allowance time.Duration) {
	grace := 2 * allowance
	if until := ps.clock.Now + 2*grace; grace > clock.HeartbeatEvery && until > ps.graceUntil {
		ps.grace, ps.graceUntil = grace, until
	}
}

// Grace returns the extra silence that peers are allowed at present.
func (ps *Peers) Grace() time.Duration { return ps.grace }

// Reachable reports whether envelopes have lately got to a seat and back.
func (ps *Peers) Reachable(seat vector.Seat) bool { return ps.table.At(seat).reachable }

// ChangedAt returns when a seat last became or ceased to be reachable or voting.
func (ps *Peers) ChangedAt(seat vector.Seat) time.Duration { return ps.table.At(seat).changedAt }

// Echo returns when the last envelope left that a seat has answered.
func (ps *Peers) Echo(seat vector.Seat) time.Duration { return ps.table.At(seat).echo }

// RoundTrip returns how long a seat takes to answer, through both nodes' queues and disks.
func (ps *Peers) RoundTrip(seat vector.Seat) time.Duration { return ps.table.At(seat).roundTrip }

// Applied returns what a seat has said that it has applied.
func (ps *Peers) Applied(seat vector.Seat) vector.Vector { return ps.table.At(seat).applied }

// Kept returns the shards whose records a seat has.
func (ps *Peers) Kept(seat vector.Seat) record.ShardSet { return ps.table.At(seat).kept }

// RowsCopied returns how far a seat has come with a copy that it is making.
func (ps *Peers) RowsCopied(seat vector.Seat) uint64 { return ps.table.At(seat).rowsCopied }
