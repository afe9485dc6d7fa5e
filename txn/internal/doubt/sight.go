// Package doubt finds out whether a statement missed a commit because its region's copy was stale.
//
// A region may lack a commit that was acknowledged elsewhere. The commit of a write finds that out for the records that it
// changes. A write that fails, or that finds no row, changes nothing, so it is checked here instead. What the statement read
// is a Sight, and there are three ways to clear one:
//
//   - MissedAny runs a barrier, which brings in all that was acknowledged, and compares the records in the two snapshots.
//   - A Checker does the same in the background, for all the statements of a transaction that found no row.
//   - Cover adds options and watches to the transaction, so that its commit makes the check with no round trip of its own.
//
// All of them may report a miss where there was none, and never the other way round.
package doubt

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"mdcc/replica"
	"mdcc/replica/record"
)

// A Node is what a check needs of a replica.Node.
type Node interface {
	Barrier(context.Context, ...record.Space) error
	Snapshot() (*replica.Snapshot, error)
}

// A Sight is what one statement read, and in which snapshot.
type Sight struct {
	Snapshot *replica.Snapshot
	Spans    []record.Span // one with no end is a key
	// Blurred means that some of the reads were in other snapshots, so that no comparison can clear them.
	Blurred bool
}

// MissedAny runs a barrier, and then reports whether any of the sights is out of date.
func MissedAny(ctx context.Context, node Node, sights []*Sight) (bool, error) {
	if err := node.Barrier(ctx); err != nil {
		return false, err
	}
	latest, err := node.Snapshot()
	if err != nil {
		return false, err
	}
	defer latest.Release()
	outdated := slices.ContainsFunc(sights, func(s *Sight) bool { return !s.holdsIn(ctx, latest) })
	return outdated, context.Cause(ctx)
}

// holdsIn reports whether a later snapshot is known to give the same records. A read that fails leaves that unknown.
func (s *Sight) holdsIn(ctx context.Context, later *replica.Snapshot) bool {
	if s.Blurred {
		return false
	}
	if s.Snapshot.Vector().Covers(later.Vector()) {
		return true
	}
	return !slices.ContainsFunc(s.Spans, func(span record.Span) bool {
		if span.End == "" {
			return !sameRecord(ctx, s.Snapshot, later, span.Start)
		}
		return !sameRange(ctx, s.Snapshot, later, span)
	})
}

func sameRecord(ctx context.Context, a, b *replica.Snapshot, key record.Key) bool {
	va, inA, errA := a.Get(ctx, key)
	vb, inB, errB := b.Get(ctx, key)
	return cmp.Or(errA, errB, ctx.Err()) == nil && inA == inB && sameValue(va, vb)
}

func sameRange(ctx context.Context, a, b *replica.Snapshot, span record.Span) bool {
	ia, ib := a.Range(span, false), b.Range(span, false)
	defer ia.Close()
	defer ib.Close()
	for ctx.Err() == nil {
		moreA, moreB := ia.Next(ctx), ib.Next(ctx)
		if !moreA || !moreB {
			return moreA == moreB && cmp.Or(ia.Err(), ib.Err()) == nil
		}
		if ia.Key() != ib.Key() || !sameValue(ia.Value(), ib.Value()) {
			break
		}
	}
	return false
}

func sameValue(a, b record.Value) bool {
	return a.Counter == b.Counter && a.Amount.Cmp(b.Amount) == 0 && bytes.Equal(a.Bytes, b.Bytes)
}
