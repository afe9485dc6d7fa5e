package advisory

import (
	"encoding/binary"
	"errors"
	"slices"
)

// A Mode says what a lock keeps out.
type Mode byte

// The modes. Their values are stored.
const (
	Shared    Mode = 's'
	Exclusive Mode = 'x'
)

// An owner is a session. The node's number is drawn when it starts, and no session has number 0.
type owner struct{ node, session uint64 }

func (o owner) less(other owner) bool {
	return o.node < other.node || o.node == other.node && o.session < other.session
}

// A claim is an owner's place in the queue of a lock.
type claim struct {
	owner
	mode Mode
}

func (c claim) conflicts(other claim) bool {
	return c.owner != other.owner && (c.mode == Exclusive || other.mode == Exclusive)
}

// A queue is the holders of a lock and then its waiters. A claim is granted once nothing before it
// conflicts with it. Nothing is ever put before a granted claim that conflicts with it, so a claim
// that is granted in any snapshot, however old, is granted for as long as it is there.
type queue []claim

// A standing is how far a claim has come.
type standing uint8

const (
	absent standing = iota
	waiting
	granted
)

// blocker returns the first claim that c, which is in q, waits for.
func (q queue) blocker(c claim) (first claim, blocked bool) {
	i := slices.IndexFunc(q[:slices.Index(q, c)], c.conflicts)
	if i < 0 {
		return claim{}, false
	}
	return q[i], true
}

// standings yields each claim in order, in time that is linear in the queue's length.
func (q queue) standings(yield func(claim, standing) bool) {
	// Whatever conflicts with a claim of some mode conflicts with one of the first two of that mode,
	// since those have different owners.
	var witnesses []claim
	count := map[Mode]int{}
	for _, c := range q {
		place := granted
		if slices.ContainsFunc(witnesses, c.conflicts) {
			place = waiting
		}
		if !yield(c, place) {
			return
		}
		if count[c.mode] < 2 {
			witnesses = append(witnesses, c)
			count[c.mode]++
		}
	}
}

func (q queue) hasWaiter() bool {
	for _, place := range q.standings {
		if place == waiting {
			return true
		}
	}
	return false
}

// with adds c at the end, or else before the first claim that already waits for c's owner, since
// behind that it would deadlock. Every other owner's claim from there on is waiting.
func (q queue) with(c claim) queue {
	if slices.Contains(q, c) {
		return q
	}
	var own []claim
	for i, other := range q {
		if other.owner == c.owner {
			own = append(own, other)
		} else if slices.ContainsFunc(own, other.conflicts) {
			return slices.Insert(slices.Clone(q), i, c)
		}
	}
	return append(slices.Clip(q), c)
}

const (
	queueFormat = 1
	claimBytes  = 8 + 8 + 1
)

func (q queue) encode() []byte {
	b := []byte{queueFormat}
	for _, c := range q {
		b = append(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, c.node), c.session), byte(c.mode))
	}
	return b
}

// decodeQueue takes no bytes for an empty queue.
func decodeQueue(b []byte) (q queue, err error) {
	if len(b) == 0 {
		return nil, nil
	}
	if b[0] != queueFormat || len(b)%claimBytes != 1 {
		return nil, errors.New("an advisory lock is stored in a form that this release does not know")
	}
	for c := range slices.Chunk(b[1:], claimBytes) {
		q = append(q, claim{owner{binary.BigEndian.Uint64(c), binary.BigEndian.Uint64(c[8:])}, Mode(c[16])})
	}
	return q, nil
}
