// Package replay runs a transaction again after a conflict, unseen by its client.
//
// A session works in steps, and the Journal keeps those of the present transaction. After a conflict they are run
// again on fresh snapshots. If that gives exactly what the client has already been shown, the client would have sent
// the same steps, so the new run may commit in place of the old. Output that was still held is simply replaced, which
// is how an autocommit statement or a pipeline is retried. If anything shown differs, the first run's state comes
// back, and the step that met the conflict gets 40001.
//
// A step must therefore depend only on itself, on the session's state and on the database, and may reach the client
// only through the Output. Package transcript implements that, and does the comparing. Entry.At repeats the step's
// time, Journal.Input what the client sent during it, and builtin.Source random values and those of sequences.
//
// The Journal has the steps, up to limits.ReplayBytes. Beyond that it drops them all, and is no longer Whole. It also has the
// deadline for retries, whose number has no limit. The Replayer has two copies of the session's state, which are opaque to it:
// that at the start, and that at the latest conflict.
//
// The caller decides whether to replay (the engine's prepareReplay) and runs the steps. The Replayer decides whether that worked:
//
//  1. Begin, at the start of a transaction, with the session's state.
//  2. Journal.Start before each step.
//  3. Rewind after a step that met a conflict. It returns the state to restore and the steps to run.
//  4. Failed after every step. If that is true, Abandon returns the state to restore and the error to report.
//  5. Journal.End at the end of the transaction.
package replay

import (
	"slices"

	"mdcc/planner/engine/internal/report"
)

// ErrChanged ends a replay that has contradicted what the client was shown.
var ErrChanged = report.ErrConflict.WithDetail("Running the transaction again changed a result that the client had already seen.")

// An Output holds a session's answers until they are shown to its client, and compares a replay's with those that were.
type Output interface {
	// Held returns about how many bytes wait to be shown.
	Held() int
	// Begin starts the output of a new transaction.
	Begin()
	// Offset returns how much output the transaction has produced.
	Offset() int
	// CanRetract reports whether Retract would take back all the output since an Offset.
	CanRetract(offset int) bool
	// Retract takes back whatever is still held of the output since an Offset.
	Retract(offset int)
	// Rewind starts a replay. What was held is dropped, and what was shown is expected again.
	Rewind()
	// Agrees reports whether the output so far includes all that the client was shown.
	Agrees() bool
	// Differs reports whether a replay has contradicted what the client was shown.
	Differs() bool
	// Abandon ends a replay that does not agree, and restores what was held at Rewind.
	Abandon()
}

// A Replayer replays the steps in a journal. State is all that they can change, short of the database.
type Replayer[State any] struct {
	journal  *Journal
	start    State
	conflict *conflict[State] // the latest of the transaction, or nil
}

// A conflict is what to go back to if the replay after it fails.
type conflict[State any] struct {
	state   State
	entries []*Entry // the last of them met the conflict
	rest    []*Entry // the steps of its request that come after it
}

func (c *conflict[State]) culprit() *Entry { return c.entries[len(c.entries)-1] }

// NewReplayer returns a replayer of the steps in j.
func NewReplayer[State any](j *Journal) *Replayer[State] { return &Replayer[State]{journal: j} }

// Begin starts a transaction from a state.
func (r *Replayer[State]) Begin(start State) {
	r.journal.End()
	r.start, r.conflict = start, nil
	r.journal.out.Begin()
}

// Forget lets go of the states of a transaction that has ended.
func (r *Replayer[State]) Forget() { *r = Replayer[State]{journal: r.journal} }

// Rewind starts a replay, after the journal's last step met a conflict in the state now. It returns the state to
// restore and the steps to run: the journal's, and then the rest of the present request. The journal must be Whole.
func (r *Replayer[State]) Rewind(now State, rest []*Entry) (State, []*Entry) {
	j := r.journal
	r.conflict = &conflict[State]{now, j.entries, slices.Clone(rest)}
	j.entries, j.bytes, j.conflicted = nil, 0, true
	j.out.Rewind()
	return r.start, slices.Concat(r.conflict.entries, rest)
}

// Failed reports whether a replay, having run e with the result err, can no longer agree with what was shown.
func (r *Replayer[State]) Failed(e *Entry, err error) bool {
	out := r.journal.out
	if out.Agrees() {
		return false
	}
	failsAnew := err != nil && (!e.Failed || report.IsConflict(err))
	return out.Differs() || e == r.conflict.culprit() || failsAnew
}

// A Failure is how a request goes on after a replay was abandoned.
type Failure[State any] struct {
	State   State    // the state at the conflict, to restore
	Culprit *Entry   // the step that met the conflict
	Err     error    // what that step ends with
	Rest    []*Entry // the steps after it
}

// Abandon goes back to the conflict. The cause is the error that stopped the replay, if any,
// and guarded says that the client had a savepoint ready for it.
func (r *Replayer[State]) Abandon(cause error, guarded bool) Failure[State] {
	j, c := r.journal, r.conflict
	if cause == nil || j.out.Differs() || !standsAsItself(cause, guarded) {
		cause = ErrChanged
	}
	j.out.Abandon()
	j.entries = c.entries
	return Failure[State]{c.state, c.culprit(), cause, c.rest}
}

// standsAsItself reports whether the client gets the very error that stopped a replay, and not 40001. It does for
// an interrupt or a fault. It also does for a constraint that the winner made this transaction break, as if that
// were deferred, unless the client had a savepoint ready to handle it.
func standsAsItself(cause error, guarded bool) bool {
	class := report.SQLError(cause).Code[:2]
	return report.IsConflict(cause) || class == "23" && !guarded || class == "57" || class == "XX" || class == "MD"
}
