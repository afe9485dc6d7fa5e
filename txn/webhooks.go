package txn

import (
	"context"
	"encoding/json"
	"fmt"

	"mdcc/replica"
	"mdcc/replica/record"
)

// storedWebhook is the text of a pending webhook, which is stored as JSON.
type storedWebhook struct {
	Webhook string  `json:"webhook"`
	Outcome Outcome `json:"outcome"`
	// Once is the record of the idempotency key, by which any node can tell that an abort was of a repeat.
	Once []byte `json:"once,omitempty"`
}

// webhookText returns the text of the commit's pending webhook, if it has one. The outcome is as much as is known so far.
func (c *commit) webhookText(o Outcome) []byte {
	if c.policy.Webhook == "" {
		return nil
	}
	o.Txn, o.Tag = c.id.String(), c.policy.Tag
	text, _ := json.Marshal(storedWebhook{c.policy.Webhook, o, []byte(c.once)}) // these types cannot fail
	return text
}

// closing returns the effects that make an abort final, and give its webhook the reason.
func (c *commit) closing(o Outcome) record.Effects {
	r := record.Effects{Closed: []record.TxnID{c.id.txn}}
	if text := c.webhookText(o); text != nil {
		r.PendingWebhooks = []record.PendingWebhook{{Txn: c.id.txn, Text: text}}
	}
	return r
}

// A PendingWebhook is an outcome that is owed to a webhook. Every region keeps it until one discharges it.
type PendingWebhook struct {
	Webhook string
	// Outcome has no verdict until Resolve has found one.
	Outcome Outcome
	txn     record.TxnID
}

// PendingWebhooks returns all that have not been discharged.
func (db *DB) PendingWebhooks() (pending []PendingWebhook, err error) {
	gone := db.backlog.lateAndSettled() // first, so that the snapshot has their webhooks unless those were delivered
	snapshot, err := db.node.Snapshot()
	if err != nil {
		return nil, err
	}
	defer snapshot.Release()
	var damaged error
	err = snapshot.PendingWebhooks(func(w record.PendingWebhook) bool {
		delete(gone, w.Txn)
		var text storedWebhook
		damaged = json.Unmarshal(w.Text, &text)
		pending = append(pending, db.withVerdict(PendingWebhook{text.Webhook, text.Outcome, w.Txn}, w.Verdict, record.Key(text.Once)))
		return damaged == nil
	})
	if damaged != nil {
		return nil, fmt.Errorf("a stored webhook is damaged: %w", damaged)
	}
	db.owed.count(pending)
	db.backlog.forgetLate(gone)
	return pending, err
}

// withVerdict completes the outcome of a pending webhook, once its transaction has a verdict.
func (db *DB) withVerdict(w PendingWebhook, v record.Verdict, once record.Key) PendingWebhook {
	switch o := &w.Outcome; {
	case v == record.VerdictCommitted:
		o.Outcome, o.Late = Committed.String(), db.backlog.isLate(w.txn) || !db.node.Issued(w.txn)
	case v == record.VerdictAborted && o.Reason == "":
		o.Outcome, o.Late, o.Reason = Aborted.String(), true, ReasonLost
		if err := db.explainAbort(context.Background(), once, nil); err != nil {
			repeat := aborted(err)
			o.Reason, o.Detail, o.DuplicateOf = repeat.Reason, repeat.Detail, repeat.DuplicateOf
		}
	}
	return w
}

// Resolve asks about a pending webhook's transaction as Status does, but aborts it if its node is out of reach.
// If that finds a verdict, the pending webhooks change.
func (db *DB) Resolve(ctx context.Context, w PendingWebhook) error {
	_, err := inquire(ctx, w.txn, db.node.Inquire)
	return err
}

// Turn says how many nodes come before this one in seeing to a pending webhook. The transaction's own node goes first, while it lives.
func (db *DB) Turn(w PendingWebhook) (turn int, originAlive bool) {
	if db.node.TxnID(w.txn.Ticket) == w.txn {
		return 0, true
	}
	return 1 + db.node.Rank(), db.node.Alive(w.txn.Origin)
}

// Discharge removes a pending webhook from every region.
func (db *DB) Discharge(ctx context.Context, w PendingWebhook) error {
	return db.node.Publish(ctx, record.Effects{Discharged: []record.TxnID{w.txn}})
}

// WatchPendingWebhooks returns a channel that gets a signal after the pending webhooks have changed.
func (db *DB) WatchPendingWebhooks() (changed <-chan struct{}, stop func()) {
	signal := make(chan struct{}, 1)
	return signal, db.node.Listen(func(news replica.News) {
		if news.PendingWebhooks {
			select {
			case signal <- struct{}{}:
			default:
			}
		}
	})
}
