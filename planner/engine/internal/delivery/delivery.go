// Package delivery decides when a session's held answers are shown to its client.
//
// Whatever is still held can be replaced by a replay, so answers are held until the client waits for them, or until
// there are too many. A transaction that has written, and so may meet a conflict, may hold more than one that only
// reads. Before anything is shown, the advisory locks are made to agree with it. While the client is slow to read,
// the session gives up its place among the running statements.
package delivery

import (
	"cmp"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
)

// A Sender must have all its fields set.
type Sender struct {
	Output replay.Output
	// Client shows what Output holds.
	Client     interface{ Flush() error }
	Work       interface{ MayBeReplayed() bool }
	Locks      interface{ Settle() error }
	Ticket     *admission.Ticket
	Interrupts *interrupt.Scope
}

// Flush shows all that is held. A failure ends the session.
func (s *Sender) Flush() {
	if s.Output.Held() > 0 {
		if err := s.Locks.Settle(); err != nil {
			s.Interrupts.End(report.SQLError(err))
		}
	}
	wasRunning := s.Ticket.StopStatement()
	s.Interrupts.End(s.Client.Flush())
	if wasRunning {
		s.Ticket.SkipLine()
	}
}

// FlushIfFull is Flush if enough is held.
func (s *Sender) FlushIfFull() {
	if held := s.Output.Held(); held >= limits.HeldBytes || held >= limits.SendBytes && !s.Work.MayBeReplayed() {
		s.Flush()
	}
}

// AfterRow follows each row of a result, and returns any reason to produce no more.
func (s *Sender) AfterRow() error {
	s.FlushIfFull()
	if s.Output.Differs() {
		return replay.ErrChanged
	}
	return cmp.Or(s.Interrupts.Ended(), s.Interrupts.Err())
}
