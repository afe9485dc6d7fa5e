package executor

import (
	"strings"

	"mdcc/planner"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/script"
	"mdcc/planner/engine/internal/stale"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// Run implements planner.Runner, for the functions that a statement calls.
func (x *Executor) Run(n planner.Nested, each func([]types.Value) error) (planner.Completion, error) {
	x.functions++
	defer func() { x.functions-- }()
	return x.runNested(n, each)
}

// runNested suspends the running statement, runs another to its end, and resumes the first.
func (x *Executor) runNested(n planner.Nested, each func([]types.Value) error) (done planner.Completion, err error) {
	if err := x.Interrupts.Err(); err != nil {
		return done, err
	}
	tx, err := x.Work.Txn()
	if err != nil {
		return done, err
	}
	x.Block.Nest()
	defer x.Block.Unnest()
	defer func(source string) { x.Reporter.Source = source }(x.Reporter.Source)
	restoreRole := x.Variables.ActAs(n.Role)
	defer restoreRole()
	err = x.Planner.Nest(tx, func() (err error) {
		done, err = x.runToEnd(n, each)
		return err
	})
	return done, err
}

func (x *Executor) runToEnd(n planner.Nested, each func([]types.Value) error) (planner.Completion, error) {
	x.noteNested(n.Stmt)
	// The plan cache and PREPARE keep the text, which must not keep alive the body that it is cut from.
	text := strings.Clone(n.Text)
	// The client never saw the text, so a notice must not point into it.
	st, err := x.Prepare(script.Command{AST: n.Stmt, Key: text, Text: text}, n.ParamTypes)
	if err != nil {
		return planner.Completion{}, err
	}
	if err := st.CheckArguments(len(n.Args)); err != nil {
		return planner.Completion{}, err
	}
	st.Source = text // a statement that PREPARE keeps is measured by it
	p := &portal.Portal{Statement: st, Args: n.Args, Layout: portal.Layout{Columns: x.Columns(st)}}
	defer x.Portals.Release(p)
	if err := x.Start(p); err != nil {
		return planner.Completion{}, err
	}
	if each == nil {
		each = func([]types.Value) error { return nil }
	}
	tag, err := x.drain(p, 0, each)
	return planner.Completion{Tag: tag, Columns: p.Layout.Columns}, err
}

// noteNested tells the checker of stale writes what a nested statement means for those around it.
func (x *Executor) noteNested(stmt ast.Stmt) {
	switch stmt := stmt.(type) {
	case *ast.Prepare, *ast.Deallocate, *ast.Declare, *ast.Fetch, *ast.Close:
		x.Stale.NoteLasting()
	case *ast.Execute:
		if target := x.Preparer.Set.Named(stmt.Name); target != nil {
			x.noteNested(target.AST)
		}
	}
	if x.functions > 0 && stale.IsWrite(stmt) {
		x.Stale.NoteCallerWrote()
	}
}
