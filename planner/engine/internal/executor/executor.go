// Package executor runs one statement of a session, whether a client sent it or another statement did.
//
// Start takes a portal as far as its first row. A query, a change or a schema change goes to the planner, in these steps:
//
//  1. The transaction waits for what the statement must see, and for its admission.
//  2. The plan runs. If it is a write, package stale confirms its error or doubts its count of 0.
//  3. The transaction notes what was changed, and the portal gets the rows and the tag.
//
// Any other statement goes to the part that it is about: see utility, which is where a new one is added.
//
// Run takes the same path for a nested statement, with the rows going to its caller. So whatever follows from a write
// follows from a nested one too, at the moment that it happens: the idempotency key is used, output is held for a
// replay, the commit gets a place and a deadline, and a read-only transaction refuses it.
//
// An Executor keeps no state between a client's statements. It neither begins transactions nor handles errors: its caller does.
package executor

import (
	"strconv"
	"strings"

	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/census"
	"mdcc/planner/engine/internal/delivery"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/roles"
	"mdcc/planner/engine/internal/script"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/stale"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/planner/engine/internal/variables"
	"mdcc/sql/ast"
	"mdcc/sql/types"
	"mdcc/txn"
)

// An Executor must have all its exported fields set.
type Executor struct {
	// Every statement goes through these.
	Planner    *planner.Session
	Preparer   *prepared.Preparer
	Portals    *portal.Table
	Block      *transaction.Block
	Work       *transaction.Work
	Stale      *stale.Checker
	Settings   *settings.State
	Journal    *replay.Journal
	Interrupts *interrupt.Scope
	Ticket     *admission.Ticket
	Activity   *activity.Tracker
	Reporter   *report.Reporter

	// These each run some kinds of statement.
	Control interface {
		Run(ast.Stmt) (string, error)
	}
	Variables *variables.Variables
	Locks     *locks.Set
	Listener  *notify.Listener
	Census    *census.Census
	// Origin has the database and the sender of the session's notifications.
	Origin txn.Note

	// Rows go to the Client, at the Sender's pace.
	Client Client
	Sender *delivery.Sender

	// functions is how many calls of functions the running statement is nested in.
	functions int
	// bodyBytes is the length of the bodies of the DO blocks that are running.
	bodyBytes int
}

// A Client receives the rows of the statements that it sent, and has the formats of COPY.
type Client interface {
	Row(*portal.Layout, []types.Value) error
	CopyIn(*ast.Copy) (CopyIn, error)
	CopyOut(*ast.Copy) (CopyOut, error)
}

// Prepare plans a command. The error of a write is checked against the latest schema.
func (x *Executor) Prepare(c script.Command, oids []uint32) (st *prepared.Statement, err error) {
	err = x.Stale.Confirm(stale.IsWrite(c.AST), func(stale.Start) (err error) {
		st, err = x.Preparer.Prepare(c, oids)
		return err
	})
	return st, err
}

// Columns returns the columns of a statement's result, or nil if it has none.
func (x *Executor) Columns(st *prepared.Statement) []planner.Column {
	switch stmt := st.AST.(type) {
	case *ast.Declare:
		return nil
	case *ast.Show:
		return x.Variables.ShowColumns(stmt.Name)
	case *ast.Execute:
		if stmt.Explain != nil {
			return []planner.Column{{Name: "QUERY PLAN", Type: types.Text}}
		}
		if target := x.Preparer.Set.Named(stmt.Name); target != nil && target.RunsPlan() {
			return target.Plan.Columns
		}
	case *ast.Fetch:
		if cursor := x.Portals.Find(stmt.Cursor); cursor != nil && !stmt.Move {
			return cursor.Layout.Columns
		}
	}
	if st.Plan == nil {
		return nil
	}
	return st.Plan.Columns
}

// Start runs a portal's statement as far as its first row.
func (x *Executor) Start(p *portal.Portal) (err error) {
	x.markStarted(p)
	defer func() { p.Running = false }()
	switch stmt := p.AST.(type) {
	case nil:
	case *ast.Show:
		err = x.show(p, stmt.Name)
	case *ast.Execute:
		err = x.executeNamed(p, stmt)
	case *ast.Fetch:
		err = x.fetch(p, stmt)
	default:
		if p.RunsPlan() {
			return x.startPlan(p, p.Statement, p.Args, false)
		}
		p.Tag, err = x.utility(p)
	}
	return err
}

// StartLazily gives a query its snapshot, and computes no row until one is asked for.
func (x *Executor) StartLazily(p *portal.Portal) error {
	x.markStarted(p)
	defer func() { p.Running = false }()
	return x.startPlan(p, p.Statement, p.Args, true)
}

func (x *Executor) markStarted(p *portal.Portal) {
	p.Started, p.Running = true, true
	if p.Shape == "" || x.Block.Nested() { // it is part of another
		return
	}
	step := x.Journal.Current()
	x.Activity.Publish(activity.Active, x.Settings.Application, x.Block.Started(), step.At, &p.Command)
	x.Activity.StartCounting(activity.Key{Role: x.Settings.User, Database: x.Planner.Database, Shape: p.Shape}, p.Plan, step.Again)
}

