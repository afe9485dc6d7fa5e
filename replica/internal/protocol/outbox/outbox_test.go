package outbox_test

import (
	"slices"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/clock"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/vector"
)

func TestLazyMessagesWaitForCompany(t *testing.T) {
	n := New("aaabbb")
	n.Outbox.Send(B, message.Poll{})
	Equal(t, "urgent", len(Sent[message.Poll](n, B)), 1)

	n.Outbox.SendLazily(B, message.Want{})
	wakeAt := n.Outbox.Flush(func(vector.Seat, []message.Message) { t.Fatal("it did not wait") })
	n.Clock.Now = wakeAt
	Equal(t, "when it is due", len(Sent[message.Want](n, B)), 1)

	n.Outbox.SendLazily(B, message.Want{})
	n.Outbox.SendHeader(B)
	Equal(t, "with a header", len(Sent[message.Want](n, B)), 1)
}

func TestHeartbeats(t *testing.T) {
	n := New("abc")
	due := func() []vector.Seat { return slices.Collect(n.Outbox.HeartbeatsDue()) }
	Equal(t, "at the start", due(), []vector.Seat{B, C})
	n.Outbox.Heartbeat(C)
	Equal(t, "when asked for", due(), []vector.Seat{C})
	n.Pass(clock.HeartbeatEvery)
	Equal(t, "a period later", due(), []vector.Seat{B, C})
}
