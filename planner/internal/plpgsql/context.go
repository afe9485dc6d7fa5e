package plpgsql

import (
	"errors"
	"fmt"
	"strings"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// A placed error is a SQL error with more context. It is also still the error that it was made from.
type placed struct {
	report *sqlerr.Error
	cause  error
}

func (p *placed) Error() string { return p.cause.Error() }

// Unwrap has the report first, so that it is the SQL error that a caller finds.
func (p *placed) Unwrap() []error { return []error{p.report, p.cause} }

// place returns err with a changed copy of its report. An error that has none stays as it is.
func place(err error, change func(*sqlerr.Error)) error {
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok {
		return err
	}
	report := *e
	change(&report)
	return &placed{&report, err}
}

func addContext(e *sqlerr.Error, line string) {
	if e.Where != "" {
		e.Where += "\n"
	}
	e.Where += line
}

// moveInside makes an error's position, if it has one, refer to a text other than the client's.
func moveInside(e *sqlerr.Error, text string) {
	if e.Position > 0 {
		e.InternalQuery, e.InternalPosition, e.Position = text, e.Position, 0
	}
}

// inBody places an error of the parser.
func inBody(err error, body string) error {
	return place(err, func(e *sqlerr.Error) { moveInside(e, body) })
}

// inStatement places the error of a SQL statement: by its position if it has one, and otherwise by the statement's text.
func inStatement(err error, text string) error {
	return place(err, func(e *sqlerr.Error) {
		if e.Position == 0 {
			addContext(e, `SQL statement "`+startOf(text)+`"`)
		}
		moveInside(e, text)
	})
}

// startOf cuts a long statement short. The context of an error has a statement for each block around it.
func startOf(text string) string {
	if len(text) <= limits.ShapeBytes {
		return text
	}
	return strings.ToValidUTF8(text[:limits.ShapeBytes], "") + " ..."
}

// atLine places an error at a step of the block.
func atLine(err error, line int, step string) error {
	return place(err, func(e *sqlerr.Error) {
		addContext(e, fmt.Sprintf("PL/pgSQL function inline_code_block line %d at %s", line, step))
	})
}
