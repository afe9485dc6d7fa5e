// Package sqlerr defines the errors and notices that reach a SQL client, and their SQLSTATEs.
package sqlerr

import (
	"errors"
	"fmt"
)

// Severity is how grave a report is. The zero value means ERROR.
type Severity string

// The severities other than ERROR.
const (
	Fatal   Severity = "FATAL"
	Warning Severity = "WARNING"
	Notice  Severity = "NOTICE"
)

// Error is an error or a notice as the protocol carries it. The With methods return a copy, so an
// Error may be shared.
type Error struct {
	Severity Severity
	Code     Code
	Message  string
	Detail   string
	Hint     string
	// Position is the 1-based byte offset in the query text, or 0. The session converts it to the
	// characters that the protocol counts.
	Position int
	// InternalQuery is the text of a statement that ran within the client's, and InternalPosition is a Position in that.
	InternalQuery    string
	InternalPosition int
	// Where is the context, such as the line of a COPY.
	Where string
	// Routine is the function that raises the error in PostgreSQL. It is set only where drivers go by it.
	Routine string

	Schema, Table, Column, DataType, Constraint string
}

// New returns an error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported refuses the construct that the arguments name.
func Unsupported(format string, args ...any) *Error {
	return New(FeatureNotSupported, format+" is not supported", args...)
}

func (e *Error) Error() string { return e.Message + " (SQLSTATE " + string(e.Code) + ")" }

// WithDetail returns a copy of e with a DETAIL.
func (e *Error) WithDetail(format string, args ...any) *Error {
	c := *e
	c.Detail = fmt.Sprintf(format, args...)
	return &c
}

// WithHint returns a copy of e with a HINT.
func (e *Error) WithHint(format string, args ...any) *Error {
	c := *e
	c.Hint = fmt.Sprintf(format, args...)
	return &c
}

// WithSeverity returns a copy of e with another severity.
func (e *Error) WithSeverity(s Severity) *Error {
	c := *e
	c.Severity = s
	return &c
}

// WithRoutine returns a copy of e with a Routine.
func (e *Error) WithRoutine(routine string) *Error {
	c := *e
	c.Routine = routine
	return &c
}

// At returns e placed at a 1-based byte offset, unless it has a position already.
func (e *Error) At(position int) *Error {
	if e.Position != 0 {
		return e
	}
	c := *e
	c.Position = position
	return &c
}

// At is Error.At for any error. Nil and errors of other kinds are returned as they are.
func At(err error, position int) error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.At(position)
	}
	return err
}

// From returns the Error in err's chain, or an internal error with err's text. err is not nil.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return &Error{Code: InternalError, Message: err.Error()}
}

// Is reports whether err is an Error with the code.
func Is(err error, code Code) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == code
}
