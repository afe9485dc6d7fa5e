package executor

import (
	"mdcc/planner"
	"mdcc/planner/internal/plpgsql"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

func (x *Executor) do(stmt *ast.Do) error {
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
