package state

import (
	"errors"
	"fmt"
)

// A Fault is the panic that says a disk has failed or holds something unreadable. The node must stop.
type Fault struct{ Err error }

// Catch, when deferred, hands a Fault to report. Any other panic goes on.
func Catch(report func(error)) {
	switch p := recover().(type) {
	case nil:
	case Fault:
		report(p.Err)
	default:
		panic(p)
	}
}

// These say that a store is unfit to vote with.
var (
	// ErrDamaged means that it has lost or garbled something that was synced.
	ErrDamaged = errors.New("the store is damaged")
	// ErrOutdated means that the cluster has seen a later state of it, or another store in its place.
	ErrOutdated = errors.New("the store is out of date")
	// ErrDiverged means that the cluster's stores have verdicts that contradict each other.
	ErrDiverged = errors.New("the nodes have diverged")
)

type unfitError struct {
	kind     error
	evidence string
}

func (e *unfitError) Error() string { return e.kind.Error() + ": " + e.evidence }
func (e *unfitError) Unwrap() error { return e.kind }

// Unfit returns an error of one of those kinds, with the evidence for it.
func Unfit(kind error, format string, args ...any) error {
	return &unfitError{kind, fmt.Sprintf(format, args...)}
}

// Evidence returns what was given to Unfit, or the whole text of any other error.
func Evidence(err error) string {
	if unfit, ok := errors.AsType[*unfitError](err); ok {
		return unfit.evidence
	}
	return err.Error()
}
