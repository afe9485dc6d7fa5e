// Package advisory is PostgreSQL's advisory locks, across the cluster, as ordinary transactions.
//
// A lock is a record that holds a queue. Joining or leaving it is one commit, which the changes of a
// node's sessions share (change.go). A node watches its own region's copy for its waiters (waits.go),
// so each sees, with the release, everything that the last holder had committed.
//
// A node whose sessions have claims writes a heartbeat. When a node's records stop changing, another
// deletes them, and its claims with them. Clocks decide only when that happens: a holder's every
// commit is fenced by its session's record, so one that was given up for dead commits nothing more.
package advisory

import (
	"bytes"
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/replica/record"
	"mdcc/txn"
)

// silentBeats is for how many beats a node is watched before and again after its silence is confirmed.
const silentBeats = 3

// A Manager keeps the locks of one node's sessions. It is safe for concurrent use.
type Manager struct {
	db       *txn.DB
	beat     time.Duration
	patience time.Duration
	node     uint64
	sessions atomic.Uint64
	batches  batches
	waits    waits
	// unheardSince is when the node began to try for a heartbeat that it has yet to commit, or nil.
	unheardSince atomic.Pointer[time.Time]

	ctx                 context.Context
	stop                context.CancelFunc
	changes, background sync.WaitGroup
}

// NewManager returns a manager that writes its heartbeat, and looks at the others', every beat.
// A wait for a lock ends with ErrNoQuorum once the node has been unable to commit for patience.
func NewManager(db *txn.DB, beat, patience time.Duration) *Manager {
	m := &Manager{db: db, beat: beat, patience: patience, node: rand.Uint64()}
	m.batches.next = map[record.Key][]*change{}
	m.waits = waits{read: m.read, arrived: make(chan struct{}, 1), waiters: map[record.Key]map[claim]*waiter{}}
	m.ctx, m.stop = context.WithCancel(context.Background())
	m.background.Go(func() { m.waits.poll(m.ctx) })
	m.background.Go(m.endHopelessWaits)
	m.everyBeat(m.heartbeat)
	watched := map[uint64]*silence{}
	m.everyBeat(func(nodes map[uint64]liveness) { watched = m.watch(nodes, watched) })
	return m
}

// Close waits until ctx ends for the releases that are under way, and stops.
func (m *Manager) Close(ctx context.Context) {
	defer context.AfterFunc(ctx, m.stop)()
	m.changes.Wait()
	m.stop()
	m.background.Wait()
}

func (m *Manager) read(body func(txn.Reader) error) error {
	tx := m.db.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	return body(tx)
}

// A Claim is a session's hold on a lock, or its wait for it.
type Claim struct {
	Request
	Process uint32
	Granted bool
}

// Claims lists the claims of the whole cluster, as this region has them.
func (m *Manager) Claims() (list []Claim, err error) {
	err = m.read(func(r txn.Reader) error {
		return eachQueue(r, func(key record.Key, q queue) error {
			for c, place := range q.standings {
				list = append(list, Claim{Request{lockOf(key), c.mode}, uint32(c.session), place == granted})
			}
			return nil
		})
	})
	return list, err
}

// everyBeat calls f with every node's liveness, whenever they can be read.
func (m *Manager) everyBeat(f func(map[uint64]liveness)) {
	m.background.Go(func() {
		for sleep(m.ctx, m.beat) == nil {
			var nodes map[uint64]liveness
			err := m.read(func(r txn.Reader) (err error) {
				nodes, err = readLiveness(r)
				return err
			})
			if err == nil {
				f(nodes)
			}
		}
	})
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

func (m *Manager) heartbeat(nodes map[uint64]liveness) {
	if slices.ContainsFunc(nodes[m.node].owners, func(o owner) bool { return o.session != 0 }) {
		m.unheardSince.CompareAndSwap(nil, new(time.Now()))
		if err := m.db.Run(m.ctx, func(tx *txn.Txn) error { return touch(tx, owner{node: m.node}) }); err != nil {
			return // the next beat tries again
		}
	}
	m.unheardSince.Store(nil)
}

// endHopelessWaits ends the waits in a deadlock, and all waits while the node is cut off, since it would hear of no release.
func (m *Manager) endHopelessWaits() {
	for sleep(m.ctx, m.beat) == nil {
		if since := m.unheardSince.Load(); since != nil && time.Since(*since) > m.patience {
			m.waits.failAll(ErrNoQuorum)
		}
		m.waits.breakDeadlocks()
	}
}

// A silence is how long a node's liveness has stayed the same.
type silence struct {
	liveness
	beats int
}

func (m *Manager) watch(nodes map[uint64]liveness, before map[uint64]*silence) map[uint64]*silence {
	now := map[uint64]*silence{}
	for node, seen := range nodes {
		if node == m.node {
			continue
		}
		s := before[node]
		if s == nil || !bytes.Equal(s.values, seen.values) {
			s = &silence{liveness: seen}
		}
		var err error
		s.beats++
		switch s.beats {
		case silentBeats:
			// This commits only once there is a quorum, so an outage of the whole cluster, in
			// which no node can write its heartbeat, does not count against anyone.
			err = m.db.Run(m.ctx, func(tx *txn.Txn) error { return tx.Guard(owner{node: node}.key()) })
		case 2 * silentBeats:
			err = m.db.Run(m.ctx, func(tx *txn.Txn) error { return expel(tx, node, seen) })
		}
		if err == nil {
			now[node] = s
		}
	}
	return now
}

// expel deletes a node's records and claims, unless its heartbeat has changed meanwhile.
func expel(tx *txn.Txn, node uint64, last liveness) error {
	nodes, err := readLiveness(tx)
	if err != nil || !bytes.Equal(nodes[node].values, last.values) {
		return err
	}
	for _, o := range append(last.owners, owner{node: node}) {
		if err := tx.Delete(o.key()); err != nil {
			return err
		}
	}
	return eachQueue(tx, func(key record.Key, q queue) error {
		if rest := slices.DeleteFunc(slices.Clone(q), func(c claim) bool { return c.node == node }); len(rest) < len(q) {
			return writeQueue(tx, key, rest)
		}
		return nil
	})
}
