package siblings_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/siblings"
	"mdcc/replica/record"
)

var (
	committed = record.Result{Ticket: 1, Outcome: record.Committed}
	stale     = record.Result{Ticket: 2, Outcome: record.Stale}
)

// commit returns A after a commit that its sibling B has yet to apply.
func commit(t *testing.T) (*Node, *siblings.Siblings) {
	n := New("aab")
	ss := siblings.New(n.Clock, n.Store, n.Place, n.Peers, n.Outbox, n.Events)
	ss.Hear(B, n.Hear(B, nil))
	n.Commit(Put("x", 1))
	ss.Answer(committed)
	ss.Answer(stale)
	Equal(t, "released at once", ss.Release(), []record.Result{stale})
	Equal(t, "the header", header(ss), message.Envelope{Awaits: true})
	return n, ss
}

func header(ss *siblings.Siblings) (e message.Envelope) {
	ss.Stamp(B, &e)
	return e
}

func TestACommitIsAnsweredOnceTheRegionHasIt(t *testing.T) {
	n, ss := commit(t)
	n.Hear(B, n.Store.Applied)
	Equal(t, "released", ss.Release(), []record.Result{committed})
	Equal(t, "the header", header(ss), message.Envelope{})
}

func TestASlowSiblingIsPassedOverUntilItCatchesUp(t *testing.T) {
	n, ss := commit(t)
	n.Pass(time.Second)
	Equal(t, "released", ss.Release(), []record.Result{committed})
	Equal(t, "the header", header(ss), message.Envelope{PassedOver: true})
	n.Hear(B, n.Store.Applied)
	ss.Release()
	Equal(t, "the header afterwards", header(ss), message.Envelope{})
}
