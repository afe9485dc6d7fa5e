// Package sequence draws the values of sequences without waiting for another region.
//
// One record per sequence says how far it has been handed out. A node reserves a block by moving that
// record in a transaction of its own, before it needs the block. The first block costs nothing: the
// descriptor reserves it for the node that creates the sequence, which therefore counts from the start.
// Values are unique, and rise on each node, but neither their order between nodes nor the gaps mean anything.
//
// That holds because a run's record only moves forward, unless the sequence cycles or setval moves it. Values are drawn
// outside transactions, under whichever descriptor the caller sees, committed or not. So all the descriptors of one run
// must agree on which way is forward, and an ALTER SEQUENCE that could move the record back starts a new run.
package sequence

import (
	"context"
	"errors"
	"fmt"
	"hash/crc64"
	"sync"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// An Allocator holds a node's blocks. It is safe for concurrent use.
type Allocator struct {
	db    *txn.DB
	store *catalog.Store
	ctx   context.Context // ends at Close
	stop  context.CancelFunc
	work  sync.WaitGroup

	mu   sync.Mutex
	runs map[string]*run // by Sequence.Run
}

// NewAllocator returns an allocator, which fetches blocks in the background until it is closed or the node stops.
func NewAllocator(db *txn.DB, store *catalog.Store) *Allocator {
	a := &Allocator{db: db, store: store, runs: map[string]*run{}}
	a.ctx, a.stop = context.WithCancel(context.Background())
	a.work.Go(a.watch)
	return a
}

// Close ends the background work. The values that the node holds are skipped.
func (a *Allocator) Close() {
	a.stop()
	a.work.Wait()
}

// Start begins a new run of a draft sequence at first, and takes its first block. The name must be random,
// except that a replay of the transaction gives it again, and then goes on from the values already drawn.
func (a *Allocator) Start(s *catalog.Sequence, name string, first int64) {
	a.start(s, name, position{Last: first, Unused: true})
}

func (a *Allocator) start(s *catalog.Sequence, name string, from position) {
	g := from.grant(s, limits.SequenceBlockValues)
	// A replay that comes to another first block starts another run.
	name = fmt.Sprintf("%s-%x", name, crc64.Checksum(fmt.Append(nil, s.Run, g, shapeOf(s)), crc64.MakeTable(crc64.ISO)))
	replaces := s.Run
	s.Run, s.Reserved = name, g.to.Last
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.runs[name] == nil {
		r := a.run(s, 0)
		r.tentative, r.replaces = true, replaces
		r.add(s, g)
	}
}

// Release must follow the end of a transaction that started runs. Those that it did not commit are then forgotten.
func (a *Allocator) Release(runs []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, name := range runs {
		if r := a.runs[name]; r != nil {
			r.releasedAt = time.Now()
		}
	}
}

// run returns the node's part of a sequence, given the epoch that is stored.
func (a *Allocator) run(s *catalog.Sequence, epoch uint64) *run {
	r := a.runs[s.Run]
	if r == nil {
		r = newRun(s)
		a.runs[s.Run] = r
	}
	r.follow(s, epoch)
	return r
}

// NeedsNewRun reports whether a sequence's next version could hand out again what the old one has, or the other way round.
func NeedsNewRun(old, next *catalog.Sequence) bool {
	if old.Cycle || next.Cycle {
		return old.Cycle != next.Cycle || shapeOf(old) != shapeOf(next)
	}
	return (old.Increment > 0) != (next.Increment > 0)
}

// Continue begins a new run of a draft sequence where its old version has got to. The name is as for Start.
// Tx then conflicts with whoever takes more values of the old run.
func (a *Allocator) Continue(tx *txn.Txn, old, draft *catalog.Sequence, name string) error {
	p, err := a.position(old)
	if err != nil {
		return err
	}
	a.mu.Lock()
	// A lone region goes on from the last value drawn. It gives up its blocks for that, so any other draw moves the record.
	if r := a.runs[old.Run]; r != nil && r.whole && r.held == p && !a.fetchesAhead() {
		p, r.blocks, r.low = r.at, nil, 0
	}
	a.mu.Unlock()
	a.start(draft, name, position{Last: p.Last, Unused: p.Unused})
	return Forget(tx, old)
}

// position reads the latest local snapshot, since sequences are outside the caller's transaction.
func (a *Allocator) position(s *catalog.Sequence) (position, error) {
	tx := a.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	p, _, err := readPosition(tx, s)
	return p, err
}

// current returns the version of a sequence to draw from, and its position. That is s, unless the caller's snapshot
// is from before a commit that ended its run.
func (a *Allocator) current(s *catalog.Sequence) (*catalog.Sequence, position, error) {
	tx := a.db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	p, stored, err := readPosition(tx, s)
	if stored || err != nil {
		return s, p, err
	}
	cat, err := a.store.Load(tx)
	if err != nil {
		return s, p, err
	}
	if now := catalog.ByOID[*catalog.Sequence](cat, s.OID); now != nil && now.Run != s.Run && !a.follows(s.Run, now.Run) {
		s = now
		p, _, err = readPosition(tx, s)
	}
	return s, p, err
}

// follows reports whether this node started a run, which may be uncommitted, in place of an earlier one.
func (a *Allocator) follows(run, earlier string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for r := a.runs[run]; r != nil && r.tentative; r = a.runs[r.replaces] {
		if r.replaces == earlier {
			return true
		}
	}
	return false
}

// Next is nextval. It waits only if the node has run out of values.
func (a *Allocator) Next(ctx context.Context, s *catalog.Sequence) (int64, error) {
	for {
		s, p, err := a.current(s)
		if err != nil {
			return 0, err
		}
		v, f := a.take(s, p.Epoch)
		if f == nil {
			return v, nil
		}
		if err := wait.ForRegions(ctx, "a block of a sequence's values", f.await); err != nil {
			return 0, err
		}
	}
}

// take returns a value, or else the fetch to wait for.
func (a *Allocator) take(s *catalog.Sequence, epoch uint64) (int64, *fetch) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if r := a.runs[s.Run]; r != nil && r.aside != nil {
		if v, ok := r.takeAside(s, epoch); ok {
			return v, nil
		}
	}
	r := a.run(s, epoch)
	v, ok := r.take()
	if r.fetch == nil && (!ok || r.left() <= r.low) {
		f := r.startFetch(s)
		a.work.Go(func() { a.fetch(f) })
	}
	if !ok {
		return 0, r.fetch
	}
	return v, nil
}

