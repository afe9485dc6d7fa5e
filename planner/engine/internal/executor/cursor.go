package executor

import (
	"strconv"

	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// declare runs the DECLARE in the portal from.
func (x *Executor) declare(from *portal.Portal, d *ast.Declare) error {
	switch {
	case !d.Hold && !x.Block.InBlock():
		return transaction.ErrNoBlock("DECLARE CURSOR")
	case (d.Hold || d.Scroll) && len(d.Query.Locks) > 0:
		return sqlerr.Unsupported("a SCROLL or WITH HOLD cursor with FOR UPDATE or FOR SHARE")
	}
	st := *from.Statement
	st.AST, st.Shape = d.Query, ""
	cursor := &portal.Portal{
		Statement: &st, Args: from.Args, Layout: portal.Layout{Columns: st.Plan.Columns},
		Scroll: d.Scroll, Hold: d.Hold, Binary: d.Binary,
	}
	if err := x.Portals.Add(d.Name, cursor); err != nil {
		return err
	}
	return x.Start(cursor)
}

// fetch runs the FETCH or MOVE in the portal p.
func (x *Executor) fetch(p *portal.Portal, f *ast.Fetch) error {
	cursor, err := x.Portals.Get("cursor", f.Cursor)
	if err != nil {
		return err
	}
	if cursor.Layout.Columns == nil || !cursor.RunsPlan() || cursor.Running {
		return portal.ErrCannotRun(f.Cursor)
	}
	x.Reporter.Source = ""
	if !cursor.Started {
		if err := x.Start(cursor); err != nil {
			return err
		}
	}
	rows, err := x.Portals.Fetch(x.Interrupts.Context(), cursor, f)
	if err != nil {
		return err
	}
	if !f.Move {
		p.Rows, p.Tag, p.Counted = rows, "FETCH", true
		return p.Expect(cursor.Layout.Columns)
	}
	for moved := 0; ; moved++ {
		row, err := rows.Next(x.Interrupts.Context())
		if row == nil {
			p.Tag = "MOVE " + strconv.Itoa(moved)
			return err
		}
	}
}
