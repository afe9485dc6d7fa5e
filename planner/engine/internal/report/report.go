// Package report turns what goes wrong in a session into the errors and notices that its client gets.
//
// SQLError gives every error its SQLSTATE. A Reporter sends the notices that client_min_messages allows, and knows
// the source: the text to which the positions in the running step's errors and notices refer.
package report

import (
	"errors"

	"mdcc/planner/engine/internal/advisory"
	"mdcc/planner/engine/internal/settings"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Client receives notices.
type Client interface {
	Notice(e *sqlerr.Error, source string)
}

// A Reporter belongs to one session.
type Reporter struct {
	// Source is the text that positions refer to. If it is empty, they are not shown.
	Source string

	client   Client
	settings *settings.State
}

// NewReporter returns a reporter that follows a session's settings.
func NewReporter(client Client, s *settings.State) *Reporter {
	return &Reporter{client: client, settings: s}
}

// Warn sends a warning.
func (r *Reporter) Warn(e *sqlerr.Error) { r.Notice(e.WithSeverity(sqlerr.Warning)) }

// Notice sends a notice, or a warning if e is one.
func (r *Reporter) Notice(e *sqlerr.Error) {
	if e.Severity != sqlerr.Warning {
		e = e.WithSeverity(sqlerr.Notice)
	}
	if r.settings.Notices || r.settings.Warnings && e.Severity == sqlerr.Warning {
		r.client.Notice(e, r.Source)
	}
}

// ErrConflict is what a client gets for a conflict that no replay got past.
var ErrConflict = sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to concurrent update").
	WithHint("The transaction did not commit, and might succeed if retried.")

// IsConflict reports whether running the transaction again might get past an error.
func IsConflict(err error) bool { return errors.Is(err, txn.ErrConflict) }

// alreadyCommitted is the SQLSTATE of a repeated idempotency key. The detail is the first transaction's id.
const alreadyCommitted sqlerr.Code = "MD001"

// SQLError gives the errors of the layers below their SQLSTATEs.
func SQLError(err error) *sqlerr.Error {
	if repeat, ok := errors.AsType[*txn.RepeatError](err); ok {
		return sqlerr.New(alreadyCommitted, "%v", repeat).WithDetail("%s", repeat.First)
	}
	switch {
	case errors.Is(err, txn.ErrClosed):
		return ErrConflict.WithDetail("Its id was reported as aborted while this region was out of reach, or it is too old.")
	case errors.Is(err, txn.ErrWebhooksFull):
		return sqlerr.New(sqlerr.ConfigurationLimitExceeded, "%v", err)
	case errors.Is(err, txn.ErrConflict):
		return ErrConflict
	case errors.Is(err, txn.ErrTooOld):
		return sqlerr.New(sqlerr.SnapshotTooOld, "%v", txn.ErrTooOld)
	case errors.Is(err, txn.ErrUnavailable):
		return sqlerr.New(sqlerr.SystemError, "%v", err)
	case errors.Is(err, txn.ErrTooLarge):
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "%v", err)
	case errors.Is(err, advisory.ErrDeadlock):
		return sqlerr.New(sqlerr.DeadlockDetected, "deadlock detected").WithDetail("Sessions were waiting for each other's advisory locks.")
	case errors.Is(err, advisory.ErrLost):
		return sqlerr.New(sqlerr.ConnectionFailure, "terminating connection because its advisory locks were lost").WithSeverity(sqlerr.Fatal).
			WithDetail("The other regions did not hear from this node, and released them.")
	case errors.Is(err, txn.ErrStopped):
		return sqlerr.New(sqlerr.AdminShutdown, "terminating connection: %v", err).WithSeverity(sqlerr.Fatal)
	}
	return sqlerr.From(err)
}