// Set is setval. When it returns, every reachable region has given up the values that it held.
func (a *Allocator) Set(ctx context.Context, s *catalog.Sequence, value int64, called bool) error {
	if value < s.Min || value > s.Max {
		return sqlerr.New(sqlerr.NumericValueOutOfRange, "setval: value %d is out of bounds for sequence %q (%d..%d)",
			value, s.Name, s.Min, s.Max)
	}
	s, _, err := a.current(s)
	if err != nil {
		return err
	}
	var g grant
	err = a.db.Run(ctx, func(tx *txn.Txn) error {
		p, _, err := readPosition(tx, s)
		if err != nil {
			return err
		}
		g = position{Last: value, Unused: !called, Epoch: p.Epoch + 1}.grant(s, limits.SequenceBlockValues)
		return g.to.write(tx, s)
	})
	if errors.Is(err, txn.ErrUnknown) {
		return sqlerr.New(sqlerr.StatementCompletionUnknown, "setval was proposed to other regions, and may yet take effect on sequence %q", s.Name)
	} else if err != nil {
		return err
	}
	a.mu.Lock()
	a.run(s, g.to.Epoch).add(s, g)
	a.mu.Unlock()
	return wait.ForRegions(ctx, "other regions to hear of setval", a.db.CatchUp)
}

// Last returns a value that no node has drawn past, and whether that value may itself have been drawn.
// It is exact while only this node has taken blocks.
func (a *Allocator) Last(s *catalog.Sequence) (value int64, called bool, err error) {
	p, err := a.position(s)
	a.mu.Lock()
	defer a.mu.Unlock()
	if r := a.runs[s.Run]; r != nil && r.whole && r.held == p {
		p = r.at
	}
	return p.Last, !p.Unused, err
}
