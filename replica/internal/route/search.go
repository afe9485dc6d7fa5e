package route

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/vector"
)

// retryPause is the wait before a search asks a node again, or looks again for one to ask.
const retryPause = 20 * time.Millisecond

// An Answer is a node's reply for some parts.
type Answer struct {
	*pb.ReadReply
	Parts past.Parts
}

// A Call asks one node for some parts. Whoever makes it sets either the reply or Err.
type Call struct {
	Answer
	Seat vector.Seat
	To   string
	Err  error
}

// Hopeless reports whether the call's node is out of reach, so that the caller should stop waiting for it.
func (c *Call) Hopeless(view *protocol.Status) bool {
	return int(c.Seat) >= len(view.Peers) || !view.Peers[c.Seat].Reachable
}

// A Step is what a search needs done next, in the order of its fields.
type Step struct {
	// CatchUp asks for a wait until the node has applied Vector. Search.CaughtUp then gives the rest of the step.
	CatchUp bool
	Vector  vector.Vector
	Pause   time.Duration
	Err     error
	Calls   []*Call
}

// A Search is one question's way through the nodes. It belongs to one goroutine.
type Search struct {
	router  *Router
	target  *Target
	wanted  past.Parts // those that have no answer yet
	answers []Answer

	started     time.Duration
	heard       time.Duration  // when a node last said that it was behind, which shows that it is running
	failures    map[string]int // how often each node has failed this search
	lastFailure error
	// movedOn is what the last node that lacked a part had applied.
	movedOn vector.Vector
}

// Search begins a search for some parts of a snapshot.
func (r *Router) Search(t *Target, parts past.Parts, now time.Duration) Search {
	return Search{router: r, target: t, wanted: parts, started: now, heard: now}
}

// Done reports whether every part has been answered.
func (s *Search) Done() bool { return s.wanted == 0 }

// Answers returns the answers so far. No part is in two of them.
func (s *Search) Answers() []Answer { return s.answers }

// Next returns the step to take, given the node's present status.
func (s *Search) Next(view *protocol.Status, now time.Duration) Step {
	calls, unrouted, lost := s.share(view, now)
	// A gateway's snapshot may have entries that were lost with its host. No other node will ever apply those.
	stranded := s.lastFailure != nil && !view.Self().Applied.Covers(s.target.Vector)
	switch {
	case lost || stranded:
		return s.tooOld()
	case unrouted:
		return s.pauseBefore(Step{}, now)
	case slices.ContainsFunc(calls, func(c *Call) bool { return s.failures[c.To] > 0 }):
		return s.pauseBefore(Step{Calls: calls}, now)
	}
	return Step{Calls: calls}
}

// share divides the wanted parts among the nodes. Unrouted means that some part has no node to ask for now,
// and lost that asking later will not help either.
func (s *Search) share(view *protocol.Status, now time.Duration) (calls []*Call, unrouted, lost bool) {
	s.router.mu.Lock()
	defer s.router.mu.Unlock()
	for part := range s.wanted.Each() {
		best := s.router.choose(view, s.target, part, s.failures, now)
		if !best.found {
			unrouted, lost = true, lost || best.refused
			continue
		}
		i := slices.IndexFunc(calls, func(c *Call) bool { return c.Seat == best.seat })
		if i < 0 {
			i = len(calls)
			calls = append(calls, &Call{Seat: best.seat, To: view.Layout.Members[best.seat].Name})
		}
		calls[i].Parts |= part
	}
	return calls, unrouted, lost
}

// Note takes in what came of a call.
func (s *Search) Note(c *Call, now time.Duration) {
	switch {
	case c.Err != nil:
		s.fail(c.To, fmt.Errorf("%w: node %q: %s", ErrUnavailable, c.To, c.Err.Error()), now)
	case c.Behind:
		s.heard = now
		s.fail(c.To, fmt.Errorf("%w: node %q is too far behind", ErrUnavailable, c.To), now)
	case c.Lacking != 0:
		s.router.noteLacking(s.target, c.To, c.Parts&past.Parts(c.Lacking))
		s.movedOn = new(codec.Decoder).Vector(c.Applied)
	default:
		s.answers = append(s.answers, c.Answer)
		s.wanted &^= c.Parts
	}
}

func (s *Search) fail(node string, failure error, now time.Duration) {
	if s.failures == nil {
		s.failures = map[string]int{}
	}
	s.failures[node]++
	s.lastFailure = failure
	s.router.shun(node, now)
}

// pauseBefore puts a pause before a step, or ends the search if it has gone on for too long.
func (s *Search) pauseBefore(step Step, now time.Duration) Step {
	if now-s.heard > limits.UnreachableWait || now-s.started > limits.ReadWait {
		return Step{Err: cmp.Or(s.lastFailure, ErrUnavailable)}
	}
	step.Pause = retryPause
	return step
}

// tooOld ends a search whose snapshot cannot be read. If the snapshot is recent, the node first
// catches up with the others, so that the caller's next snapshot can be read.
func (s *Search) tooOld() Step {
	s.router.forgetLacking(s.target) // a node may yet acquire a shard as of this very vector
	if replaced := s.target.ReplacedAt(); replaced != 0 && s.started-replaced > limits.PastKept {
		return Step{Err: ErrTooOld}
	}
	return Step{CatchUp: true, Vector: s.movedOn}
}

// CaughtUp returns the last step of a search that asked to catch up, given whether the node did.
func (s *Search) CaughtUp(applied bool, now time.Duration) Step {
	if !applied {
		return Step{Err: ErrTooOld}
	}
	return s.pauseBefore(Step{Err: ErrOutrun}, now)
}
