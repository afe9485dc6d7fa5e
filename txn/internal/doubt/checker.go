package doubt

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"mdcc/txn/internal/txnerr"
)

// A Checker checks the statements of one transaction that found no row. A round is one barrier, for all that were
// added before it began. A nil Checker has nothing to check, and takes no Add.
type Checker struct {
	node   Node
	ctx    context.Context
	cancel context.CancelFunc
	ended  chan struct{} // gets a signal after each round

	mu     sync.Mutex
	open   []*Sight // not checked yet
	queued []*Sight // those of them that are in no round
	spans  int      // in open
	rounds int      // under way
	err    error    // of the first round that failed
}

// NewChecker returns a checker, which must be dropped.
func NewChecker(node Node) *Checker {
	c := &Checker{node: node, ended: make(chan struct{}, 1)}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c
}

// Add takes over a sight, and returns how many spans are waiting for their check.
func (c *Checker) Add(s *Sight) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open, c.queued = append(c.open, s), append(c.queued, s)
	c.spans += len(s.Spans)
	if c.rounds == 0 {
		c.startRound()
	}
	return c.spans
}

// Hasten starts a round for the queued sights, without waiting for the one that is under way.
func (c *Checker) Hasten() {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.startRound()
}

// startRound starts a round for the queued sights, if there are any. The caller holds mu.
func (c *Checker) startRound() {
	sights := c.queued
	if len(sights) == 0 {
		return
	}
	c.queued, c.rounds = nil, c.rounds+1
	go func() { c.endRound(sights, c.check(sights)) }()
}

// check does a statement's work on another goroutine, so a panic must become that statement's error.
func (c *Checker) check(sights []*Sight) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("internal error: %v", r)
		}
	}()
	missed, err := MissedAny(c.ctx, c.node, sights)
	if missed && err == nil {
		return txnerr.ErrConflict
	}
	return err
}

func (c *Checker) endRound(sights []*Sight, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range sights {
		s.Snapshot.Release()
		c.spans -= len(s.Spans)
	}
	first := slices.Index(c.open, sights[0])
	c.open = slices.Concat(c.open[:first], c.open[first+len(sights):]) // callers of State keep the old slice
	if c.err == nil {
		c.err = err
	}
	c.rounds--
	c.startRound()
	select {
	case c.ended <- struct{}{}:
	default:
	}
}

// State returns the sights that are not checked yet, whose snapshots may be released at any time, and the first failure.
func (c *Checker) State() (open []*Sight, err error) {
	if c == nil {
		return nil, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.open, c.err
}

// Await waits for all the checks, and returns the first failure. A miss is a txnerr.ErrConflict.
func (c *Checker) Await(ctx context.Context) error {
	c.Hasten()
	for {
		if open, err := c.State(); len(open) == 0 {
			return err
		}
		select {
		case <-c.ended:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Drop gives up the checks. Their rounds end soon after, and release the snapshots.
func (c *Checker) Drop() {
	if c != nil {
		c.cancel()
	}
}
