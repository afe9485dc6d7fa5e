// Package escrow has the arithmetic of the undecided options on one record: whether another would conflict with them,
// and whether a delta keeps its counter's bound whichever of them commit. It has no state of its own.
package escrow

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A Load sums some options of a record, so that a hot record costs no more to judge than a cold one.
type Load struct {
	count    [record.Kinds]int
	down, up record.Amount
}

// Add counts an option in.
func (l *Load) Add(o *record.Option) {
	down, up := state.Movement(o)
	l.count[o.Kind]++
	l.down, l.up = l.down.Add(down), l.up.Add(up)
}

// Remove undoes Add.
func (l *Load) Remove(o *record.Option) {
	down, up := state.Movement(o)
	l.count[o.Kind]--
	l.down, l.up = l.down.Sub(down), l.up.Sub(up)
}

// Conflicts reports whether an option of some kind conflicts with any in the load.
func (l *Load) Conflicts(kind record.Kind) bool {
	for k, n := range l.count {
		if n > 0 && !kind.Commutes(record.Kind(k)) {
			return true
		}
	}
	return false
}

// A Move is a delta seen from the one bound that it moves toward, so that lower and upper bounds share their code.
type Move struct {
	delta    *record.Delta
	distance record.Amount // positive
}

// MoveOf returns an option as a move. It is not bounded if it is no delta, or one that cannot break a bound.
func MoveOf(o *record.Option) (m Move, bounded bool) {
	down, up := state.Movement(o)
	m = Move{o.Delta, down.Add(up)}
	return m, m.distance.Sign() != 0
}

// sides returns totals of decrements and increments as movement toward the bound and away from it.
func (m Move) sides(down, up record.Amount) (toward, away record.Amount) {
	if m.delta.Amount.Sign() < 0 {
		return down, up
	}
	return up, down
}

// headroom returns how far a record's committed value is from the bound.
func (m Move) headroom(rec *state.Record) record.Amount {
	if m.delta.Amount.Sign() < 0 {
		return rec.Amount().Sub(m.delta.Lower)
	}
	return m.delta.Upper.Sub(rec.Amount())
}

// Fits reports whether the move keeps its bound whichever of the other options commit.
func (m Move) Fits(rec *state.Record, others Load) bool {
	toward, _ := m.sides(others.down, others.up)
	return toward.Add(m.distance).Cmp(m.headroom(rec)) <= 0
}

// Hopeless reports whether the move breaks its bound whichever of the other options commit.
func (m Move) Hopeless(rec *state.Record, others Load) bool {
	_, away := m.sides(others.down, others.up)
	return m.distance.Cmp(m.headroom(rec).Add(away)) > 0
}

// WithinLimit is an acceptor's test in a fast ballot. All that has moved toward the bound since the base counts
// against the demarcation limit, whether it is committed or only accepted. What has moved away does not raise the limit.
func (m Move) WithinLimit(q paxos.Quorums, rec *state.Record, base message.Base, accepted Load) bool {
	committed, away := m.sides(rec.Down.Sub(base.Down), rec.Up.Sub(base.Up))
	undecided, _ := m.sides(accepted.down, accepted.up)
	headroomAtBase := m.headroom(rec).Add(committed).Sub(away)
	return q.WithinLimit(committed.Add(undecided).Add(m.distance), headroomAtBase)
}

// RoomForFast reports whether a fast ballot that is based on the record as it is would admit a load twice over.
// Any closer to the bound, a fast ballot would only lead to the next recovery.
func (m Move) RoomForFast(q paxos.Quorums, rec *state.Record, load Load) bool {
	toward, _ := m.sides(load.down, load.up)
	return q.WithinLimit(toward.Times(2), m.headroom(rec))
}
