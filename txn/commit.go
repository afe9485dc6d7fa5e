package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"mdcc/internal/wait"
	"mdcc/replica/record"
)

// A Mode says which stage may answer a commit.
type Mode uint8

// The modes.
const (
	ModeCommit         Mode = iota // only the verdict
	ModeCommitOrAccept             // the verdict, or at the deadline acceptance
	ModeAccept                     // whichever comes first
)

// A Stage is how far a transaction had come when its commit was answered.
type Stage uint8

// The stages.
const (
	Aborted Stage = iota
	Committed
	Accepted // enough regions hold it durably, and it will get a verdict
	Unknown  // it was proposed
)

func (s Stage) String() string { return [...]string{"aborted", "committed", "accepted", "unknown"}[s] }

// A Policy says how to commit. The zero Policy waits for the verdict and tells nobody else.
type Policy struct {
	// Mode does not apply to a transaction that defines or drops a space, which always needs its verdict.
	Mode Mode
	// AcceptRegions is how many regions must hold the transaction for it to be accepted; at least 1.
	AcceptRegions int
	// Tag is repeated in the Outcome.
	Tag string
	// Webhook, if not empty, names the endpoint that gets the Outcome.
	Webhook string
	// Notes go to the listeners of all regions if the transaction commits.
	Notes []Note
}

// A Receipt says how a commit was answered. Its ID is zero if the transaction never needed one.
type Receipt struct {
	ID    ID
	Stage Stage
}

// Commit is CommitWith under the zero Policy.
func (t *Txn) Commit(ctx context.Context) error {
	_, err := t.CommitWith(ctx, Policy{})
	return err
}

// CommitWith proposes the transaction's writes and waits for a stage that the policy allows, or for ctx to end.
//
// With no error the stage is Committed or Accepted. A commit is then visible in this region, and in every reachable
// one if it defined or dropped a space. With ErrUnknown the transaction may yet commit. After any other error,
// ctx's cause included, it has not. A verdict that comes after the answer is sent to the listeners of OutcomeChannel.
func (t *Txn) CommitWith(ctx context.Context, p Policy) (Receipt, error) {
	if err := t.guardReads(); err != nil {
		return Receipt{}, err
	}
	proposes := len(t.buffer.spaces)+len(p.Notes) > 0 || t.revealed || t.usesKey() || p.Webhook != ""
	watches, err := t.confirmWithCommit(ctx, proposes)
	if err != nil {
		return Receipt{}, err
	}
	if !proposes {
		if err := t.checkOnceNow(); err != nil {
			return Receipt{}, err
		}
		t.Rollback()
		return Receipt{Stage: Committed}, nil
	}
	if err := t.node.AwaitTickets(ctx); err != nil {
		return Receipt{}, err
	}
	c := &commit{db: t.client.db, id: t.id(), owner: t.client.owner, policy: p, once: t.once, watches: watches}
	stage, err := t.propose(ctx, c)
	switch {
	case stage == Committed && c.definesSpace():
		_ = t.node.Spread(ctx) // it has committed, however long the others take to hear
	case stage == Accepted || stage == Unknown:
		c.detach(stage)
	}
	if stage == Accepted {
		t.client.accepted = append(t.client.accepted, c)
	}
	if stage != Aborted {
		t.ticket = 0 // a commit releases it, and so does a late verdict
		t.Rollback()
	}
	return Receipt{c.id, stage}, err
}

// A commit is one request, from its submission to its verdict.
type commit struct {
	db      *DB
	id      ID
	owner   Owner
	policy  Policy
	once    record.Key // of its idempotency key, if it has one
	watches []record.Watch
	req     *record.Request
	buffer  buffer
	started time.Time
	results <-chan record.Result
	// unconfirmed means that a refusal for a bound or a watch would not be the end.
	unconfirmed bool
	settled     chan struct{} // once detached: closed when snapshots show the verdict
}

