package txn

import (
	"context"
	"maps"
	"sync"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// A backlog is the work that a node has taken on for transactions that it has already answered.
type backlog struct {
	mu          sync.Mutex
	txns, bytes int
	shrunk      chan struct{} // if anyone is waiting: closed when a transaction leaves
	// late has those with a webhook, until it has been delivered, and whether each has its verdict.
	late map[record.TxnID]bool
}

func (b *backlog) add(c *commit) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.txns, b.bytes = b.txns+1, b.bytes+c.buffer.Bytes()
	if c.policy.Webhook != "" {
		if b.late == nil {
			b.late = map[record.TxnID]bool{}
		}
		b.late[c.id.txn] = false
	}
}

func (b *backlog) remove(c *commit) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.txns, b.bytes = b.txns-1, b.bytes-c.buffer.Bytes()
	if c.policy.Webhook != "" {
		b.late[c.id.txn] = true
	}
	if b.shrunk != nil {
		close(b.shrunk)
		b.shrunk = nil
	}
}

// awaitRoom holds back a new commit while the backlog is over its limits.
func (b *backlog) awaitRoom(ctx context.Context) error {
	for {
		b.mu.Lock()
		if b.txns < limits.LateTxns && b.bytes < limits.LateBytes {
			b.mu.Unlock()
			return nil
		}
		if b.shrunk == nil {
			b.shrunk = make(chan struct{})
		}
		shrunk := b.shrunk
		b.mu.Unlock()
		select {
		case <-shrunk:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// isLate reports whether a transaction with a webhook was answered before its verdict.
func (b *backlog) isLate(id record.TxnID) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	_, late := b.late[id]
	return late
}

// lateAndSettled returns the late transactions with a webhook that have their verdicts.
func (b *backlog) lateAndSettled() map[record.TxnID]bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	ids := maps.Clone(b.late)
	maps.DeleteFunc(ids, func(_ record.TxnID, settled bool) bool { return !settled })
	return ids
}

// forgetLate drops transactions whose webhooks have been delivered.
func (b *backlog) forgetLate(ids map[record.TxnID]bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for id := range ids {
		delete(b.late, id)
	}
}

// Undecided counts this node's transactions that have been answered and whose verdicts are yet to be announced.
func (db *DB) Undecided() int {
	db.backlog.mu.Lock()
	defer db.backlog.mu.Unlock()
	return db.backlog.txns
}
