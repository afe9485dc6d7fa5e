package txn

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"

	"mdcc/replica"
	"mdcc/replica/record"
)

// willText is what a will says. It is stored.
type willText struct {
	Webhook string  `json:"webhook"`
	Outcome Outcome `json:"outcome"`
	// Once is the record of the idempotency key, by which any node can tell that an abort was of a repeat.
	Once []byte `json:"once,omitempty"`
}

// will returns the text of the commit's will, if it needs one. The outcome is as much as is known so far.
func (c *commit) will(o Outcome) []byte {
	if c.policy.Webhook == "" {
		return nil
	}
	o.Txn, o.Tag = c.id.String(), c.policy.Tag
	text, _ := json.Marshal(willText{c.policy.Webhook, o, []byte(c.once)}) // these types cannot fail
	return text
}

// closing returns the rider that makes an abort final, and gives the will its reason.
func (c *commit) closing(o Outcome) record.Rider {
	r := record.Rider{Closed: []record.Name{c.id.name}}
	if text := c.will(o); text != nil {
		r.Wills = []record.Will{{Name: c.id.name, Text: text}}
	}
	return r
}

// Abort is Rollback for a transaction that has not committed and may have a webhook, which is then told so. The cause
// is nil if the client rolled back. It returns the transaction's id, if it has one, once the news is durable here or ctx ends.
func (t *Txn) Abort(ctx context.Context, p Policy, cause error) (id ID) {
	defer t.Rollback()
	if p.Webhook != "" && t.client.db.backlog.admitWill(p) == nil {
		c := commit{id: t.id(), policy: p}
		cause = t.client.db.explainAbort(ctx, t.once, cause)
		t.ticket = 0 // closing releases it
		published := make(chan struct{})
		go func() {
			defer close(published)
			_ = t.node.Publish(context.WithoutCancel(ctx), c.closing(aborted(cause))) // it fails only if the node is stopping
		}()
		select {
		case <-published:
		case <-ctx.Done():
		}
		return c.id
	}
	if t.ticket != 0 {
		id = t.id()
	}
	return id
}

func (b *backlog) admitWill(p Policy) error {
	if p.Webhook == "" {
		return nil
	}
	return b.owed.admit(p.Webhook)
}

// A Will is an outcome that is owed to a webhook. Every region keeps it until one discharges it.
type Will struct {
	Webhook string
	// Outcome has no verdict until Resolve has found one.
	Outcome Outcome
	name    record.Name
}

// Wills returns all that have not been discharged.
func (db *DB) Wills() (wills []Will, err error) {
	gone := db.backlog.lateAndSettled() // first, so that the snapshot has their wills unless those were discharged
	snapshot, err := db.node.Snapshot()
	if err != nil {
		return nil, err
	}
	defer snapshot.Release()
	var damaged error
	err = snapshot.Wills(func(w record.Will) bool {
		delete(gone, w.Name)
		var text willText
		damaged = json.Unmarshal(w.Text, &text)
		wills = append(wills, db.withVerdict(Will{text.Webhook, text.Outcome, w.Name}, w.Verdict, record.Key(text.Once)))
		return damaged == nil
	})
	if damaged != nil {
		return nil, fmt.Errorf("a stored will is damaged: %w", damaged)
	}
	db.backlog.owed.count(wills)
	db.backlog.mu.Lock()
	defer db.backlog.mu.Unlock()
	for name := range gone {
		delete(db.backlog.late, name)
	}
	return wills, err
}

func (b *backlog) lateAndSettled() map[record.Name]bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	names := maps.Clone(b.late)
	maps.DeleteFunc(names, func(_ record.Name, settled bool) bool { return !settled })
	return names
}

func (db *DB) withVerdict(w Will, v record.Verdict, once record.Key) Will {
	switch o := &w.Outcome; {
	case v == record.VerdictCommitted:
		db.backlog.mu.Lock()
		defer db.backlog.mu.Unlock()
		_, late := db.backlog.late[w.name]
		o.Outcome, o.Late = Committed.String(), late || !db.node.Issued(w.name)
	case v == record.VerdictAborted && o.Reason == "":
		o.Outcome, o.Late, o.Reason = Aborted.String(), true, ReasonLost
		if err := db.explainAbort(context.Background(), once, nil); err != nil {
			repeat := aborted(err)
			o.Reason, o.Detail, o.DuplicateOf = repeat.Reason, repeat.Detail, repeat.DuplicateOf
		}
	}
	return w
}

// Resolve asks about a will's transaction as Status does, but aborts it if its node is out of reach.
// If that finds a verdict, the wills change.
func (db *DB) Resolve(ctx context.Context, w Will) error {
	_, err := inquire(ctx, w.name, db.node.Inquire)
	return err
}

// Turn says how many nodes come before this one in seeing to a will. The transaction's own node goes first, while it lives.
func (db *DB) Turn(w Will) (turn int, originAlive bool) {
	if db.node.Name(w.name.Ticket) == w.name {
		return 0, true
	}
	return 1 + db.node.Rank(), db.node.Alive(w.name.Origin)
}

// Discharge removes a will from every region.
func (db *DB) Discharge(ctx context.Context, w Will) error {
	return db.node.Publish(ctx, record.Rider{Discharged: []record.Name{w.name}})
}

// WatchWills returns a channel that gets a signal after the wills have changed.
func (db *DB) WatchWills() (changed <-chan struct{}, stop func()) {
	signal := make(chan struct{}, 1)
	return signal, db.node.Listen(func(news replica.News) {
		if news.Wills {
			select {
			case signal <- struct{}{}:
			default:
			}
		}
	})
}
