package advisory

import (
	"errors"
	"sync"

	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A change is one holder's part of a transaction on claims. It runs in the background until it
// commits, whether or not the session goes on waiting for it.
type change struct {
	// apply may be called many times. ErrLost fails this change alone, and any other error the attempt.
	apply func(*edit) error
	done  chan struct{}
	err   error
}

// An edit is a transaction and its queues, each of which is decoded and written once for all its changes.
type edit struct {
	tx            *txn.Txn
	read, changed map[record.Key]queue
}

func (e *edit) queue(key record.Key) (queue, error) {
	if q, ok := e.read[key]; ok {
		return q, nil
	}
	q, err := readQueue(e.tx, key)
	e.read[key] = q
	return q, err
}

func (e *edit) set(key record.Key, q queue) { e.read[key], e.changed[key] = q, q }

func (e *edit) run(batch []*change) error {
	for _, c := range batch {
		c.err = c.apply(e)
		if c.err != nil && !errors.Is(c.err, ErrLost) {
			return c.err
		}
	}
	for key, q := range e.changed {
		if err := writeQueue(e.tx, key, q); err != nil {
			return err
		}
	}
	return nil
}

// commit makes some changes in one transaction. It gives up only when the node stops.
func (m *Manager) commit(batch []*change) {
	var e edit
	var err error
	for {
		err = m.db.Run(m.ctx, func(tx *txn.Txn) error {
			e = edit{tx, map[record.Key]queue{}, map[record.Key]queue{}}
			return sqlerr.Contain(func() error { return e.run(batch) })
		})
		if err == nil || errors.Is(err, txn.ErrStopped) || sleep(m.ctx, m.beat) != nil {
			break
		}
	}
	for _, c := range batch {
		if err != nil {
			c.err = err
		}
		close(c.done)
	}
	for key := range e.changed {
		m.waits.look(key)
	}
}

// batches gathers a node's changes to each lock. All of them write the lock's one record, so they
// would only conflict if each had its own transaction. One batch commits while the next one gathers.
type batches struct {
	mu   sync.Mutex
	next map[record.Key][]*change // has a key while a batch for it is committing
}

// add puts c in the lock's next batch. If none is committing, it also commits batches until none is left.
func (b *batches) add(key record.Key, c *change, commit func([]*change)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	gathered, committing := b.next[key]
	b.next[key] = append(gathered, c)
	if committing {
		return
	}
	for len(b.next[key]) > 0 {
		batch := b.next[key]
		b.next[key] = nil
		b.mu.Unlock()
		commit(batch)
		b.mu.Lock()
	}
	delete(b.next, key)
}
