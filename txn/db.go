// Package txn is the paper's stateless library: transactions of get, put, getRange and add.
//
// A transaction reads snapshots of its own region and buffers its writes. Commit turns the buffer into
// options and hands them to the local replica, which has them learned. Nothing is locked meanwhile, so a
// transaction that lost a race finds out at Commit, as ErrConflict.
//
// Every write is based on the snapshot in which the transaction first read that record. That is what
// rules out lost updates under ReadCommitted, where later statements see later snapshots.
//
// A DB is a node's way in, a Client is one connection, and a Txn is one transaction. A Txn has these parts:
//
//	internal/buffer  what it would commit, and the folding of two options on one record
//	internal/reads   what it has read, and the guards and snapshots that the commit needs for that
//	internal/doubt   whether a statement that failed or found no row had missed a commit
//	commit.go        one request, from its submission to its verdict
//
// CommitWith guards the reads, settles the doubts, makes the request and waits for a stage, until the paper's deadline.
// A verdict that comes after the answer goes to listeners (late.go, the paper's finally) and to a webhook
// (webhooks.go, its finallyRemote).
package txn

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"mdcc/internal/version"
	"mdcc/internal/wait"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn/internal/txnerr"
)

var (
	// ErrConflict means that the transaction did not commit, because something it depended on has changed.
	// Restart it and run it again, or roll it back.
	ErrConflict = txnerr.ErrConflict
	// ErrUnsettled is an ErrConflict: a read came upon something that an accepted transaction of the
	// same client is changing. Wait for that with Client.Settle before running this one again.
	ErrUnsettled = fmt.Errorf("%w: it reads what an accepted transaction of its connection is changing", ErrConflict)
	// ErrClosed means that the transaction did not commit and cannot under its id: another
	// region was asked about it while this one was out of reach, or it is too old.
	ErrClosed = errors.New("the transaction was reported as aborted while its region was out of reach, or is too old")
	// ErrUnknown means that the wait for a verdict ended after the transaction was proposed. It may yet commit.
	ErrUnknown = errors.New("the transaction was proposed and its verdict is not known yet")
	// ErrTooLarge means that a key, a value or the transaction is past its limit. The write was not made.
	ErrTooLarge = txnerr.ErrTooLarge
	// ErrTooOld means that no node in reach still has some records as of the transaction's snapshot.
	// If the snapshot is recent, the error is also an ErrConflict.
	ErrTooOld = replica.ErrTooOld
	// ErrUnavailable means that a read found no node in reach that keeps its records.
	ErrUnavailable = replica.ErrUnavailable
	// ErrStopped means that the node is stopping. The transaction did not commit.
	ErrStopped = replica.ErrStopped
)

// An Isolation says when a transaction takes its snapshots.
type Isolation uint8

// The isolation levels.
const (
	ReadCommitted  Isolation = iota // one for each statement
	RepeatableRead                  // one, at the first statement
	Serializable                    // the same, and the commit has guards on all that was read
)

// A DB starts transactions on one node. It is safe for concurrent use.
type DB struct {
	node      *replica.Node
	backlog   backlog
	owed      owed
	conflicts conflicts
	observer  atomic.Pointer[func(time.Duration, record.Outcome)]
}

// New returns a DB that reads from node and commits through it.
func New(node *replica.Node) *DB { return &DB{node: node} }

// Observe has f told how long each request took to get its verdict, and which. It must not block.
func (db *DB) Observe(f func(time.Duration, record.Outcome)) { db.observer.Store(&f) }

// Region returns the name of the node's region.
func (db *DB) Region() string { return db.node.Region() }

// Regions returns the names of all regions.
func (db *DB) Regions() []string { return db.node.Regions() }

// Format returns the format that every node of the cluster can read. Nothing newer may be stored or sent.
func (db *DB) Format() version.Format { return db.node.Format() }

// StoredBytes estimates how much of one region's files some spans take, without reading them.
func (db *DB) StoredBytes(ctx context.Context, spans []record.Span) (total int64, err error) {
	snapshot, err := db.node.Snapshot()
	if err != nil {
		return 0, err
	}
	defer snapshot.Release()
	for _, span := range spans {
		n, err := snapshot.StoredBytes(ctx, span)
		if err != nil {
			return 0, readError(err)
		}
		total += int64(n)
	}
	return total, nil
}

// RemoteReads counts the node's calls to read at other nodes.
func (db *DB) RemoteReads() uint64 { return db.node.Status().RemoteReads }

// CommitRoundTrip returns what an uncontended commit should cost from here, by the measured round trips.
func (db *DB) CommitRoundTrip(p record.Placement) time.Duration { return db.node.CommitRoundTrip(p) }

// CatchUp waits until every reachable region has everything that this one has now.
func (db *DB) CatchUp(ctx context.Context) error { return db.node.Spread(ctx) }

// Begin starts a transaction. The caller must end it with Rollback, after a Commit too.
func (db *DB) Begin(isolation Isolation) *Txn { return db.NewClient(Owner{}).Begin(isolation) }

// Run commits body as a transaction on one snapshot, running it again after each conflict.
func (db *DB) Run(ctx context.Context, body func(*Txn) error) error {
	t := db.Begin(RepeatableRead)
	defer t.Rollback()
	t.client.ReadUnder(func() context.Context { return ctx })
	for {
		err := body(t)
		again := errors.Is(err, replica.ErrOutrun)
		if err == nil {
			err = wait.ForRegions(ctx, "a commit", t.Commit)
			again = errors.Is(err, ErrConflict)
		}
		if !again {
			return err
		}
		t.Restart()
	}
}
