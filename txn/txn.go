package txn

import (
	"mdcc/internal/version"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
	"mdcc/txn/internal/doubt"
	"mdcc/txn/internal/reads"
)

// A Txn is a transaction. It owns the snapshot and the id, and hands all else to its parts: reads go to a reads.Set,
// writes to a buffer.Buffer, statements that found no row to a doubt.Checker, and the end to a commit.
// It, its views and its iterators belong to one goroutine.
type Txn struct {
	node      *replica.Node
	client    *Client
	isolation Isolation
	snapshot  *replica.Snapshot // nil until first needed
	resumed   *Basis            // what writes are based on in place of the snapshot, after Resume
	unsettled buffer.Tree       // what the client's accepted transactions were changing when the snapshot was taken
	reads     reads.Set
	counters  reads.Counters
	ahead     replica.Lookahead
	buffer    buffer.Buffer
	doubts    *doubt.Checker // nil until a write finds no row

	// These last through Restart.
	progress Progress
	ticket   record.Ticket // nonzero while its id is in use
	revealed bool          // its id has been shown, so it needs a verdict even if it writes nothing
	stopped  bool          // a request was given up, so there can be no other
	once     idempotency
}

// A Reader reads a snapshot with a transaction's writes laid over it.
type Reader interface {
	// Get returns a record's value, and whether it exists.
	Get(record.Key) (record.Value, bool, error)
	// GetRange returns the records of a span, with the writes made before the call.
	GetRange(record.Span, Direction) *Iterator
}

// Level returns the transaction's isolation level.
func (t *Txn) Level() Isolation { return t.isolation }

// GuardsReads reports whether the transaction conflicts over all that it has read, so that it should read no more than it needs.
func (t *Txn) GuardsReads() bool { return t.isolation == Serializable }

// Format is that of the transaction's DB.
func (t *Txn) Format() version.Format { return t.node.Format() }

// Statement starts a statement. Under ReadCommitted, it reads a fresh snapshot.
func (t *Txn) Statement() error {
	t.resumed = nil
	t.Idle()
	if err := t.needSnapshot(); err != nil {
		return err
	}
	return t.once.check(t.client.reading, t.snapshot, t.unsettled)
}

// Idle lets go of a snapshot that the next statement will not read, before a wait that may be long.
func (t *Txn) Idle() {
	if t.isolation == ReadCommitted {
		t.releaseSnapshot()
	}
}

func (t *Txn) needSnapshot() (err error) {
	if t.snapshot != nil {
		return nil
	}
	if err := t.node.AwaitRegion(t.client.reading()); err != nil {
		return err
	}
	t.unsettled = t.client.accepted.changing() // first, so that the snapshot has whatever this leaves out
	t.snapshot, err = t.node.Snapshot()
	return err
}

func (t *Txn) releaseSnapshot() {
	if t.snapshot != nil {
		t.snapshot.Release()
		t.snapshot = nil
	}
}

// Get implements Reader.
func (t *Txn) Get(key record.Key) (record.Value, bool, error) {
	err := t.needSnapshot()
	v := View{txn: t, snapshot: t.snapshot, writes: t.buffer.Writes(), unsettled: t.unsettled, err: err}
	return v.Get(key)
}

// GetRange implements Reader.
func (t *Txn) GetRange(span record.Span, dir Direction) *Iterator {
	v := t.View()
	defer v.Close()
	return v.GetRange(span, dir)
}

// Scattered reports whether the present statement reads some records at other nodes, so that Expect is of use.
func (t *Txn) Scattered() bool { return t.snapshot != nil && t.snapshot.Scattered() }

// A Savepoint is the state of a transaction's writes at some moment.
type Savepoint struct{ buffer buffer.Buffer }

// Savepoint returns the present state, in constant time.
func (t *Txn) Savepoint() Savepoint { return Savepoint{t.buffer.Clone()} }

// RollbackTo undoes the writes made since s, which stays usable.
func (t *Txn) RollbackTo(s Savepoint) { t.buffer = s.buffer.Clone() }

// Restart forgets all reads and writes. The transaction keeps its id, and its place in line: younger
// transactions that want its records wait until it commits or rolls back.
func (t *Txn) Restart() {
	t.releaseSnapshot()
	t.doubts.Drop()
	t.reads, t.counters = reads.Set{Serializable: t.GuardsReads()}, reads.Counters{}
	t.buffer, t.doubts, t.resumed, t.once.spared = buffer.Buffer{}, nil, nil, false
}

// Named reports whether the transaction has an id, an idempotency key or a place in line. Its work must
// then not be handed to other transactions, which would be missing from its verdict, and would wait behind it.
func (t *Txn) Named() bool { return t.ticket != 0 || t.once.key != "" }

// Rollback ends the transaction. It is harmless after Commit.
func (t *Txn) Rollback() {
	t.Restart()
	if t.ticket != 0 {
		t.node.Release(t.ticket)
	}
	t.ticket, t.revealed, t.stopped, t.once = 0, false, false, idempotency{}
}
