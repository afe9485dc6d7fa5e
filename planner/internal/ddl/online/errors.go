package online

import (
	"context"
	"errors"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

var errUndone = sqlerr.New(sqlerr.SerializationFailure, "the change stood still for so long that another node undid it").
	WithHint("It did not happen, and might succeed if retried.")

// ErrUnfinished means that a change was begun in other transactions than the statement's, and may yet be made.
var ErrUnfinished = sqlerr.New(sqlerr.StatementCompletionUnknown, "the change was begun, and this node cannot tell how it ends").
	WithHint("Once it has left mdcc_builds, the table shows whether it was made.")

var errNoVerdict = sqlerr.New(sqlerr.QueryCanceled,
	"canceling statement after waiting %v for other regions to commit a step of the change", limits.CommitWait)

// Transient reports whether an error comes from the state of the cluster, and says nothing of the rows.
func Transient(err error) bool {
	for _, e := range []error{errNoVerdict, context.Canceled, txn.ErrUnknown, txn.ErrStopped, txn.ErrUnavailable, txn.ErrTooOld, txn.ErrClosed} {
		if errors.Is(err, e) {
			return true
		}
	}
	return false
}
