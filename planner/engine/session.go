package engine

import (
	"cmp"
	"context"
	"time"

	"mdcc/planner"
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/control"
	"mdcc/planner/engine/internal/delivery"
	"mdcc/planner/engine/internal/executor"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/planner/engine/internal/registry"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/stale"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/planner/engine/internal/variables"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/charset"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Session takes the requests of one client, and belongs to one goroutine.
//
// A request returns nothing: its answers go to the Client. Statements that are executed outside a transaction block
// commit together at the next Sync. After an error, all requests up to that Sync are skipped. Between requests, the
// caller must call Idle, which tells it when the session has ended. The session keeps what it is given in a request.
type Session struct {
	engine *Engine
	client Client
	out    Output
	member *registry.Member // nil unless it is logged in

	// The parts, which the package's doc describes.
	executor   *executor.Executor
	control    *control.Control
	stale      *stale.Checker
	sender     *delivery.Sender
	portals    *portal.Table
	preparer   *prepared.Preparer
	statements *prepared.Set
	variables  *variables.Variables
	block      transaction.Block
	work       *transaction.Work
	locks      *locks.Set
	replayer   *replay.Replayer[snapshot]
	journal    *replay.Journal
	activity   *activity.Tracker
	reporter   *report.Reporter
	interrupts *interrupt.Scope
	ticket     *admission.Ticket
	listener   *notify.Listener
	settings   settings.State
	planner    *planner.Session
	env        builtin.Env

	conversation conversation
	skipping     bool // an error was sent, and every step up to the next Sync is ignored
}

// conversation is what the session remembers of its exchange with the client. A replay takes it back.
type conversation struct {
	// These are what the client was last told.
	settings *settings.Values
	outcome  transaction.Outcome
	// unstarted is a query that has just been bound, and has no snapshot yet.
	unstarted *portal.Portal
	// lastResult is the output's offset before the step just run, if that executed a statement, or else noResult.
	lastResult int
}

const noResult = -1

// Query runs all the statements of a text, and then does what Sync does. The whole text is parsed before any of it runs.
func (s *Session) Query(text string) {
	if !s.skipping {
		s.do(s.querySteps(text)...)
	}
}

// Parse prepares a statement.
func (s *Session) Parse(p *Parse) { s.do(p) }

// Bind makes a portal of a prepared statement.
func (s *Session) Bind(b *Bind) { s.do(b) }

// DescribeStatement answers with the parameters and the columns of a prepared statement.
func (s *Session) DescribeStatement(name string) { s.do(describeStatement(name)) }

// DescribePortal answers with the columns of a portal.
func (s *Session) DescribePortal(name string) { s.do(describePortal(name)) }

// Execute runs a portal, or goes on with it.
func (s *Session) Execute(e Execute) { s.do(e) }

// CloseStatement forgets a prepared statement, which need not exist.
func (s *Session) CloseStatement(name string) { s.do(closeStatement(name)) }

// ClosePortal closes a portal, which need not exist.
func (s *Session) ClosePortal(name string) { s.do(closePortal(name)) }

// Sync commits an implicit transaction, and shows the client all its answers, the last of which is Ready.
func (s *Session) Sync() {
	if s.block.Open() {
		s.do(finish{}, ready{})
	} else {
		s.do(ready{})
	}
}

// Flush shows the client its answers so far.
func (s *Session) Flush() {
	if s.block.Open() {
		s.do(flush{})
	} else {
		s.sender.Flush()
	}
}

// Reject stands for a request that the caller has found wrong. It fails as any other would.
func (s *Session) Reject(err error) { s.do(failure{err: err}) }

// RejectQuery is Reject for a Query, which is followed by Ready.
func (s *Session) RejectQuery(err error) {
	if !s.skipping {
		s.do(failure{err: err}, ready{})
	}
}

// GainsFromLast reports whether Execute.Last would matter for a portal, so that it is worth finding out.
func (s *Session) GainsFromLast(name string) bool {
	p := s.portals.Find(name)
	if p == nil || s.skipping || !s.block.First() {
		return false
	}
	_, changesSchema := p.AST.(ast.DDL)
	return changesSchema && executor.Standalone(p.AST) == ""
}

// Idle comes before each wait for a request. Outside a transaction, it shows the client any notifications that have
// arrived. It returns why the session has ended, if it has.
func (s *Session) Idle() error {
	if err := cmp.Or(s.interrupts.Ended(), context.Cause(s.interrupts.Lifetime())); err != nil {
		return err
	}
	if s.block.Open() || s.skipping {
		return nil
	}
	s.sendNotifications()
	s.sender.Flush()
	if s.engine.sessions.Draining() {
		return ErrShutdown
	}
	return nil
}

var (
	errIdle              = sqlerr.New(sqlerr.IdleSessionTimeout, "terminating connection due to idle-session timeout")
	errIdleInTransaction = sqlerr.New(sqlerr.IdleInTransactionSessionTimeout, "terminating connection due to idle-in-transaction timeout")
)

// IdleTimeout returns how long the client may now be silent, or 0 for ever, and the error that then ends the session.
func (s *Session) IdleTimeout() (time.Duration, error) {
	switch {
	case s.block.Explicit():
		return s.settings.IdleInTransactionTimeout, errIdleInTransaction
	case s.block.Open():
		return 0, errIdle
	}
	return s.settings.IdleTimeout, errIdle
}

// Ended returns why the session can take no further request, or nil.
func (s *Session) Ended() error { return s.interrupts.Ended() }

// Context ends when the session is told to end, or is closed.
func (s *Session) Context() context.Context { return s.interrupts.Lifetime() }

// CancelKey returns what Engine.Cancel needs to reach the session.
func (s *Session) CancelKey() (processID uint32, secret []byte) {
	return s.member.ProcessID, s.member.Secret[:]
}

// Encoding returns client_encoding. All text that the engine takes and gives is in UTF-8, whatever that is.
func (s *Session) Encoding() *charset.Charset { return s.settings.Encoding }

// TextSettings returns the settings by which the running step's values are read and printed.
func (s *Session) TextSettings() *types.Settings { return &s.env.Settings }

// CheckMemory returns an error if the session already holds much, and the node's memory is short.
func (s *Session) CheckMemory() error { return s.executor.CheckMemory() }

// sendNotifications gives the client those that have arrived, unless a transaction is open.
func (s *Session) sendNotifications() {
	if s.block.Open() {
		return
	}
	for _, n := range s.listener.Take() {
		s.client.Notification(n)
		s.sender.FlushIfFull()
	}
}

// reportSettings tells the client of the changes in the settings that it keeps track of.
func (s *Session) reportSettings() {
	told := &s.conversation
	if s.settings.Values != told.settings {
		s.settings.Report(told.settings, s.client.Setting)
		told.settings = s.settings.Values
	}
	if last := s.work.Last(); last != told.outcome {
		s.client.Setting(transaction.LastTxnSetting, last.ID)
		s.client.Setting(transaction.LastStageSetting, last.Stage)
		told.outcome = last
	}
}
