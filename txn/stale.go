package txn

import (
	"context"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/internal/wait"
	"mdcc/replica/record"
	"mdcc/txn/internal/doubt"
	"mdcc/txn/internal/reads"
)

// MayBeStale reports whether the node can lack a commit that has been acknowledged. Only a lone node cannot.
func (db *DB) MayBeStale() bool { return !db.node.Lone() }

// A Mark is the state of a transaction before a statement. The zero Mark is that of a new transaction.
type Mark struct {
	writes Savepoint
	reads  reads.Mark
}

// Mark returns the present state, in constant time.
func (t *Txn) Mark() Mark { return Mark{t.Savepoint(), t.reads.Mark()} }

// ReadMark is a Mark that allocates nothing. It is good for Missed and Doubt, and must not be given to Undo.
func (t *Txn) ReadMark() Mark { return Mark{reads: t.reads.Mark()} }

// Undo takes back the reads and writes since a mark, so that the statement can run again.
func (t *Txn) Undo(m Mark) {
	t.RollbackTo(m.writes)
	t.reads.Undo(m.reads)
}

// Missed reports whether the statement since a mark read something that a commit has changed. If not, it missed no
// commit that had been acknowledged before the call. It costs what Latest does, and confirms earlier doubts meanwhile.
func (t *Txn) Missed(ctx context.Context, m Mark) (bool, error) {
	seen, err := t.sight(m)
	if err != nil {
		return false, err
	}
	defer seen.Snapshot.Release()
	t.doubts.Hasten()
	missed, err := doubt.MissedAny(ctx, t.node, []*doubt.Sight{seen})
	if err != nil {
		return false, err
	}
	return missed, t.Confirm(ctx)
}

// Lost reports whether the transaction is known to have lost a conflict already. At ReadCommitted a statement can see the
// winner's rows beneath the transaction's own, which no order of the two would show. It looks at limits.LookupsAtOnce records at most.
func (t *Txn) Lost(ctx context.Context) (bool, error) {
	if t.isolation != ReadCommitted || t.snapshot == nil {
		return false, nil
	}
	var earlier []record.Intent
	looked := 0
	for w := range t.buffer.Writes().All {
		if !w.Read.Covers(t.snapshot.Vector()) {
			earlier = append(earlier, w.Intent)
		}
		looked++
		if looked == limits.LookupsAtOnce {
			break
		}
	}
	return t.snapshot.Outdated(ctx, earlier)
}

// Doubt says that the statement since a mark found no row. The transaction then commits only if the statement
// missed no commit that had been acknowledged before the call. The check starts at once, in the background.
func (t *Txn) Doubt(ctx context.Context, m Mark) error {
	seen, err := t.sight(m)
	if err != nil {
		return err
	}
	if t.doubts == nil {
		t.doubts = doubt.NewChecker(t.node)
	}
	unchecked := t.doubts.Add(seen)
	if unchecked > limits.DoubtedReads {
		return t.Confirm(ctx)
	}
	return nil
}

// Confirm waits for the checks that Doubt has started. It returns ErrConflict if a statement may have missed a commit.
// Every later snapshot then has all that those statements should have seen.
func (t *Txn) Confirm(ctx context.Context) error {
	open, err := t.doubts.State()
	if len(open) == 0 {
		return err
	}
	return wait.ForRegions(ctx, "a majority of regions, to confirm that a write found no row", t.doubts.Await)
}

// confirmWithCommit leaves the checks that are not over to the commit, if there is one and it can make them.
// It returns the watches that the request needs for that.
func (t *Txn) confirmWithCommit(ctx context.Context, proposes bool) ([]record.Watch, error) {
	open, err := t.doubts.State()
	if len(open) == 0 || err != nil {
		return nil, err
	}
	if !proposes {
		return nil, t.Confirm(ctx)
	}
	if err := t.needSnapshot(); err != nil {
		return nil, err
	}
	maxWatches := 0
	if t.Format() >= version.Format2 {
		maxWatches = limits.DoubtWatches
	}
	before := t.Savepoint()
	watches, covered := doubt.Cover(ctx, open, &t.buffer, t.snapshot, maxWatches)
	if covered {
		return watches, nil
	}
	t.RollbackTo(before)
	return nil, t.Confirm(ctx)
}

// sight returns what has been read since a mark. The caller must release its snapshot.
func (t *Txn) sight(m Mark) (*doubt.Sight, error) {
	if err := t.needSnapshot(); err != nil {
		return nil, err
	}
	s := &doubt.Sight{Snapshot: t.snapshot.Retain()}
	since, exact := t.reads.Since(m.reads)
	for _, r := range since {
		s.Spans = append(s.Spans, r.Span)
		s.Blurred = s.Blurred || exact && !r.Snapshot.Covers(s.Snapshot.Vector())
	}
	if t.once.key != "" {
		s.Spans = append(s.Spans, record.Span{Start: t.once.key})
	}
	return s, nil
}
