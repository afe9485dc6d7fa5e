package plpgsql_test

import (
	"errors"
	"slices"
	"testing"

	"mdcc/planner/internal/plpgsql"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// What blocks do is tested by testdata/sql/session/do.txt. These are the promises to the engine.

// An engine records what it is given, and fails at the second statement.
type engine struct {
	ran []string
	err error
}

func (e *engine) Exec(a *ast.RunSQL) (bool, error) {
	e.ran = append(e.ran, a.Text)
	if len(e.ran) == 2 {
		return false, e.err
	}
	return false, nil
}

func TestAnErrorEndsTheBlockAndKeepsItsIdentity(t *testing.T) {
	conflict, shared := errors.New("a conflict"), sqlerr.New(sqlerr.QueryCanceled, "canceled")
	for _, cause := range []error{conflict, shared, errors.Join(conflict, shared)} {
		e := &engine{err: cause}
		err := plpgsql.Do(e, &ast.Do{Language: ast.PLpgSQL, Body: "BEGIN NOTIFY a; BEGIN PERFORM 1; END; NOTIFY b; END"})
		if !errors.Is(err, cause) || !slices.Equal(e.ran, []string{"NOTIFY a", "SELECT 1"}) {
			t.Errorf("%v: got %v after %q", cause, err, e.ran)
		}
		if hasContext := sqlerr.From(err).Where != ""; hasContext != errors.Is(cause, shared) || shared.Where != "" {
			t.Errorf("%v: the context is %q, and the original's %q", cause, sqlerr.From(err).Where, shared.Where)
		}
	}
}
