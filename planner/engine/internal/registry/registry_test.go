package registry

import (
	"testing"
	"time"

	"mdcc/planner/engine/internal/interrupt"
	"mdcc/txn"
)

func member(t *testing.T, database uint32) *Member {
	m := &Member{Identity: Identity{Owner: txn.Owner{Database: database}}, Interrupts: interrupt.NewScope(t.Context(), nil, time.Minute, func() {})}
	m.Interrupts.StartRequest()
	m.Interrupts.StartStep()
	return m
}

func TestTheLastPlacesAreForSuperusers(t *testing.T) {
	var r Registry
	r.SetLimit(2)
	for i, tc := range []struct{ superuser, admitted bool }{{false, true}, {false, false}, {true, true}, {true, false}} {
		if err := r.Add(member(t, 1), tc.superuser); (err == nil) != tc.admitted {
			t.Errorf("login %d: got %v", i, err)
		}
	}
}

func TestReachingASession(t *testing.T) {
	var r Registry
	r.SetLimit(10)
	a, b := member(t, 1), member(t, 2)
	for _, m := range []*Member{a, b} {
		if err := r.Add(m, false); err != nil {
			t.Fatal(err)
		}
	}
	r.Cancel(a.ProcessID, []byte("not its secret"))
	if found := r.SessionsOf(2, true); found.Count != 1 || a.Interrupts.Err() != nil || b.Interrupts.Err() == nil {
		t.Errorf("found %+v; the sessions have %v and %v", found, a.Interrupts.Err(), b.Interrupts.Err())
	}
	r.Cancel(a.ProcessID, a.Secret[:])
	if a.Interrupts.Err() == nil {
		t.Error("the right secret cancelled nothing")
	}
}
