package txn

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"mdcc/replica"
	"mdcc/replica/record"
)

// A region's copy may lack a commit that was acknowledged elsewhere. The commit of a write finds that out for the
// records that it changes. A write that fails, or that finds no row, changes nothing, so it is checked here instead:
// a barrier brings in all that was acknowledged, and what the statement read is compared in the two snapshots.

// A Mark is the state of a transaction before a statement. The zero Mark is that of a new transaction.
type Mark struct {
	writes Savepoint
	reads  int
	last   *read // tells whether the read set has been coarsened since
}

// Mark returns the present state, in constant time.
func (t *Txn) Mark() Mark {
	m := Mark{writes: t.Savepoint(), reads: len(t.reads.reads)}
	if m.reads > 0 {
		m.last = t.reads.reads[m.reads-1]
	}
	return m
}

// firstSince returns the index of the first read after a mark. If that is lost, it returns 0 and false.
func (t *Txn) firstSince(m Mark) (int, bool) {
	if m.reads > 0 && (m.reads > len(t.reads.reads) || t.reads.reads[m.reads-1] != m.last) {
		return 0, false
	}
	return m.reads, true
}

// Undo takes back the reads and writes since a mark, so that the statement can run again.
func (t *Txn) Undo(m Mark) {
	t.RollbackTo(m.writes)
	if first, known := t.firstSince(m); known {
		t.reads.reads = t.reads.reads[:first]
	}
}

// MayBeStale reports whether the node can lack a commit that has been acknowledged. Only a lone node cannot.
func (db *DB) MayBeStale() bool { return !db.node.Lone() }

// Missed reports whether the statement since a mark read something that a commit has changed. If not, it missed no
// commit that had been acknowledged before the call. It costs what Latest does, and confirms earlier doubts meanwhile.
func (t *Txn) Missed(ctx context.Context, m Mark) (bool, error) {
	seen, err := t.sight(m)
	if err != nil {
		return false, err
	}
	defer seen.snapshot.Release()
	t.doubts.hasten()
	missed, err := missedAny(ctx, t.node, []*sight{seen})
	if err != nil {
		return false, err
	}
	return missed, t.Confirm(ctx)
}

// A sight is what one statement read, and in which snapshot.
type sight struct {
	snapshot *replica.Snapshot
	spans    []record.Span // one with no end is a key
	// blurred means that some of the reads were in other snapshots, so that no comparison can clear them.
	blurred bool
}

// sight returns what has been read since a mark. The caller must release its snapshot.
func (t *Txn) sight(m Mark) (*sight, error) {
	if err := t.needSnapshot(); err != nil {
		return nil, err
	}
	s := &sight{snapshot: t.snapshot.Retain()}
	first, known := t.firstSince(m)
	for _, r := range t.reads.reads[first:] {
		s.spans = append(s.spans, r.span)
		s.blurred = s.blurred || known && !r.snapshot.Covers(s.snapshot.Vector())
	}
	if t.once != "" {
		s.spans = append(s.spans, record.Span{Start: t.once})
	}
	return s, nil
}

// missedAny runs a barrier, and then reports whether any of the sights is out of date.
func missedAny(ctx context.Context, node *replica.Node, sights []*sight) (bool, error) {
	if err := node.Barrier(ctx); err != nil {
		return false, err
	}
	latest, err := node.Snapshot()
	if err != nil {
		return false, err
	}
	defer latest.Release()
	outdated := slices.ContainsFunc(sights, func(s *sight) bool { return !s.holdsIn(ctx, latest) })
	return outdated, context.Cause(ctx)
}

// holdsIn reports whether a later snapshot is known to give the same records. A read that fails leaves that unknown.
func (s *sight) holdsIn(ctx context.Context, later *replica.Snapshot) bool {
	if s.blurred {
		return false
	}
	if s.snapshot.Vector().Covers(later.Vector()) {
		return true
	}
	return !slices.ContainsFunc(s.spans, func(span record.Span) bool {
		if span.End == "" {
			return !sameRecord(ctx, s.snapshot, later, span.Start)
		}
		return !sameRange(ctx, s.snapshot, later, span)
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
