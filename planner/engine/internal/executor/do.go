package executor

import (
	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/planner/internal/plpgsql"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var errBodiesTooLong = sqlerr.New(sqlerr.ProgramLimitExceeded, "the bodies of nested DO blocks are longer together than the limit of %d bytes", limits.QueryBytes)

func (x *Executor) do(stmt *ast.Do) error {
	// Each level holds a copy of all the levels inside it.
	x.bodyBytes += len(stmt.Body)
	defer func() { x.bodyBytes -= len(stmt.Body) }()
	if x.bodyBytes > limits.QueryBytes {
		return errBodiesTooLong
	}
	if err := x.Work.StartBlock(); err != nil {
		return err
	}
	return plpgsql.Do(blockRunner(x.runNested), stmt)
}

// A blockRunner is the plpgsql.Engine of a DO block. Unlike a query that calls a function, a block reads nothing itself,
// so each of its statements is checked for stale reads alone.
type blockRunner func(planner.Nested, func([]types.Value) error) (planner.Completion, error)

func (run blockRunner) Exec(a *ast.RunSQL) (returnsRows bool, err error) {
	done, err := run(planner.Nested{Stmt: a.Stmt, Text: a.Text}, nil)
	return done.Columns != nil, err
}
