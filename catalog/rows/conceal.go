package rows

import (
	"errors"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/sqlerr"
)

// ShowTo names who gets the writer's errors. They then show values only of the tables that this role may read.
func (w *Writer) ShowTo(role *catalog.Scope) {
	w.checks.viewer, w.store.indexes.viewer, w.store.groups.viewer, w.keys.viewer = role, role, role, role
}

func (ch *checker) shows(t *catalog.Table) bool { return mayRead(ch.viewer, t) }

func mayRead(viewer *catalog.Scope, t *catalog.Table) bool {
	return viewer == nil || viewer.May(t, catalog.Select)
}

// screen returns an error that may have come from computing something of a row that the table had already.
func (ch *checker) screen(t *catalog.Table, err error) error {
	if err == nil || ch.shows(t) {
		return err
	}
	return Conceal(err)
}

// valueless are the classes of SQLSTATE whose errors are about the statement or the server, and those of constraints,
// which have each been written for their reader.
var valueless = []sqlerr.Code{"08", "21", "23", "25", "40", "53", "57", "58", "72", "MD", "XX"}

// Conceal returns an error that may quote a value of a table, as a role that may not read the table gets it.
// Any function can fail on its argument, so a message is kept only if it quotes nothing and has no number.
func Conceal(err error) error {
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok || slices.Contains(valueless, e.Code[:2]) {
		return err
	}
	at := strings.IndexAny(e.Message, `:"'0123456789`)
	if at < 0 && e.Detail == "" && e.Hint == "" && e.Where == "" {
		return err
	}
	message := e.Message
	if at >= 0 {
		message = strings.TrimSpace(message[:at] + " ...")
	}
	return sqlerr.New(e.Code, "%s", message).WithDetail("The rest is left out, since it may show a value that you may not read.")
}
