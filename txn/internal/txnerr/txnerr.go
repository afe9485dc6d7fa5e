// Package txnerr has the errors that the parts of a transaction share. Package txn exports and documents them.
package txnerr

import "errors"

// These are txn.ErrConflict and txn.ErrTooLarge.
var (
	Conflict = errors.New("the transaction conflicts with one that committed first")
	TooLarge = errors.New("too large")
)
