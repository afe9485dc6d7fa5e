package txn

import (
	"mdcc/replica/record"
	"mdcc/replica/vector"
	"mdcc/txn/internal/buffer"
)

// A statement may run others. It keeps its own View, which they do not change, and takes its Basis and the Progress
// before it runs them. Afterwards it resumes its Basis, and the Progress tells it what they wrote.

// Progress counts what a transaction has buffered. It only grows: no savepoint or Restart lowers it.
type Progress struct {
	// Options counts every write, locks and guards too.
	Options uint64
	// Changes counts those that change a record, or define or drop a space.
	Changes uint64
}

// Progress returns the counts so far.
func (t *Txn) Progress() Progress { return t.progress }

// ChangedSince reports whether the transaction has changed a record in span since p, and has not rolled that back.
func (t *Txn) ChangedSince(p Progress, span record.Span) bool {
	return t.progress.Changes > p.Changes && t.buffer.Writes().Has(span, func(w *buffer.Write) bool { return w.ChangedAt > p.Changes })
}

// RedefinedSince reports whether the transaction has defined or dropped a space since p, and has not rolled that back.
func (t *Txn) RedefinedSince(p Progress, s record.Space) bool {
	return t.buffer.RedefinedAt(s) > p.Changes
}

// A Basis is the snapshot that a statement's writes are based on.
type Basis struct{ vector vector.Vector }

// Basis returns that of the present statement. Between statements it is the zero Basis, which has seen no commit.
func (t *Txn) Basis() Basis {
	switch {
	case t.resumed != nil:
		return *t.resumed
	case t.snapshot != nil:
		return Basis{t.snapshot.Vector()}
	}
	return Basis{}
}

// Resume bases writes on b until the next Statement or Restart. A statement that goes on after it has run others
// then conflicts with the commits that they saw and it did not.
func (t *Txn) Resume(b Basis) { t.resumed = &b }
