package delivery

import (
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/replay"
)

// A scene is a session with some output held. It logs what the sender does.
type scene struct {
	replay.Output
	held  int
	wrote bool
	log   string
}

func (s *scene) Held() int           { return s.held }
func (s *scene) MayBeReplayed() bool { return s.wrote }

func (s *scene) Settle() error {
	s.log += "settle "
	return nil
}

func (s *scene) Flush() error {
	s.log += "flush"
	return nil
}

func TestATransactionThatWroteHoldsMore(t *testing.T) {
	for _, tc := range []struct {
		scene
		want string
	}{
		{scene{held: limits.SendBytes - 1}, ""},
		{scene{held: limits.SendBytes}, "settle flush"},
		{scene{held: limits.SendBytes, wrote: true}, ""},
		{scene{held: limits.HeldBytes, wrote: true}, "settle flush"},
	} {
		s, ticket := &tc.scene, admission.NewController(nil).NewTicket()
		sender := Sender{Output: s, Client: s, Work: s, Locks: s, Ticket: ticket, Interrupts: interrupt.NewScope(t.Context(), ticket, time.Minute, nil)}
		sender.FlushIfFull()
		if s.log != tc.want {
			t.Errorf("got %+v", tc)
		}
	}
}
