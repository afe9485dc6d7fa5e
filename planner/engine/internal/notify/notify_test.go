package notify

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"mdcc/internal/limits"
	"mdcc/txn"
)

func TestPendingGoesBackToAMark(t *testing.T) {
	var p Pending
	a, b := txn.Note{Channel: "a"}, txn.Note{Channel: "b"}
	err := errors.Join(p.Notify(a), p.Listen(Channels{"old": true}, "new"))
	mark := p.Mark()
	err = errors.Join(err, p.Notify(b))
	p.Unlisten(nil, "old")
	p.RollbackTo(mark)
	err = errors.Join(err, p.Notify(a), p.Notify(b))
	if err != nil || !slices.Equal(p.Notes(), []txn.Note{a, b}) || !maps.Equal(p.Channels(), Channels{"old": true, "new": true}) {
		t.Errorf("got %v and %v; %v", p.Notes(), p.Channels(), err)
	}
}

func TestAListenerGetsEveryNoteOrIsDropped(t *testing.T) {
	hub, dropped := &Hub{listeners: map[topic]map[*Listener]struct{}{}}, false
	l := hub.NewListener(txn.Owner{Database: 1}, func() {}, func() { dropped = true })
	settle := l.ListenEarly(Channels{"a": true})
	mine := txn.Note{Database: 1, Channel: "a"}
	hub.deliver([]txn.Note{mine, {Database: 2, Channel: "a"}, {Database: 1, Channel: "b"}})
	settle(true)
	if got := l.Take(); !slices.Equal(got, []txn.Note{mine}) || dropped {
		t.Errorf("got %v", got)
	}
	mine.Payload = strings.Repeat("x", limits.ListenerBytes)
	hub.deliver([]txn.Note{mine})
	if !dropped {
		t.Error("a listener that is too far behind was kept")
	}
}
