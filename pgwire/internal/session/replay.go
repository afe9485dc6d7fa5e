package session

import (
	"errors"
	"maps"
	"slices"
	"time"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/settings"
	"mdcc/planner"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A transaction that met a conflict is run again, step by step, on fresh snapshots. If that gives
// exactly what the client has already seen, the client would have sent the same
// steps, so the new run may commit in place of the old. Output that was still held is simply
// replaced, which is how an autocommit statement or a pipeline is retried unseen. If anything
// shown differs, the first run's state comes back and the step that met the conflict gets 40001.

var errConflict = sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to concurrent update").
	WithHint("The transaction did not commit, and might succeed if retried.")

var errChanged = errConflict.WithDetail("Running the transaction again changed a result that the client had already seen.")

// durable is the part of a session that outlives a transaction. A copy is a snapshot.
type durable struct {
	settings     settings.State
	reported     *settings.Values // what the client was last told
	reportedLast outcome

	unnamed       *statement
	statements    map[string]*statement // shared with snapshots unless ownsStatements
	preparedBytes int

	ownsStatements bool
}

// A snapshot is all that a replay changes, short of the database.
type snapshot struct {
	durable
	transaction
	locks savedLocks
	drawn planner.Drawn
	held  map[string]portal // the cursors that earlier transactions left open
}

func (s *Session) snapshot() snapshot {
	s.ownsStatements = false
	snap := snapshot{durable: s.durable, transaction: s.transaction, locks: s.locks.save(), drawn: s.planner.Drawn()}
	snap.savepoints = nil // they do not survive a restart of the txn
	for name, p := range s.portals {
		if p.held {
			if snap.held == nil {
				snap.held = map[string]portal{}
			}
			snap.held[name] = *p
		}
	}
	return snap
}

// restore also makes the txn forget its reads and writes.
func (s *Session) restore(snap snapshot) {
	s.closePortals(func(*portal) bool { return true })
	for name, p := range snap.held {
		s.portals[name] = &p
		s.keptBytes += p.keptBytes
	}
	s.durable, s.transaction, s.skipping = snap.durable, snap.transaction, false
	s.locks.restore(snap.locks)
	s.planner.RestoreDrawn(snap.drawn)
	if s.tx != nil {
		s.tx.Restart()
		s.planner.EndTransaction()
	}
}

// ownStatements returns the named statements as a map that may be changed.
func (d *durable) ownStatements() map[string]*statement {
	if !d.ownsStatements {
		own := make(map[string]*statement, len(d.statements)+1)
		maps.Copy(own, d.statements)
		d.statements, d.ownsStatements = own, true
	}
	return d.statements
}

// entryBytes is about what an entry costs, apart from its step's data.
const entryBytes = 200

// A journal is what it takes to replay the present transaction.
type journal struct {
	start    snapshot
	entries  []*entry // nil once bytes is past the limit
	bytes    int
	deadline time.Time // see retryDeadline
	// conflict is the latest one, once there has been one.
	conflict *conflict
}

// A conflict is the state to go back to if the replay after it fails.
type conflict struct {
	state   snapshot
	entries []*entry // the last of them met the conflict
	rest    []*entry // the steps of its message that come after it
}

func (c *conflict) culprit() *entry { return c.entries[len(c.entries)-1] }

func (j *journal) add(e *entry) {
	j.entries = append(j.entries, e)
	j.grow(entryBytes + e.size() + e.input.size())
}

// grow accounts for more bytes, and reports whether the journal is still whole.
func (j *journal) grow(bytes int) bool {
	if j.bytes += bytes; j.bytes > limits.ReplayBytes {
		j.entries = nil
	}
	return j.entries != nil
}

// rewind starts a replay after the journal's last step met a conflict. It returns the steps to
// run: the journal's, and then the rest of the present message.
func (s *Session) rewind(cause error, rest []*entry) ([]*entry, error) {
	j := &s.journal
	switch {
	case j.entries == nil:
		return nil, errConflict.WithDetail("The transaction is too large for the server to run it again.")
	case s.interrupted() != nil:
		return nil, s.interrupted()
	case errors.Is(cause, txn.ErrUnsettled):
		if err := s.settle(); err != nil {
			return nil, err
		}
	case s.txnDeadline.IsZero() && time.Now().After(s.retryDeadline()):
		return nil, s.errKeptConflicting()
	}
	if err := s.confirmCounts(); err != nil && !isConflict(err) {
		return nil, err
	}
	j.conflict = &conflict{s.snapshot(), j.entries, rest}
	j.entries, j.bytes = nil, 0
	s.restore(j.start)
	s.out.Rewind()
	s.env.Source.Rewind()
	return slices.Concat(j.conflict.entries, rest), nil
}

func (s *Session) errKeptConflicting() error {
	return errConflict.WithDetail("The transaction kept meeting conflicts for %v.", s.shared.CommitWait)
}

// replayFailed reports whether a replay, having run e, can no longer agree with what was shown.
func (s *Session) replayFailed(e *entry, err error) bool {
	if s.out.Agrees() {
		return false
	}
	return s.out.Differs() || e == s.journal.conflict.culprit() || err != nil && (!e.failed || isConflict(err))
}

// abandonReplay goes back to the conflict. It returns the step that met it, the steps after that,
// and the error that the step ends with, given the one that stopped the replay.
func (s *Session) abandonReplay(cause error) (*entry, []*entry, error) {
	c, guarded, differs := s.journal.conflict, len(s.savepoints) > 0, s.out.Differs()
	s.restore(c.state)
	s.out.Abandon()
	s.journal.entries, s.source = c.entries, ""
	if cause == nil || differs {
		return c.culprit(), c.rest, errChanged
	}
	// A constraint that the winner made this transaction break is reported as itself, as a deferred
	// one would be, unless the client had a savepoint ready to handle it.
	switch class := asSQLError(cause).Code[:2]; {
	case isConflict(cause), class == "23" && !guarded, class == "57", class == "XX", class == "MD":
	default:
		cause = errChanged
	}
	return c.culprit(), c.rest, cause
}
