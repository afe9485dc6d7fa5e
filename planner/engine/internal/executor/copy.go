package executor

import (
	"io"
	"strconv"
	"time"

	"mdcc/internal/wait"
	"mdcc/planner"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/script"
	"mdcc/planner/engine/internal/stale"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A CopyIn is the client's side of one run of a COPY FROM. The engine reads the data with Receive and records it
// for a replay, but only Decode knows what it means.
type CopyIn interface {
	// Start tells the client to send data for some columns.
	Start([]planner.Column) error
	// Receive returns the client's next data, which is valid until the next call, or else its end: io.EOF, or why
	// the client gave up. It may return neither, as it does at a deadline that is not zero. An error ends the session.
	Receive(deadline time.Time) (data []byte, end, err error)
	// Decode calls insert with each row of the data.
	Decode(data io.Reader, insert func([]types.Value) error) error
}

// A CopyOut is the client's side of one run of a COPY TO. Its methods are called in this order.
type CopyOut interface {
	// Check checks the options against the columns, before the query runs.
	Check([]planner.Column) error
	Start() error
	Row([]types.Value) error
	End() error
}

// copy runs COPY, and returns its tag.
func (x *Executor) copy(c *ast.Copy) (string, error) {
	if x.Block.Nested() {
		return "", sqlerr.Unsupported("COPY inside a function")
	}
	var count int64
	// The plan that a COPY TO runs is confirmed by itself, if it writes.
	err := x.Stale.Confirm(c.From, func(stale.Start) (err error) {
		if c.From {
			count, err = x.copyIn(c)
		} else {
			count, err = x.copyOut(c)
		}
		return err
	})
	if err == nil && c.From && count > 0 {
		x.Work.NoteChange()
	}
	return "COPY " + strconv.FormatInt(count, 10), err
}

func (x *Executor) copyIn(c *ast.Copy) (count int64, err error) {
	client, err := x.Client.CopyIn(c)
	if err != nil {
		return 0, err
	}
	// The data may be too much to replay, so nothing must be left that could call for that.
	if err := x.Work.Settle(); err != nil {
		return 0, err
	}
	tx, err := x.startStatement(c, nil)
	if err != nil {
		return 0, err
	}
	loader, err := x.Planner.Load(x.Interrupts.Context(), tx, c.Table, c.Columns)
	if err != nil {
		return 0, err
	}
	if err := client.Start(loader.Columns); err != nil {
		return 0, err
	}
	x.Sender.Flush()

	data := x.Journal.Input(func() (data []byte, end, err error) { return x.receive(client) })
	err = client.Decode(data, func(row []types.Value) error {
		if err := x.Interrupts.Err(); err != nil {
			return err
		}
		count++
		return loader.Insert(row)
	})
	if err != nil {
		return 0, err
	}
	if _, err := io.Copy(io.Discard, data); err != nil { // what follows an end marker
		return 0, err
	}
	return count, loader.Finish()
}

// receive is CopyIn.Receive under the statement's interrupts.
func (x *Executor) receive(client CopyIn) (data []byte, end, err error) {
	if !x.Journal.Agrees() {
		return nil, nil, replay.ErrChanged
	}
	if err := x.CheckMemory(); err != nil {
		return nil, nil, err
	}
	ctx := x.Interrupts.Context()
	deadline, _ := ctx.Deadline()
	endWait := wait.Begin(ctx)
	data, end, err = client.Receive(deadline)
	endWait()
	if err != nil {
		x.Interrupts.End(err)
		return nil, nil, sqlerr.New(sqlerr.ConnectionFailure, "the connection ended during COPY")
	}
	return data, end, x.Interrupts.Err()
}

func (x *Executor) copyOut(c *ast.Copy) (count int64, err error) {
	client, err := x.Client.CopyOut(c)
	if err != nil {
		return 0, err
	}
	x.Planner.Bounds = planner.BoundsOff // a COPY is meant to read everything
	p, err := x.copySource(c)
	if err != nil {
		return 0, err
	}
	defer x.Portals.Release(p)
	if err := client.Check(p.Layout.Columns); err != nil {
		return 0, err
	}
	if err := x.Start(p); err != nil {
		return 0, err
	}
	if err := client.Start(); err != nil {
		return 0, err
	}
	_, err = x.drain(p, 0, func(row []types.Value) error {
		if err := client.Row(row); err != nil {
			return err
		}
		count++
		return x.Sender.AfterRow()
	})
	if err != nil {
		return 0, err
	}
	return count, client.End()
}

// copySource returns a portal for the rows that a COPY sends.
func (x *Executor) copySource(c *ast.Copy) (*portal.Portal, error) {
	query := c.Query
	if query == nil {
		tx, err := x.Work.Txn()
		if err != nil {
			return nil, err
		}
		columns, err := x.Planner.CopyColumns(tx, c.Table, c.Columns)
		if err != nil {
			return nil, err
		}
		body := &ast.Select{From: []ast.TableExpr{&ast.Table{Name: c.Table}}}
		for _, name := range columns {
			body.Targets = append(body.Targets, ast.Target{Expr: &ast.ColumnRef{Names: []string{name}}})
		}
		query = &ast.Query{Body: body}
	}
	st, err := x.Preparer.Prepare(script.Command{AST: query, Source: x.Reporter.Source}, nil)
	if err != nil {
		return nil, err
	}
	if err := st.CheckArguments(0); err != nil {
		return nil, err
	}
	if st.Plan.Columns == nil {
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	return &portal.Portal{Statement: st, Layout: portal.Layout{Columns: st.Plan.Columns}}, nil
}
