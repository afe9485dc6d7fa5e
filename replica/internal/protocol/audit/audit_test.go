package audit_test

import (
	"errors"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/audit"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

func fault(f func()) (err error) {
	defer state.Catch(func(cause error) { err = cause })
	f()
	return nil
}

func TestACommitMustHaveSeenThoseThatItConflictsWith(t *testing.T) {
	n := New("abc")
	auditor := audit.NewAuditor(n.Store)
	commit := func(p *message.Proposal) error {
		e := n.NextEntry(p.ID.Coordinator.Seat())
		e.Attempt, e.Committed, e.Proposal = p.ID, true, p
		return fault(func() {
			auditor.Check(e, nil)
			n.Store.Append(e)
			n.Store.Execute(p.Option(1), e.Position)
		})
	}
	blind := n.Proposal(C, 1, Put("x", 3))
	Equal(t, "the first", commit(n.Proposal(B, 1, Put("x", 1))), nil)
	Equal(t, "one that saw it", commit(n.Proposal(B, 2, Put("x", 2))), nil)
	Equal(t, "one that did not", errors.Is(commit(blind), state.ErrDiverged), true)
}

func TestAStoreThatIsToldOfItsOwnFutureIsOutdated(t *testing.T) {
	n := New("abc")
	histories := audit.NewHistories(n.Store, n.Place, state.OpenLineage(n.Disk, 5), audit.NewAuditor(n.Store))
	outdated := func(e *message.Envelope) bool {
		return errors.Is(fault(func() { histories.Check(e) }), state.ErrOutdated)
	}
	e := n.Hear(B, nil)
	Equal(t, "a plain envelope", outdated(e), false)
	e.YourStamp = message.Stamp{Run: 5, Step: 9}
	Equal(t, "a later step", outdated(e), true)
	Equal(t, "a later entry", outdated(n.Hear(B, vector.Vector{{Log: n.Place.ID(), Seq: 1}})), true)
}
