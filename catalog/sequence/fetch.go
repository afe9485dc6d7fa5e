package sequence

import (
	"context"
	"errors"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

const (
	// watchInterval is how soon a node takes a block of a sequence that was created or set elsewhere.
	watchInterval = 200 * time.Millisecond
	// quickBlock is the life below which a block was too small, so the next is twice the size.
	quickBlock = 10 * time.Second
	// tentativeLife is how long a run is kept after the transaction that started it, whose verdict may come late.
	tentativeLife = time.Minute
)

// A fetch is the reservation of one block.
type fetch struct {
	sequence  *catalog.Sequence
	run       *run
	size      int64
	tentative bool
	// If the stored position is still held, the node's values after at are given back first.
	// That lets an altered sequence go on from the last value drawn.
	giveBack bool
	held, at position

	done  chan struct{}
	grant grant
	err   error
}

func (r *run) startFetch(s *catalog.Sequence) *fetch {
	if time.Since(r.fetchedAt) < quickBlock && !r.at.Unused && r.low > 0 {
		r.size = min(2*r.size, limits.SequenceMaxBlockValues)
	}
	r.fetchedAt = time.Now()
	r.fetch = &fetch{sequence: s, run: r, size: r.size, tentative: r.tentative, done: make(chan struct{})}
	if r.whole && len(r.blocks) == 0 {
		r.fetch.giveBack, r.fetch.held, r.fetch.at, r.whole = true, r.held, r.at, false
	}
	return r.fetch
}

func (f *fetch) await(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-f.done:
		return f.err
	}
}

// fetch reserves blocks, all in one transaction.
func (a *Allocator) fetch(fetches ...*fetch) {
	err := a.db.Run(a.ctx, func(tx *txn.Txn) error {
		cat, err := a.store.Load(tx)
		for i := 0; err == nil && i < len(fetches); i++ {
			err = sqlerr.Contain(func() error { return fetches[i].reserve(tx, cat) })
		}
		return err
	})
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, f := range fetches {
		switch {
		case errors.Is(err, txn.ErrUnknown):
			f.err = nil // the block is skipped, and whoever waits asks for another
		case err != nil:
			f.err = err
		case f.err == nil:
			f.run.add(f.sequence, f.grant)
		default:
			f.run.low = -1
		}
		f.run.fetch = nil
		close(f.done)
	}
}

func (f *fetch) reserve(tx *txn.Txn, cat *catalog.Catalog) error {
	s := f.sequence
	p, stored, err := readPosition(tx, s)
	if err != nil {
		return err
	}
	if now := catalog.ByOID[*catalog.Sequence](cat, s.OID); !stored && !f.tentative && (now == nil || now.Run != s.Run) {
		f.err = txn.ErrConflict // the caller's schema is out of date: the run has ended
		return nil
	}
	if f.giveBack && p == f.held {
		p = f.at
	}
	f.grant, f.err = p.grant(s, f.size), nil
	if f.grant.count == 0 {
		f.err = exhausted(s)
		return nil
	}
	return f.grant.to.write(tx, s)
}

// watch keeps a block of every sequence at hand, and forgets the runs that have ended.
func (a *Allocator) watch() {
	tick := time.NewTicker(watchInterval)
	defer tick.Stop()
	for {
		select {
		case <-a.ctx.Done():
			return
		case <-tick.C:
		}
		// Other errors are left for the statement that needs a value to report.
		if err := a.refill(); errors.Is(err, txn.ErrStopped) {
			return
		}
	}
}

// fetchesAhead is false for a lone region, which waits for no other, and skips fewer values by fetching on demand.
func (a *Allocator) fetchesAhead() bool { return len(a.db.Regions()) > 1 }

func (a *Allocator) refill() error {
	live, err := a.committed()
	if err != nil {
		return err
	}
	ahead := a.fetchesAhead()
	var fetches []*fetch
	a.mu.Lock()
	for name, r := range a.runs {
		if r.aside != nil && r.fetch == nil && time.Since(r.fetchedAt) > quickBlock {
			r.aside = nil
		}
		if _, ok := live[name]; ok {
			r.tentative = false
		} else if !r.tentative || (!r.releasedAt.IsZero() && time.Since(r.releasedAt) > tentativeLife) {
			delete(a.runs, name)
		}
	}
	for name, l := range live {
		// A run of another shape may be in use by a transaction that is altering the sequence.
		if r := a.runs[name]; !ahead || (r != nil && r.shape != shapeOf(l.sequence) && time.Since(r.fetchedAt) < quickBlock) {
			continue
		}
		r := a.run(l.sequence, l.position.Epoch)
		if r.fetch == nil && len(r.blocks) == 0 && l.position.grant(l.sequence, r.size).count > 1 {
			fetches = append(fetches, r.startFetch(l.sequence))
		}
	}
	a.mu.Unlock()
	if len(fetches) > 0 {
		a.fetch(fetches...)
	}
	return nil
}

type liveRun struct {
	sequence *catalog.Sequence
	position position
}

// committed returns the sequences of the latest local snapshot, by run.
func (a *Allocator) committed() (map[string]liveRun, error) {
	tx := a.db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	cat, err := a.store.Load(tx)
	if err != nil {
		return nil, err
	}
	live := map[string]liveRun{}
	for s := range catalog.All[*catalog.Sequence](cat) {
		p, _, err := readPosition(tx, s)
		if err != nil {
			return nil, err
		}
		live[s.Run] = liveRun{s, p}
	}
	return live, nil
}
