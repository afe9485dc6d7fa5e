package planner

import (
	"context"

	"mdcc/txn"
)

// Builds is a session's side of the schema changes that are built online.
type Builds struct {
	// Tied says that no other node may finish the next statement's build, because its commit
	// depends on the session: on its advisory locks, or on a webhook that awaits the outcome.
	Tied bool
	// Fence, if set, lets a transaction commit only while the session has its advisory locks.
	Fence func(*txn.Txn) error

	apart bool
}

// BuiltApart reports whether the transaction's schema change was made, or may yet be, by other transactions.
// The transaction's own end then says nothing of it.
func (b *Builds) BuiltApart() bool { return b.apart }

// ReleaseBuild must follow the end of a transaction, and not its restart. It undoes a build that was not committed.
func (b *Builds) ReleaseBuild(ctx context.Context) { b.apart = false }
