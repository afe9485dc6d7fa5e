package txn

import (
	"context"
	"errors"

	"mdcc/replica/record"
)

// Commit is CommitWith under the zero Policy.
func (t *Txn) Commit(ctx context.Context) error {
	_, err := t.CommitWith(ctx, Policy{})
	return err
}

// CommitWith proposes the transaction's writes and waits for a stage that the policy allows, or for ctx to end.
//
// With no error the stage is Committed or Accepted. A commit is then visible in this region, and in every reachable
// one if it changed the schema. With ErrUnknown the transaction may yet commit. After any other error,
// ctx's cause included, it has not. A verdict that comes after the answer is sent to the listeners of OutcomeChannel.
func (t *Txn) CommitWith(ctx context.Context, p Policy) (Receipt, error) {
	if err := t.guardReads(); err != nil {
		return Receipt{}, err
	}
	proposes := !t.buffer.Empty() || len(p.Notes) > 0 || t.revealed || t.once.used() || p.Webhook != ""
	watches, err := t.confirmWithCommit(ctx, proposes)
	if err != nil {
		return Receipt{}, err
	}
	if !proposes {
		if err := t.once.checkLatest(t.client.reading, t.node, t.unsettled); err != nil {
			return Receipt{}, err
		}
		t.Rollback()
		return Receipt{Stage: Committed}, nil
	}
	if err := t.node.AwaitTickets(ctx); err != nil {
		return Receipt{}, err
	}
	c := &commit{db: t.client.db, id: t.id(), owner: t.client.owner, policy: p, once: t.once.key}
	stage, err := t.propose(ctx, c, watches)
	switch {
	case stage == Committed && c.changesSchema():
		_ = t.node.Spread(ctx) // it has committed, however long the others take to hear
	case stage == Accepted || stage == Unknown:
		c.detach(stage)
	}
	if stage == Accepted {
		t.client.accepted.add(c)
	}
	if stage != Aborted {
		t.ticket = 0 // a commit releases it, and so does a late verdict
		t.Rollback()
	}
	return Receipt{c.id, stage}, err
}

// guardReads adds the options that check what the transaction has read, as far as its level calls for.
func (t *Txn) guardReads() error {
	if err := t.counters.Guard(&t.buffer, t); err != nil || !t.GuardsReads() {
		return err
	}
	return t.reads.Serialize(t.buffer.Writes(), t)
}

// propose gives c its request and runs it.
func (t *Txn) propose(ctx context.Context, c *commit, watches []record.Watch) (Stage, error) {
	if t.stopped {
		return Aborted, ErrClosed
	}
	if err := t.fillRequest(c, watches); err != nil {
		return Aborted, err
	}
	t.releaseSnapshot()
	if err := c.db.backlog.awaitRoom(ctx); err != nil {
		return Aborted, err
	}
	stage, err := c.run(ctx, t.Confirm)
	t.stopped = c.req.Stopped()
	switch {
	case errors.Is(err, ErrConflict) || isBound(err):
		err = c.db.explainAbort(ctx, c.once, err)
	case errors.Is(err, ErrClosed) && !t.revealed && c.policy.Webhook == "":
		// Its id went with a stateless node's host. Nobody knows the id, so it can run again under another.
		t.node.Release(t.ticket)
		t.ticket, err = 0, ErrConflict
	}
	return stage, err
}

// fillRequest sets c's request, and the buffer that it was made from.
func (t *Txn) fillRequest(c *commit, watches []record.Watch) error {
	if err := t.needSnapshot(); err != nil {
		return err
	}
	notes, err := encodeNotes(c.policy.Notes)
	if err != nil {
		return err
	}
	if err := t.once.check(t.client.reading, t.snapshot, t.unsettled); err != nil {
		return err
	}
	if t.once.used() {
		if err := t.Put(t.once.key, idempotencyValue(c.id)); err != nil {
			return err
		}
	}
	if err := c.db.owed.admit(c.policy.Webhook); err != nil {
		return err
	}
	contents, err := t.buffer.Contents()
	if err != nil {
		return err
	}
	t.reads.Rebase(contents, t.buffer.Writes(), t.snapshot.Vector())
	c.buffer = t.buffer.Clone()
	c.req = &record.Request{
		Ticket:         t.ticket,
		Intents:        record.NewIntents(contents.Intents),
		Spaces:         contents.Spaces,
		Clear:          contents.Clear,
		Watches:        watches,
		Notes:          notes,
		PendingWebhook: c.webhookText(Outcome{}),
		After:          t.client.accepted.last(),
	}
	if c.policy.Mode != ModeCommit && !c.changesSchema() {
		c.req.AcceptRegions = max(c.policy.AcceptRegions, 1)
	}
	return nil
}

// Abort is Rollback for a transaction that has not committed and may have a webhook, which is then told so. The cause
// is nil if the client rolled back. It returns the transaction's id, if it has one, once the news is durable here or ctx ends.
func (t *Txn) Abort(ctx context.Context, p Policy, cause error) ID {
	defer t.Rollback()
	db := t.client.db
	if p.Webhook == "" || db.owed.admit(p.Webhook) != nil {
		if t.ticket == 0 {
			return ID{}
		}
		return t.id()
	}
	c := commit{id: t.id(), policy: p}
	cause = db.explainAbort(ctx, t.once.key, cause)
	t.ticket = 0 // closing releases it
	published := make(chan struct{})
	go func() {
		defer close(published)
		_ = db.node.Publish(context.WithoutCancel(ctx), c.closing(aborted(cause))) // it fails only if the node is stopping
	}()
	select {
	case <-published:
	case <-ctx.Done():
	}
	return c.id
}
