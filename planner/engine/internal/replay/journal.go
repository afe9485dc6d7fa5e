package replay

import (
	"time"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/report"
)

// A Step is the unit of work and of replay. It is immutable.
type Step interface {
	// Size is about how many bytes the step holds.
	Size() int
}

// An Entry is a step and what its runs have settled.
type Entry struct {
	Step Step
	// At is when it first ran, or zero.
	At time.Time
	// Again says that this is not its first run.
	Again bool
	// Failed says that the client has been given its error.
	Failed bool
	// Confirmed says that any later run sees all the commits that were acknowledged before its first.
	// Fresh says the same of the rest of the present run.
	Confirmed, Fresh bool

	input *recording
}

// entryBytes is about what an entry costs, apart from its step's data.
const entryBytes = 200

// idleEntries is the most room for entries that a journal keeps between transactions.
const idleEntries = 64

// A Journal is the steps of the present transaction, and the time that is left for running them again.
type Journal struct {
	out        Output
	retryTime  time.Duration
	current    *Entry
	entries    []*Entry // empty once bytes is past the limit
	bytes      int
	deadline   time.Time
	conflicted bool
}

// NewJournal returns an empty journal. A transaction with no deadline of its own is retried for retryTime.
func NewJournal(out Output, retryTime time.Duration) *Journal {
	return &Journal{out: out, retryTime: retryTime}
}

// Start makes e the running step. If it is part of a transaction, it is kept.
func (j *Journal) Start(e *Entry, now time.Time, inTransaction bool) {
	j.current = e
	e.Again, e.Fresh = !e.At.IsZero(), e.Confirmed
	if !e.Again {
		e.At = now
	}
	if !inTransaction {
		return
	}
	j.entries = append(j.entries, e)
	j.grow(entryBytes + e.Step.Size())
	if e.input != nil {
		j.grow(len(e.input.data))
	}
}

func (j *Journal) grow(bytes int) {
	j.bytes += bytes
	if j.bytes > limits.ReplayBytes {
		j.entries = nil
	}
}

// End forgets the transaction's steps.
func (j *Journal) End() {
	clear(j.entries)
	j.entries = j.entries[:0]
	if cap(j.entries) > idleEntries {
		j.entries = nil
	}
	j.bytes, j.deadline, j.conflicted = 0, time.Time{}, false
}

// Current returns the running step, or the last that ran.
func (j *Journal) Current() *Entry { return j.current }

// Again reports whether the running step has run before.
func (j *Journal) Again() bool { return j.current.Again }

// Agrees reports whether the present run has produced all that the client was shown.
func (j *Journal) Agrees() bool { return j.out.Agrees() }

// Whole reports whether the journal has every step of the transaction, so that it can be replayed.
func (j *Journal) Whole() bool { return len(j.entries) > 0 }

// Bytes returns about how much the transaction's steps hold.
func (j *Journal) Bytes() int { return j.bytes }

// Conflicted reports whether the transaction has met a conflict.
func (j *Journal) Conflicted() bool { return j.conflicted }

// RetryDeadline ends the retries, and the wait for a verdict, of a transaction with no deadline of its own.
// Its first commit or conflict starts that time.
func (j *Journal) RetryDeadline() time.Time {
	if j.deadline.IsZero() {
		j.deadline = time.Now().Add(j.retryTime)
	}
	return j.deadline
}

// ErrKeptConflicting is the error of a transaction that has reached RetryDeadline after a conflict.
func (j *Journal) ErrKeptConflicting() error {
	return report.ErrConflict.WithDetail("The transaction kept meeting conflicts for %v.", j.retryTime)
}
