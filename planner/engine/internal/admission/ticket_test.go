package admission

import (
	"testing"
	"testing/synctest"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

type idler struct{ idled bool }

func (i *idler) Idle() { i.idled = true }

func TestAStatementThatWaitsHoldsNoPlace(t *testing.T) {
	node := NewController(nil)
	ticket, tx := node.NewTicket(), &idler{}
	want := func(err error, running, committing int) {
		t.Helper()
		if r, c := node.running.Taken(), node.committing.Taken(); err != nil || r != running || c != committing {
			t.Fatalf("%d statements and %d commits have places; %v", r, c, err)
		}
	}
	want(ticket.ReserveCommit(t.Context(), tx), 0, 1)
	want(ticket.StartStatement(t.Context(), tx), 1, 1)
	want(ticket.StartStatement(t.Context(), tx), 1, 1)
	ticket.Pause()
	want(nil, 0, 0)
	ticket.Resume()
	want(nil, 1, 0)
	want(ticket.StartCommit(t.Context(), tx), 0, 1)
	ticket.LeaveCommit()
	ticket.Resume()
	want(nil, 0, 0)
}

func TestNewWorkIsTurnedAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node, tx := NewController(nil), &idler{}
		for range limits.RunningStatements {
			node.NewTicket().SkipLine()
		}
		err := node.NewTicket().StartStatement(t.Context(), tx)
		if !sqlerr.Is(err, sqlerr.InsufficientResources) || node.Shed() != 1 || !tx.idled {
			t.Errorf("got %v, with %d shed; the snapshot was let go: %v", err, node.Shed(), tx.idled)
		}
	})
}
