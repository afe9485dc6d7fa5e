package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"mdcc/internal/wait"
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
)

// A commit is one request, from its submission to its verdict.
type commit struct {
	db      *DB
	id      ID
	owner   Owner
	policy  Policy
	once    record.Key // of its idempotency key, if it has one
	req     *record.Request
	buffer  buffer.Buffer
	started time.Time
	results <-chan record.Result
	// unconfirmed means that a refusal for a bound or a watch is not final, since no majority has been heard yet.
	unconfirmed bool
	settled     chan struct{} // once detached: closed when snapshots show the verdict
}

func (c *commit) changesSchema() bool { return c.buffer.Schema != nil || c.buffer.Redefines() }

// run submits the request. A watch may refuse it needlessly, and a bound may have had room made by a commit that is
// still on its way here. It is then submitted once more, after a majority has been heard.
func (c *commit) run(ctx context.Context, confirm func(context.Context) error) (Stage, error) {
	c.started, c.unconfirmed = time.Now(), c.db.MayBeStale()
	stage, err := c.submit(ctx)
	if errors.Is(err, errWatched) {
		err = confirm(ctx)
		if err == nil {
			c.req.Watches = nil
			stage, err = c.submit(ctx)
		}
	}
	again := c.unconfirmed && isBound(err)
	c.unconfirmed = false
	if !again {
		return stage, err
	}
	barrier := func(ctx context.Context) error { return c.db.node.Barrier(ctx) }
	if err := wait.ForRegions(ctx, "a majority of regions, to confirm an error", barrier); err != nil {
		return Aborted, err
	}
	return c.submit(ctx)
}

func (c *commit) submit(ctx context.Context) (Stage, error) {
	results, err := c.db.node.Submit(ctx, c.req)
	if err != nil {
		return Aborted, err
	}
	c.results = results
	return c.await(ctx)
}

// await waits for a stage that the policy allows. If ctx ends first, it returns the furthest that was reached.
func (c *commit) await(ctx context.Context) (Stage, error) {
	accepted := false
	for {
		var res record.Result
		select {
		case res = <-c.results:
		case <-ctx.Done():
		case <-c.db.node.Done():
		}
		if res.Outcome == 0 && len(c.results) > 0 {
			res = <-c.results
		}
		switch {
		case res.Outcome == record.Accepted && c.policy.Mode == ModeAccept, res.Outcome == 0 && accepted:
			return Accepted, nil
		case res.Outcome == record.Accepted:
			accepted = true
		case res.Outcome != 0:
			return c.end(res)
		default:
			return c.giveUp(ctx)
		}
	}
}

// giveUp rules out further attempts, because ctx has ended or the node is stopping.
func (c *commit) giveUp(ctx context.Context) (Stage, error) {
	wasProposed := c.req.Stop()
	if wasProposed {
		return Unknown, ErrUnknown
	}
	return Aborted, cmp.Or(context.Cause(ctx), ErrStopped)
}

// end interprets a request's last result.
func (c *commit) end(res record.Result) (Stage, error) {
	watched := res.Outcome == record.Stale && res.Key == ""
	final := !c.unconfirmed || res.Outcome != record.OutOfBound && !watched
	if observe := c.db.observer.Load(); observe != nil && final {
		(*observe)(time.Since(c.started), res.Outcome)
	}
	switch res.Outcome {
	case record.Committed:
		return Committed, nil
	case record.OutOfBound:
		return Aborted, brokenBound{cmp.Or(c.buffer.Writes().Get(res.Key).Broken, ErrConflict)}
	case record.Stale:
		if watched {
			return Aborted, errWatched
		}
		c.db.conflicts.add(res.Key)
	case record.Closed:
		return Aborted, ErrClosed
	case record.Unknown:
		c.results = nil
		return Unknown, ErrUnknown
	}
	return Aborted, ErrConflict
}

// errWatched means that a watch refused a request, perhaps needlessly.
var errWatched = fmt.Errorf("%w", ErrConflict)

// brokenBound marks the error that a caller gave to Add.
type brokenBound struct{ error }

func (b brokenBound) Unwrap() error { return b.error }

func isBound(err error) bool {
	_, bound := errors.AsType[brokenBound](err)
	return bound
}
