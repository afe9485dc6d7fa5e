package status

import (
	"context"
	"errors"
	"testing"

	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/record"
)

func TestListenersSeeTheSnapshotAndComeBeforeResults(t *testing.T) {
	b := NewBoard(t.Context())
	results, err := b.Waiters().Call(t.Context(), 7, func() bool { return true })
	if err != nil {
		t.Fatal(err)
	}
	published, heard := snapshot.NewSource(snapshot.Config{}).Open(snapshot.State{}), 0
	stop := b.Listen(func(protocol.News) {
		heard++
		if s, _ := b.Snapshot(); s != published || len(results) > 0 {
			t.Errorf("a listener finds snapshot %p, not %p, and %d results delivered", s, published, len(results))
		}
	})
	changed := b.Changed()
	b.Publish(Publication{Status: new(protocol.Status), Snapshot: published, News: protocol.News{Skipped: true}, Results: []record.Result{
		{Ticket: 7, Outcome: record.Accepted}, {Ticket: 7, Outcome: record.Committed}, {Ticket: 7, Outcome: record.Stale},
	}})
	<-changed
	stop()
	b.Publish(Publication{Status: new(protocol.Status), News: protocol.News{Skipped: true}})
	if heard != 1 || len(results) != 2 {
		t.Errorf("the listener heard %d times, and the waiter got %d results", heard, len(results))
	}
}

func TestAStoppedNodeTakesNoCalls(t *testing.T) {
	running, stop := context.WithCancel(t.Context())
	b := NewBoard(running)
	stop()
	_, callErr := b.Waiters().Call(t.Context(), 1, func() bool {
		t.Error("the request was made")
		return true
	})
	_, snapshotErr := b.Snapshot()
	if !errors.Is(callErr, ErrStopped) || !errors.Is(snapshotErr, ErrStopped) || len(b.waiters.byTicket) > 0 {
		t.Errorf("got %v and %v, with %d waiters left", callErr, snapshotErr, len(b.waiters.byTicket))
	}
}
