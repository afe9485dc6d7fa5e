package bulk

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/record"
)

const threshold = 100

func propose(seq uint64, bytes int) message.Propose {
	option := record.Option{Key: record.NewKey(record.FirstTable, nil, 0), Value: &record.Value{Bytes: make([]byte, bytes)}}
	return message.Propose{Proposal: &message.Proposal{ID: message.AttemptID{Seq: seq}, Writes: record.NewWriteSet([]record.Option{option})}}
}

func fates(p message.Propose) message.Phase2a {
	return message.Phase2a{Casts: []message.Cast{{Attempt: p.ID}}}
}

// route returns which stream a message takes at some time.
func route(s *Stream, now time.Duration, msg message.Message) string {
	e := &message.Envelope{Sent: now, Messages: []message.Message{msg}}
	switch bulk := s.Split(e, threshold); {
	case len(e.Messages) == 1:
		return "prompt"
	case bulk != nil && bulk.Bulk && len(bulk.Messages) == 1:
		return "bulk"
	}
	return "dropped"
}

func TestWhatIsInTransitIsNotSentAgain(t *testing.T) {
	var s Stream
	small, large := propose(1, 10), propose(2, 1000)
	chunk := message.CopyChunk{Rows: []message.Row{{Value: make([]byte, 1000)}}}
	entry := message.Fetched{Entries: []message.Entry{{Attempt: large.ID, Proposal: large.Proposal}}}
	for i, step := range []struct {
		msg  message.Message
		want string
	}{
		{large, "bulk"}, {chunk, "bulk"}, {small, "prompt"}, {fates(small), "prompt"}, {fates(large), "bulk"},
		{message.Phase1a{Key: large.Option(0).Key}, "bulk"}, {message.Phase1a{Key: "another"}, "prompt"},
		{message.Phase2b{Attempt: large.ID}, "prompt"}, {large, "dropped"}, {entry, "dropped"}, {chunk, "dropped"},
	} {
		if got := route(&s, time.Duration(1+i), step.msg); got != step.want {
			t.Errorf("step %d, a %T, is %s; want %s", i, step.msg, got, step.want)
		}
	}
	s.Hear(&message.Envelope{BulkEcho: 99}, 20)
	if since, found := s.Awaited(); !found || since != 1 {
		t.Errorf("after an echo from the future, it awaits %v, %v", since, found)
	}
	s.Hear(&message.Envelope{BulkEcho: 1}, 20)
	if _, found := s.Awaited(); found || route(&s, 21, chunk) != "dropped" || route(&s, 21, entry) != "bulk" {
		t.Error("an echo must end the transit of the proposal, and not of the chunk behind it")
	}
}

func TestAnEmptyEnvelopeRevealsALoss(t *testing.T) {
	var sender, receiver Stream
	route(&sender, 1, propose(1, 1000))
	receiver.Hear(&message.Envelope{Sent: 2}, 50)
	sender.Hear(&message.Envelope{BulkEcho: receiver.Echo()}, 3)
	empty := sender.Split(&message.Envelope{Sent: time.Second}, threshold)
	if empty == nil {
		t.Fatal("an envelope that overtook the proposal has ended its transit")
	}
	receiver.Hear(empty, 51)
	sender.Hear(&message.Envelope{BulkEcho: receiver.Echo()}, 2*time.Second)
	if sender.Split(&message.Envelope{Sent: 2 * time.Second}, threshold) != nil || route(&sender, 3*time.Second, propose(1, 1000)) != "bulk" {
		t.Error("the loss went unnoticed")
	}
}
