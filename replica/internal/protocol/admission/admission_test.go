package admission_test

import (
	"testing"
	"time"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/admission"
	"mdcc/replica/internal/protocol/claims"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/record"
)

func newExaminer(n *Node) *admission.Examiner {
	return admission.NewExaminer(n.Store, n.Place, n.Events, n.Slots, claims.New(n.Place, n.Peers, n.Outbox))
}

func TestFindings(t *testing.T) {
	n := New("abc")
	n.Commit(Put("stock", 5), Put("x", 1))
	n.Propose(B, 1, Add("stock", -3), Put("y", 1))
	for name, c := range map[string]struct {
		intent record.Intent
		want   message.Finding
	}{
		"a write that read the latest":    {record.Intent{Option: Put("x", 2), Read: n.Store.Applied}, message.Clear},
		"a write that read too early":     {record.Intent{Option: Put("x", 2)}, message.Stale},
		"a write against a pending one":   {record.Intent{Option: Put("y", 2)}, message.Blocked},
		"a delta that fits either way":    {record.Intent{Option: Add("stock", -2), Read: n.Store.Applied}, message.Clear},
		"a delta that fits if one aborts": {record.Intent{Option: Add("stock", -5), Read: n.Store.Applied}, message.Blocked},
		"a delta that cannot fit":         {record.Intent{Option: Add("stock", -6), Read: n.Store.Applied}, message.OutOfBound},
	} {
		var r message.Report
		newExaminer(n).Examine(message.Age{}, new(record.NewIntents([]record.Intent{c.intent})), n.Store.Applied, &r)
		Equal(t, name, r.Finding, c.want)
	}
}

func TestADeputySaysWhenARecordIsFree(t *testing.T) {
	n := New("abc")
	deputy := admission.NewDeputy(n.Clock, n.Place, n.Peers, n.Outbox, n.Events, newExaminer(n))
	first, second := n.Propose(C, 1, Put("x", 1)), n.Propose(C, 2, Put("x", 2))
	deputy.OnCheck(B, message.Check{Number: 7, Intents: []record.Intent{{Option: Put("x", 3)}}})
	Equal(t, "the finding", Sent[message.Checked](n, B)[0].Finding, message.Blocked)
	end := func(attempt *acceptor.Attempt) []message.Checked {
		n.Pending.Forget(attempt)
		deputy.WakeFor(attempt.Proposal)
		deputy.Notify()
		return Sent[message.Checked](n, B)
	}
	Equal(t, "while one attempt is left", end(first), nil)
	Equal(t, "after the last", end(second), []message.Checked{{Number: 7, Report: message.Report{Finding: message.Again}}})
	Equal(t, "waiters", deputy.Len(), 0)
}

func TestACheckWaitsForItsDeputy(t *testing.T) {
	n := New("aabc")
	checker, foreign := admission.NewChecker(n.Clock, n.Store, n.Peers, n.Outbox), (record.AllShards &^ n.Place.Votes()).First()
	intents := record.NewIntents([]record.Intent{{Option: record.Option{Key: record.KeyOnShard(record.FirstTable, nil, foreign), Value: &record.Value{}}}})
	check := checker.Start(message.Age{}, &intents, foreign.Set(), 0)
	Equal(t, "the value that is sent", Sent[message.Check](n, B)[0].Intents[0].Value, nil)
	Equal(t, "at first", checker.Progress(check), admission.Waiting)
	n.Pass(time.Second)
	Equal(t, "a second later", checker.Progress(check), admission.Unanswered)
	check.Add(B, message.Report{Finding: message.Stale})
	Equal(t, "with the finding", checker.Progress(check), admission.Complete)
}

func TestOnlyARecordsOwnQueueIsWoken(t *testing.T) {
	var q admission.Queues[string]
	var woken []string
	q.Add(Key("x"), "first")
	q.Add(Key("x"), "cancelled")
	q.Add(Key("x"), "second")
	q.Add(Key("y"), "other")
	q.Remove(Key("x"), "cancelled")
	q.Wake(Key("x"), func(w string) { woken = append(woken, w) })
	Equal(t, "woken", woken, []string{"first", "second"})
	Equal(t, "left", q.Len(), 1)
}
