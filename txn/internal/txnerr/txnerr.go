// Package txnerr has the errors that the parts of a transaction share. Package txn exports and documents them.
package txnerr

import "errors"

// These are txn.ErrConflict and txn.ErrTooLarge.
var (
	ErrConflict = errors.New("the transaction conflicts with one that committed first")
	ErrTooLarge = errors.New("too large")
)
