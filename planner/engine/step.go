package engine

import (
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/script"
	"mdcc/sql/ast"
)

// A step is the unit of work and of replay. It is immutable. Every step but ready runs in a transaction.
// This file has those of Query, Sync and Flush, and extended.go those of the other requests.
type step interface {
	replay.Step
	run(*Session) error
}

// querySteps returns the steps of a Query.
func (s *Session) querySteps(text string) []step {
	var commands []script.Command
	err := s.protect(func() (err error) {
		commands, err = s.engine.scripts.Parse(text)
		return err
	})
	if err != nil {
		return []step{failure{err, text}, ready{}}
	}
	steps := make([]step, 0, len(commands)+2)
	for i := range commands {
		steps = append(steps, simple{&commands[i], len(commands) > 1})
	}
	return append(steps, finish{}, ready{})
}

// simple runs one statement of a Query.
type simple struct {
	command *script.Command
	batch   bool // the Query has others
}

func (q simple) Size() int { return q.command.Bytes }

func (q simple) run(s *Session) error {
	offset := s.out.Offset()
	s.block.SetBatch(q.batch)
	s.statements.Remove("")
	s.portals.Close("")
	st, err := s.executor.Prepare(*q.command, nil)
	if err != nil {
		return err
	}
	if err := st.CheckArguments(0); err != nil {
		return err
	}
	p := &portal.Portal{Statement: st, Layout: Layout{Columns: s.executor.Columns(st)}}
	defer s.portals.Release(p)
	if err := s.executor.Start(p); err != nil {
		return err
	}
	if p.Layout.Columns != nil {
		if fetch, ok := st.AST.(*ast.Fetch); ok {
			p.Layout.Binary = s.portals.Find(fetch.Cursor).Binary
		}
		s.client.Columns(&p.Layout)
	}
	if err := s.send(p, 0); err != nil {
		return err
	}
	s.conversation.lastResult = offset
	return nil
}

// send gives the client a started portal's next rows, all of them if limit is 0, and then how it ended.
func (s *Session) send(p *portal.Portal, limit int64) error {
	if p.AST == nil {
		s.client.Acknowledge(Empty)
		return nil
	}
	tag, err := s.executor.Send(p, limit)
	switch {
	case err != nil:
		return err
	case tag == "":
		s.client.Acknowledge(Suspended)
	default:
		s.client.Complete(tag)
	}
	return nil
}

// finish commits an implicit transaction, at a Sync or at the end of a Query.
type finish struct{}

func (finish) Size() int { return 0 }

func (finish) run(s *Session) error {
	if s.block.Explicit() {
		return nil
	}
	return s.control.Commit()
}

// ready tells the client that the session waits for it.
type ready struct{}

func (ready) Size() int { return 0 }

func (ready) run(s *Session) error {
	s.skipping = false
	s.block.SetBatch(false)
	s.work.Idle()
	s.ticket.StopStatement()
	s.sendNotifications()
	s.reportSettings()
	status, state := Idle, activity.Idle
	if s.block.Failed() {
		status, state = InFailedTransaction, activity.IdleAborted
	} else if s.block.Explicit() {
		status, state = InTransaction, activity.IdleInTransaction
	}
	s.activity.Publish(state, s.settings.Application, s.block.Started(), s.journal.Current().At, nil)
	s.client.Ready(status)
	s.sender.Flush()
	return nil
}

// flush answers a Flush inside a transaction.
type flush struct{}

func (flush) Size() int { return 0 }

func (flush) run(s *Session) error {
	if !s.block.Explicit() { // outside a block, a count of 0 is checked before the client sees it
		if err := s.work.ConfirmCounts(); err != nil {
			return err
		}
	}
	s.work.Idle()
	s.sender.Flush()
	return nil
}

// failure is a request that was found wrong before it could become a step.
type failure struct {
	err    error
	source string
}

func (f failure) Size() int { return len(f.source) }

func (f failure) run(s *Session) error {
	s.reporter.Source = f.source
	return f.err
}
