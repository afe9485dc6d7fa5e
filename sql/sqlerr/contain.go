package sqlerr

import (
	"log/slog"
	"runtime/debug"
)

// Contain runs f, and turns a panic into an internal error. Every goroutine that runs the code of
// a statement needs it or the like, so that a bug ends only the work that met it.
func Contain(f func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = Panicked(slog.Default(), r)
		}
	}()
	return f()
}

// Panicked logs what a deferred function has just recovered, with the stack, and returns the error for the client.
func Panicked(log *slog.Logger, recovered any) *Error {
	log.Error("panic in a query", "panic", recovered, "stack", string(debug.Stack()))
	return New(InternalError, "internal error: %v", recovered)
}
