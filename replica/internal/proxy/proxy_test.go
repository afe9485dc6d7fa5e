package proxy

import (
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"mdcc/internal/limits"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
)

// A rig is a proxy whose first id block starts at ticket 1, and the node behind it, which records what it is asked.
type rig struct {
	t      *testing.T
	proxy  *Proxy
	calls  []string
	result func(record.Result)
	done   func(record.Verdict, error)
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t}
	r.proxy = New(r, NewLender(new(atomic.Uint64)), NewOutbox(status.NewBoard(t.Context()), func() {}))
	return r
}

func (r *rig) note(format string, args ...any) {
	r.calls = append(r.calls, fmt.Sprintf(format, args...))
}
func (r *rig) Hold(t record.Ticket)    { r.note("hold %d", t) }
func (r *rig) Release(t record.Ticket) { r.note("release %d", t) }
func (r *rig) Cancel(t record.Ticket)  { r.note("cancel %d", t) }

func (r *rig) Submit(req *record.Request, result func(record.Result)) error {
	r.note("submit %d", req.Ticket)
	r.result = result
	return nil
}

func (r *rig) Start(step Step, done func(record.Verdict, error)) func() {
	if step.Action == Publish {
		r.note("publish closing %v", step.Effects.Closed)
	} else {
		r.note("inquire about %v after %v", step.Name, step.Pause)
	}
	r.done = done
	return func() { r.note("abandon") }
}

func (r *rig) take(call *pb.Call) {
	if err := r.proxy.Take(call); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) expect(calls ...string) {
	r.t.Helper()
	if !slices.Equal(r.calls, calls) {
		r.t.Errorf("the node was asked %q, not %q", r.calls, calls)
	}
	r.calls = nil
}

func TestCallsThatMakeNoSenseAreRefused(t *testing.T) {
	r := newRig(t)
	r.take(&pb.Call{Verb: pb.Call_VERB_SUBMIT, Ticket: 1})
	r.take(&pb.Call{Verb: pb.Call_VERB_RESOLVE, Ticket: 9})
	r.calls = nil
	for what, call := range map[string]*pb.Call{
		"a ticket that was not lent":  {Verb: pb.Call_VERB_SUBMIT, Ticket: limits.IDBlockTickets + 1},
		"a second request":            {Verb: pb.Call_VERB_SUBMIT, Ticket: 1},
		"a question's ticket in use":  {Verb: pb.Call_VERB_BARRIER, Ticket: 9},
		"a verb from a later version": {Verb: 99},
	} {
		if err := r.proxy.Take(call); err == nil {
			t.Errorf("it takes %s", what)
		}
	}
	r.expect()
}

func TestClosingReleasesEachNameOnceItHasNoRequest(t *testing.T) {
	r := newRig(t)
	r.take(&pb.Call{Verb: pb.Call_VERB_OPEN, Ticket: 1})
	r.take(&pb.Call{Verb: pb.Call_VERB_SUBMIT, Ticket: 2})
	r.take(&pb.Call{Verb: pb.Call_VERB_RESOLVE, Ticket: 9})
	r.calls = nil
	r.proxy.Close()
	r.expect("release 1", "cancel 2", "abandon")
	r.result(record.Result{Ticket: 2, Outcome: record.Withdrawn})
	r.done(record.VerdictPending, nil)
	r.expect("release 2")
}

func TestEffectsThatCloseAnEarlierHostsNameWaitForItsAbort(t *testing.T) {
	for verdict, then := range map[record.Verdict][]string{record.VerdictAborted: {"publish closing [{A 1}]"}, record.VerdictCommitted: nil} {
		r := newRig(t)
		r.take(&pb.Call{Verb: pb.Call_VERB_PUBLISH, Ticket: 9, Effects: codec.Effects(record.Effects{Closed: []record.TxnID{{Ticket: 1}, {Origin: 1, Ticket: 5}}})})
		r.done(record.VerdictPending, nil)
		r.done(record.VerdictPending, nil)
		r.expect("release 1", "inquire about {B 5} after 0s", "inquire about {B 5} after 20ms", "inquire about {B 5} after 40ms")
		r.done(verdict, nil)
		r.expect(then...)
	}
}