// startPlan runs the plan of st in the portal p, which is that of st or of an EXECUTE.
func (x *Executor) startPlan(p *portal.Portal, st *prepared.Statement, args []types.Value, lazy bool) error {
	if command := Standalone(st.AST); command != "" {
		if err := x.Block.RequireStandalone(command); err != nil {
			return err
		}
	}
	x.admitRescue(st)
	tx, err := x.startStatement(st.AST, st.Plan)
	if err != nil {
		return err
	}
	var result *planner.Result
	var vacancy vacancy
	err = x.Stale.Confirm(st.Plan.Writes, func(start stale.Start) (err error) {
		vacancy, err = x.vacancyFor(st.AST)
		if err != nil {
			return err
		}
		if lazy {
			result, err = x.Planner.Stream(x.Interrupts.Context(), tx, st.Plan, args)
		} else {
			result, err = x.Planner.Execute(x.Interrupts.Context(), tx, st.Plan, args)
		}
		x.noteBuild()
		if err != nil {
			return err
		}
		return x.noteResult(result, start)
	})
	if err != nil {
		return err
	}
	returnsRows := p.Layout.Columns != nil
	if returnsRows {
		p.Rows = result
	} else {
		defer result.Close()
	}
	p.Counted = returnsRows && result.Command() == "SELECT"
	p.Tag = result.Tag()
	return x.awaitVacancy(vacancy)
}

// startStatement returns the transaction for a statement that is about to run. With no plan, it is one that writes.
func (x *Executor) startStatement(stmt ast.Stmt, plan *planner.Statement) (*txn.Txn, error) {
	tx, err := x.Work.StartStatement(stmt, plan)
	if err != nil {
		return nil, err
	}
	if x.functions == 0 {
		x.Stale.StartCaller()
	}
	x.Planner.Alone = x.Block.Alone()
	x.Planner.Tied = x.Locks.Any() || x.Settings.Webhook != ""
	return tx, x.CheckMemory()
}

// noteBuild records what an online schema change has done, whether or not it succeeded.
func (x *Executor) noteBuild() {
	if x.Planner.BuiltOnline() {
		x.Stale.NoteFresh() // the commit that began the build has seen all earlier ones
	}
	if x.Planner.BuiltApart() {
		x.Work.NoteBuiltApart()
	}
}

func (x *Executor) noteResult(result *planner.Result, start stale.Start) error {
	if result.Changed() {
		x.Work.NoteChange()
	}
	if result.Vain() {
		return x.Stale.Doubt(start)
	}
	return nil
}

// Standalone names a schema change that may not be part of a transaction block. It is empty for any other statement.
func Standalone(stmt ast.Stmt) string {
	switch stmt := stmt.(type) {
	case *ast.CreateDatabase:
		return "CREATE DATABASE"
	case *ast.CreateIndex:
		if stmt.Concurrently {
			return "CREATE INDEX CONCURRENTLY"
		}
	case *ast.Reindex:
		return stmt.Standalone()
	case *ast.Drop:
		if stmt.Kind == ast.DatabaseObject {
			return "DROP DATABASE"
		} else if stmt.Concurrently {
			return "DROP INDEX CONCURRENTLY"
		}
	}
	return ""
}

// admitRescue lets a superuser who is finding out what overloads the node, or ending it, go ahead of the line.
func (x *Executor) admitRescue(st *prepared.Statement) {
	if !x.Ticket.Crowded() || st.Plan.Writes || x.Block.Nested() {
		return
	}
	signals := strings.Contains(st.Shape, "pg_terminate_backend") || strings.Contains(st.Shape, "pg_cancel_backend")
	if !signals && !st.Plan.Introspects() {
		return
	}
	if c, err := x.Work.Catalog(); err == nil && roles.IsSuperuser(c, x.Variables.Role()) {
		x.Ticket.SkipLine()
	}
}

// CheckMemory stops a session that holds much from taking more while the node's memory is short.
func (x *Executor) CheckMemory() error {
	err := x.Ticket.CheckMemory()
	if err == nil {
		return nil
	}
	if tx := x.Work.Current(); tx != nil && tx.Bytes()+x.Journal.Bytes()+x.Portals.KeptBytes() > limits.ShortMemoryBytes {
		return err
	}
	return nil
}

// Send gives the client a started portal's next rows, all of them if limit is 0.
// It returns the statement's tag, or an empty one if it stopped at the limit.
func (x *Executor) Send(p *portal.Portal, limit int64) (tag string, err error) {
	return x.drain(p, limit, func(row []types.Value) error {
		if err := x.Client.Row(&p.Layout, row); err != nil {
			return err
		}
		return x.Sender.AfterRow()
	})
}

// drain is Send with any receiver.
func (x *Executor) drain(p *portal.Portal, limit int64, each func([]types.Value) error) (tag string, err error) {
	var count int64
	for ; p.Layout.Columns != nil; count++ {
		if limit > 0 && count == limit {
			return "", nil
		}
		row, err := x.Portals.Next(x.Interrupts.Context(), p)
		if err != nil {
			return "", err
		}
		if row == nil {
			break
		}
		if err := each(row); err != nil {
			return "", err
		}
	}
	if p.Counted {
		return p.Tag + " " + strconv.FormatInt(count, 10), nil
	}
	return p.Tag, nil
}