func (c *commit) definesSpace() bool {
	return slices.ContainsFunc(c.req.Spaces, func(s record.SpaceIntent) bool { return s.Change != record.Use })
}

func (t *Txn) propose(ctx context.Context, c *commit) (Stage, error) {
	if t.stopped {
		return Aborted, ErrClosed
	}
	if err := t.request(c); err != nil {
		return Aborted, err
	}
	t.releaseSnapshot()
	if err := c.db.backlog.awaitRoom(ctx); err != nil {
		return Aborted, err
	}
	stage, err := c.run(ctx, t.Confirm)
	if t.stopped = c.req.Stopped(); errors.Is(err, ErrConflict) || isBound(err) {
		err = c.db.explainAbort(ctx, c.once, err)
	} else if errors.Is(err, ErrClosed) && !t.revealed && c.policy.Webhook == "" {
		// Its name went with a stateless node's host. Nobody knows the name, so it can run again under another.
		t.node.Release(t.ticket)
		t.ticket, err = 0, ErrConflict
	}
	return stage, err
}

// run submits the request. A watch may refuse it needlessly, and a bound may have had room made by a commit that is
// still on its way here. It is then submitted once more, after a majority has been heard.
func (c *commit) run(ctx context.Context, confirm func(context.Context) error) (Stage, error) {
	c.started, c.unconfirmed = time.Now(), c.db.MayBeStale()
	stage, err := c.submit(ctx)
	if errors.Is(err, errWatched) {
		if err = confirm(ctx); err == nil {
			c.req.Watches = nil
			stage, err = c.submit(ctx)
		}
	}
	again := c.unconfirmed && isBound(err)
	if c.unconfirmed = false; !again {
		return stage, err
	}
	barrier := func(ctx context.Context) error { return c.db.node.Barrier(ctx) }
	if err := wait.ForRegions(ctx, "a majority of regions, to confirm an error", barrier); err != nil {
		return Aborted, err
	}
	return c.submit(ctx)
}

func (c *commit) submit(ctx context.Context) (stage Stage, err error) {
	if c.results, err = c.db.node.Submit(ctx, c.req); err != nil {
		return Aborted, err
	}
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
		case c.req.Stop():
			return Unknown, ErrUnknown
		default:
			return Aborted, cmp.Or(context.Cause(ctx), ErrStopped)
		}
	}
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
		return Aborted, brokenBound{cmp.Or(c.buffer.writes.get(res.Key).broken, ErrConflict)}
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

func (t *Txn) request(c *commit) error {
	if err := t.needSnapshot(); err != nil {
		return err
	}
	for _, span := range t.buffer.clear {
		if i, _ := findSpace(t.buffer.spaces, span.Start.Space()); t.buffer.spaces[i].Change == record.Use {
			return errors.New("a span was cleared in a space that the transaction does not define")
		}
	}
	notes, err := encodeNotes(c.policy.Notes)
	if err = cmp.Or(err, t.writeOnce(c.id), c.db.backlog.admitWill(c.policy)); err != nil {
		return err
	}
	c.buffer = t.buffer.clone()
	c.req = &record.Request{
		Ticket:  t.ticket,
		Intents: make([]record.Intent, 0, t.buffer.writes.len()),
		Spaces:  slices.Clone(t.buffer.spaces),
		Clear:   t.buffer.clear,
		Watches: c.watches,
		Notes:   notes,
		Will:    c.will(Outcome{}),
		After:   t.client.lastAccepted(),
	}
	if c.policy.Mode != ModeCommit && !c.definesSpace() {
		c.req.AcceptRegions = max(c.policy.AcceptRegions, 1)
	}
	for w := range t.buffer.writes.all {
		c.req.Intents = append(c.req.Intents, w.Intent)
	}
	t.rebase(c.req)
	return nil
}

func compareKey(in record.Intent, key record.Key) int { return cmp.Compare(in.Key, key) }
