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
// An option on each record that was read refuses the same commits as the barrier, and takes no round trip of its own.
func (t *Txn) confirmWithCommit(ctx context.Context, proposes bool) error {
	open, err := t.doubts.state()
	if len(open) == 0 || err != nil {
		return err
	}
	if proposes {
		before := t.Savepoint()
		if covered, err := t.guardSights(ctx, open); covered || err != nil {
			return err
		}
		t.RollbackTo(before)
	}
	return t.Confirm(ctx)
}

// guardSights adds options that conflict with any change to what was seen, and reports whether it could.
func (t *Txn) guardSights(ctx context.Context, sights []*sight) (covered bool, err error) {
	if err := t.needSnapshot(); err != nil {
		return false, err
	}
	most := t.buffer.writes.len() + limits.DoubtGuards
	for _, s := range sights {
		for _, span := range s.essentials() {
			if span.End != "" || s.blurred || t.buffer.writes.len() >= most {
				return false, nil
			}
			if covered, err = t.guardSince(ctx, span.Start, s); !covered {
				return false, err
			}
		}
	}
	return true, nil
}

// essentials leaves out the catalog if a table was read, since an option on a table conflicts with changes to its schema.
// Of the catalog, it leaves out the ranges, since every change writes the record that is read first.
func (s *sight) essentials() []record.Span {
	readTable := slices.ContainsFunc(s.spans, func(span record.Span) bool { return isTable(span.Start.Space()) })
	return slices.DeleteFunc(slices.Clone(s.spans), func(span record.Span) bool {
		return span.Start.Space() == record.SchemaSpace && (readTable || span.End != "")
	})
}

// guardSince makes the commit depend on a record being as it was in a sight, and reports whether it could.
// A zero delta does that for all but a counter, and holds up the fewest others.
func (t *Txn) guardSince(ctx context.Context, key record.Key, s *sight) (bool, error) {
	v, _, err := t.snapshot.Get(ctx, key)
	if err != nil {
		return false, readError(err)
	}
	switch own := t.buffer.writes.get(key); {
	case own != nil && own.Kind == record.KindDelta && v.Counter:
		return false, nil // a guard would stop it from commuting
	case own != nil:
	case v.Counter:
		err = t.Guard(key)
	default:
		err = t.Share(key)
	}
	if err != nil {
		return false, nil //nolint:nilerr // the transaction has no room for the option, and the barrier needs none
	}
	w := *t.buffer.writes.get(key)
	backdate(&w.Read, s.snapshot.Vector())
	t.buffer.writes.set(&w)
	i, _ := findSpace(t.buffer.spaces, key.Space())
	t.buffer.spaces = slices.Clone(t.buffer.spaces)
	backdate(&t.buffer.spaces[i].Read, s.snapshot.Vector())
	return true, nil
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
