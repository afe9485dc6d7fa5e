package txn

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/replica"
	"mdcc/replica/record"
)

// Doubt says that the statement since a mark found no row. The transaction then commits only if the statement
// missed no commit that had been acknowledged before the call. The check starts at once, in the background.
func (t *Txn) Doubt(ctx context.Context, m Mark) error {
	seen, err := t.sight(m)
	if err != nil {
		return err
	}
	if t.doubts == nil {
		t.doubts = newDoubts(t.node)
	}
	if spans := t.doubts.add(seen); spans > limits.DoubtedReads {
		return t.Confirm(ctx)
	}
	return nil
}

// Confirm waits for the checks that Doubt has started. It returns ErrConflict if a statement may have missed a commit.
// Every later snapshot then has all that those statements should have seen.
func (t *Txn) Confirm(ctx context.Context) error {
	open, err := t.doubts.state()
	if len(open) == 0 {
		return err
	}
	return wait.ForRegions(ctx, "a majority of regions, to confirm that a write found no row", t.doubts.await)
}

// confirmWithCommit leaves the checks that are not over to the commit, if there is one and it can make them.
// It returns the watches that the request needs for that.
func (t *Txn) confirmWithCommit(ctx context.Context, proposes bool) ([]record.Watch, error) {
	open, err := t.doubts.state()
	if len(open) == 0 || err != nil {
		return nil, err
	}
	if proposes {
		before := t.Savepoint()
		if watches, covered := t.cover(ctx, open); covered {
			return watches, nil
		}
		t.RollbackTo(before)
	}
	return nil, t.Confirm(ctx)
}

// doubts checks the statements of one transaction that found no row. A round is one barrier, for all that were
// added before it began. The methods take a nil receiver, which has nothing to check.
type doubts struct {
	node   *replica.Node
	ctx    context.Context
	cancel context.CancelFunc
	ended  chan struct{} // gets a signal after each round

	mu     sync.Mutex
	open   []*sight // not checked yet
	queued []*sight // those of them that are in no round
	spans  int      // in open
	rounds int      // under way
	err    error    // of the first round that failed
}

func newDoubts(node *replica.Node) *doubts {
	d := &doubts{node: node, ended: make(chan struct{}, 1)}
	d.ctx, d.cancel = context.WithCancel(context.Background())
	return d
}

// add takes over a sight, and returns how many spans are waiting for their check.
func (d *doubts) add(s *sight) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.open, d.queued, d.spans = append(d.open, s), append(d.queued, s), d.spans+len(s.spans)
	if d.rounds == 0 {
		d.startRound()
	}
	return d.spans
}

// hasten starts a round for the queued sights, without waiting for the one that is under way.
func (d *doubts) hasten() {
	if d == nil {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.startRound()
}

// startRound needs the lock.
func (d *doubts) startRound() {
	sights := d.queued
	if len(sights) == 0 {
		return
	}
	d.queued, d.rounds = nil, d.rounds+1
	go func() { d.endRound(sights, d.check(sights)) }()
}

// check does a statement's work on another goroutine, so a panic must become that statement's error.
func (d *doubts) check(sights []*sight) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error: %v", r)
		}
	}()
	missed, err := missedAny(d.ctx, d.node, sights)
	if missed && err == nil {
		return ErrConflict
	}
	return err
}

func (d *doubts) endRound(sights []*sight, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range sights {
		s.snapshot.Release()
		d.spans -= len(s.spans)
	}
	first := slices.Index(d.open, sights[0])
	d.open = slices.Concat(d.open[:first], d.open[first+len(sights):]) // callers of state keep the old slice
	if d.err == nil {
		d.err = err
	}
	d.rounds--
	d.startRound()
	select {
	case d.ended <- struct{}{}:
	default:
	}
}

// state returns the sights that are not checked yet, whose snapshots may be released at any time, and the first failure.
func (d *doubts) state() (open []*sight, err error) {
	if d == nil {
		return nil, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.open, d.err
}

func (d *doubts) await(ctx context.Context) error {
	d.hasten()
	for {
		if open, err := d.state(); len(open) == 0 {
			return err
		}
		select {
		case <-d.ended:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// drop gives up the checks. Their rounds end soon after, and release the snapshots.
func (d *doubts) drop() {
	if d != nil {
		d.cancel()
	}
}
