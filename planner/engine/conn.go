package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"mdcc/planner"
	"mdcc/planner/engine/internal/report"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Conn is a session for Go code in the same process. It behaves as a client's connection does, replays included,
// but has no COPY and no idle timeouts. It belongs to one goroutine, except for Cancel.
//
// When the context of a call ends, its statement is cancelled. The error of a statement is a *sqlerr.Error. After one
// whose severity is FATAL, the Conn is closed.
type Conn struct {
	session  *Session
	answers  *collector
	busy     bool // a call is under way
	prepared int  // how many statements it has prepared
}

// A Result is what a statement gave.
type Result struct {
	// Tag says what was done, such as "UPDATE 2".
	Tag string
	// Columns is nil if the statement returns no rows.
	Columns []planner.Column
	Rows    [][]types.Value
	Notices []*sqlerr.Error
}

// Connect logs in with no password. The session lasts no longer than ctx, and the caller must close it.
func (e *Engine) Connect(ctx context.Context, login Login) (*Conn, error) {
	answers := newCollector()
	s := e.NewSession(ctx, answers, answers)
	answers.text, answers.interrupts = s.TextSettings(), s.interrupts
	if err := s.LogIn(login); err != nil {
		s.Close()
		return nil, err
	}
	s.Sync()
	return &Conn{session: s, answers: answers}, nil
}

// Close rolls back any open transaction, and ends the session.
func (c *Conn) Close() { c.session.Close() }

// Exec runs a statement, and returns all its rows. With no arguments the text may have several statements, which then
// are one transaction unless they say otherwise, and the result is that of the last.
func (c *Conn) Exec(ctx context.Context, sql string, args ...Arg) (*Result, error) {
	return c.call(ctx, nil, c.stepsOf(sql, args))
}

// Each is Exec for a result of any size. It gives each row to a function, which must not use the Conn. If that
// fails, Each cancels the statement, which may have ended already, and returns the function's error.
func (c *Conn) Each(ctx context.Context, sql string, args []Arg, each func(row []types.Value) error) (*Result, error) {
	return c.call(ctx, each, c.stepsOf(sql, args))
}

func (c *Conn) stepsOf(sql string, args []Arg) []step {
	if len(args) == 0 {
		return c.session.querySteps(sql)
	}
	return append([]step{&Parse{Text: sql}}, c.executeSteps("", args)...)
}

func (c *Conn) executeSteps(statement string, args []Arg) []step {
	bind := &Bind{Statement: statement, Arguments: arguments{slices.Clone(args), c.session.TextSettings()}}
	return []step{bind, describePortal(""), Execute{Last: true}, finish{}, ready{}}
}

var errBusy = errors.New("engine: the connection is running another statement")

// call runs steps that end with ready, as one request.
func (c *Conn) call(ctx context.Context, each func([]types.Value) error, steps []step) (*Result, error) {
	if err := c.check(ctx); err != nil {
		return nil, err
	}
	c.busy = true
	defer func() { c.busy = false }()
	reply := c.answers.expect(each)

	// A cancel must neither come before this request has started, nor be left for the next one.
	c.session.interrupts.StartRequest()
	cancelled := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		c.Cancel()
		close(cancelled)
	})
	c.session.runRequest(steps)
	if stopped := stop(); !stopped {
		<-cancelled
	}

	if err := c.session.Ended(); err != nil {
		c.Close()
		return nil, report.SQLError(err)
	}
	if err := cmp.Or(reply.refusal, reply.err); err != nil {
		return nil, err
	}
	return &reply.result, nil
}

// check returns why a call cannot start. It closes a session that has been told to end.
func (c *Conn) check(ctx context.Context) error {
	if c.busy {
		return errBusy
	}
	if err := c.session.Idle(); err != nil {
		c.Close()
		return err
	}
	return context.Cause(ctx)
}

// Transact runs body in a transaction block, and commits unless it fails. The body runs once: a replay repeats only
// its statements. If their results would differ, the error is 40001, and the caller may try again.
func (c *Conn) Transact(ctx context.Context, body func() error) error {
	if c.Status() != Idle {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "there is already a transaction in progress")
	}
	defer func() {
		if c.Status() != Idle {
			_, _ = c.Exec(context.WithoutCancel(ctx), "ROLLBACK") // it fails only if the session has ended, which rolls back too
		}
	}()
	if _, err := c.Exec(ctx, "BEGIN"); err != nil {
		return err
	}
	if err := body(); err != nil {
		return err
	}
	if c.Status() == InFailedTransaction {
		return sqlerr.New(sqlerr.InFailedSQLTransaction, "a statement failed, and the transaction was rolled back")
	}
	_, err := c.Exec(ctx, "COMMIT")
	return err
}

// Status returns where the session stood after its last call.
func (c *Conn) Status() Status { return c.answers.status }

// Cancel stops the statement that is running, if any. Any goroutine may call it.
func (c *Conn) Cancel() { c.session.interrupts.Cancel() }

// WaitForNotification returns the next one from the channels that the session listens to.
// As for any client, they are delivered only outside a transaction.
func (c *Conn) WaitForNotification(ctx context.Context) (txn.Note, error) {
	for {
		if err := c.check(ctx); err != nil {
			return txn.Note{}, err
		}
		note, found := c.answers.takeNotification()
		if found {
			return note, nil
		}
		select {
		case <-c.answers.woken:
		case <-ctx.Done():
		}
	}
}

// A Statement is one that a Conn has prepared.
type Statement struct {
	// Params has the type of each parameter, and Columns is nil if the statement returns no rows.
	Params  []types.OID
	Columns []planner.Column

	conn *Conn
	name string
}

// Prepare plans a statement for many runs. It lasts until it is closed, or the Conn is.
func (c *Conn) Prepare(ctx context.Context, sql string) (*Statement, error) {
	c.prepared++
	name := "engine_" + strconv.Itoa(c.prepared)
	result, err := c.call(ctx, nil, []step{&Parse{Name: name, Text: sql}, describeStatement(name), finish{}, ready{}})
	if err != nil {
		return nil, err
	}
	return &Statement{Params: c.answers.reply.params, Columns: result.Columns, conn: c, name: name}, nil
}

// Exec runs the statement, and returns all its rows.
func (st *Statement) Exec(ctx context.Context, args ...Arg) (*Result, error) {
	return st.conn.call(ctx, nil, st.conn.executeSteps(st.name, args))
}

// Close forgets the statement.
func (st *Statement) Close(ctx context.Context) error {
	_, err := st.conn.call(ctx, nil, []step{closeStatement(st.name), finish{}, ready{}})
	return err
}
