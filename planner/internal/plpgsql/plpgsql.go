// Package plpgsql runs the blocks of DO, which are written in PL/pgSQL.
//
// It parses the whole body first, so what is unsupported is refused before anything has run. Then it walks the tree,
// and hands each SQL statement to an Engine. It keeps no state between blocks, and knows nothing of transactions:
// a block is atomic because its first error ends it, and fails the statement that it is part of.
//
// An error leaves with a line of context that says where it arose, and is otherwise the same error.
// In particular a conflict is still a conflict, after which the engine runs the whole block again.
//
// A new statement of the language is an ast.Step, a case in parse's blockConverter, and a case in run.
package plpgsql

import (
	"fmt"

	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
)

// An Engine runs the SQL statements of a block.
type Engine interface {
	// Exec runs a statement to its end and drops its rows. It reports whether the statement is one that returns rows.
	Exec(*ast.RunSQL) (returnsRows bool, err error)
}

// Do runs a DO statement.
func Do(e Engine, do *ast.Do) error {
	if err := checkLanguage(do.Language); err != nil {
		return err
	}
	block, err := parse.Block(do.Body)
	if err != nil {
		return inBody(err, do.Body)
	}
	return run(e, block)
}

func checkLanguage(name string) error {
	switch name {
	case ast.PLpgSQL:
		return nil
	case "sql", "c", "internal":
		return sqlerr.New(sqlerr.FeatureNotSupported, "language %q does not support inline code execution", name)
	}
	return sqlerr.New(sqlerr.UndefinedObject, "language %q does not exist", name)
}

func run(e Engine, step ast.Step) error {
	switch a := step.(type) {
	case *ast.Block:
		for _, inner := range a.Body {
			if err := run(e, inner); err != nil {
				return err
			}
		}
		return nil
	case *ast.RunSQL:
		return atLine(runSQL(e, a), a.Line, kindOf(a))
	case *ast.EndTransaction:
		return atLine(errTermination, a.Line, a.Command)
	}
	panic(fmt.Sprintf("plpgsql: no way to run a %T", step))
}

// kindOf names a step as PostgreSQL's context does.
func kindOf(a *ast.RunSQL) string {
	if _, isDo := a.Stmt.(*ast.Do); isDo {
		return "DO"
	}
	if a.Perform {
		return "PERFORM"
	}
	return "SQL statement"
}

var errTermination = sqlerr.New(sqlerr.InvalidTransactionTermination, "invalid transaction termination").
	WithHint("A DO block runs within one transaction. Send the statements between its commits one by one.")

func runSQL(e Engine, a *ast.RunSQL) error {
	switch a.Stmt.(type) {
	case *ast.Begin, *ast.Commit, *ast.Rollback, *ast.Savepoint, *ast.Release, *ast.RollbackTo:
		return sqlerr.New(sqlerr.FeatureNotSupported, "unsupported transaction command in PL/pgSQL")
	case *ast.Copy:
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot COPY to/from client in PL/pgSQL")
	}
	_, isQuery := a.Stmt.(*ast.Query)
	if a.Perform && !isQuery { // with INTO, it would create a table
		return sqlerr.New(sqlerr.SyntaxError, "query is SELECT INTO, but it should be plain SELECT")
	}
	returnsRows, err := e.Exec(a)
	if err != nil {
		return inStatement(err, a.Text)
	}
	if !returnsRows || a.Perform {
		return nil
	}
	noDestination := sqlerr.New(sqlerr.SyntaxError, "query has no destination for result data")
	if isQuery {
		return noDestination.WithHint("If you want to discard the results of a SELECT, use PERFORM instead.")
	}
	return noDestination
}
