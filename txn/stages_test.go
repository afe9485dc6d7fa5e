package txn_test

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// soon is a deadline that is meant to pass. Whatever must happen before it is waited for by other means.
func soon(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func write(t *testing.T, c *txn.Client, name string, n int64) *txn.Txn {
	t.Helper()
	tx := c.Begin(txn.ReadCommitted)
	t.Cleanup(tx.Rollback)
	must(t, tx.Put(key(name), counter(n)))
	return tx
}

func accept(t *testing.T, tx *txn.Txn, tag string) txn.ID {
	t.Helper()
	receipt, err := tx.CommitWith(t.Context(), txn.Policy{Mode: txn.ModeAccept, Tag: tag})
	if err != nil || receipt.Stage != txn.Accepted {
		t.Fatalf("got %v, %v; want it accepted", receipt.Stage, err)
	}
	return receipt.ID
}

func listen(t *testing.T, db *txn.DB) <-chan txn.Note {
	notes := make(chan txn.Note, 100)
	t.Cleanup(db.Listen(func(got []txn.Note) {
		for _, n := range got {
			notes <- n
		}
	}, func() { t.Error("notes were missed") }))
	return notes
}

func nextOutcome(t *testing.T, notes <-chan txn.Note) (o txn.Outcome) {
	t.Helper()
	must(t, json.Unmarshal([]byte((<-notes).Payload), &o))
	return o
}

func status(t *testing.T, db *txn.DB, id txn.ID) record.Verdict {
	t.Helper()
	parsed, err := db.ParseID(id.String())
	must(t, err)
	v, err := db.Status(t.Context(), parsed)
	must(t, err)
	return v
}

func expectVerdict(t *testing.T, db *txn.DB, id txn.ID, want record.Verdict) {
	t.Helper()
	got := status(t, db, id)
	for ; got == record.VerdictPending; got = status(t, db, id) {
		time.Sleep(10 * time.Millisecond)
	}
	if got != want {
		t.Errorf("%s says %v, want %v", db.Region(), got, want)
	}
}

func TestDeadlineTable(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	notes := listen(t, c.DBs[2])
	c.Cut(0)
	accept(t, write(t, c.DBs[0].NewClient(txn.Owner{}), "busy", 1), "")
	late := 1
	for i, cell := range []struct {
		key     string // "busy" keeps it from being proposed
		policy  txn.Policy
		stage   txn.Stage
		failure error
	}{
		{"busy", txn.Policy{Mode: txn.ModeCommit}, txn.Aborted, context.DeadlineExceeded},
		{"busy", txn.Policy{Mode: txn.ModeCommitOrAccept}, txn.Aborted, context.DeadlineExceeded},
		{"busy", txn.Policy{Mode: txn.ModeAccept}, txn.Aborted, context.DeadlineExceeded},
		{"a", txn.Policy{Mode: txn.ModeCommit, AcceptRegions: 2}, txn.Unknown, txn.ErrUnknown},
		{"b", txn.Policy{Mode: txn.ModeCommitOrAccept, AcceptRegions: 2}, txn.Unknown, txn.ErrUnknown},
		{"c", txn.Policy{Mode: txn.ModeAccept, AcceptRegions: 2}, txn.Unknown, txn.ErrUnknown},
		{"d", txn.Policy{Mode: txn.ModeCommit}, txn.Unknown, txn.ErrUnknown},
		{"e", txn.Policy{Mode: txn.ModeCommitOrAccept}, txn.Accepted, nil},
		{"f", txn.Policy{Mode: txn.ModeAccept}, txn.Accepted, nil},
	} {
		tx := write(t, c.DBs[0].NewClient(txn.Owner{}), cell.key, 2)
		receipt, err := tx.CommitWith(soon(t), cell.policy)
		if receipt.Stage != cell.stage || !errors.Is(err, cell.failure) {
			t.Errorf("cell %d: got %v, %v; want %v, %v", i, receipt.Stage, err, cell.stage, cell.failure)
		}
		tx.Rollback()
		if cell.stage == txn.Aborted {
			expectVerdict(t, c.DBs[0], receipt.ID, record.VerdictAborted)
		} else {
			late++
		}
	}
	c.Heal()
	for range late {
		if o := nextOutcome(t, notes); o.Outcome != "committed" || !o.Late {
			t.Errorf("got %+v, want a late commit", o)
		}
	}
	c.AwaitLive()
	expectEverywhere(t, c.DBs, key("busy"), "1")
	expectEverywhere(t, c.DBs, key("d"), "2")
}

func TestAnAcceptedTransactionThatLosesIsAnnounced(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	notes := listen(t, c.DBs[1])
	c.Cut(0)
	id := accept(t, write(t, c.DBs[0].NewClient(txn.Owner{Role: 7}), "x", 1), "order 1")
	must(t, write(t, c.DBs[1].NewClient(txn.Owner{}), "x", 2).Commit(t.Context()))
	c.Heal()
	want := txn.Outcome{Txn: id.String(), Outcome: "aborted", Late: true, Reason: txn.ReasonConflict, Detail: txn.ErrConflict.Error(), Tag: "order 1"}
	if got := nextOutcome(t, notes); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	expectVerdict(t, c.DBs[2], id, record.VerdictAborted)
	if got := c.DBs[0].Conflicts(); len(got) != 1 || got[0] != (txn.Conflict{Key: key("x"), Count: 1}) {
		t.Errorf("the conflicts are %v", got)
	}
}

func TestAnAcceptedTransactionSurvivesItsNode(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	c.Cut(0)
	id := accept(t, write(t, c.DBs[0].NewClient(txn.Owner{}), "x", 1), "")
	c.Stop(0)
	c.Restart(0)
	c.Heal()
	c.AwaitLive()
	expectVerdict(t, c.DBs[1], id, record.VerdictCommitted)
	expectEverywhere(t, c.DBs, key("x"), "1")
}

func TestAClientComesAfterItsAcceptedTransactions(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	client, notes := c.DBs[0].NewClient(txn.Owner{}), listen(t, c.DBs[1])
	c.Cut(0)
	const n = 30
	for i := range n {
		tx := write(t, client, "tweet"+strconv.Itoa(i), 1)
		_, err := tx.CommitWith(t.Context(), txn.Policy{Mode: txn.ModeAccept, Notes: []txn.Note{{Channel: "c", Payload: strconv.Itoa(i)}}})
		must(t, err)
	}
	tx := client.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	if got := show(t, tx, key("other")); got != "absent" {
		t.Errorf("an unrelated record is %s", got)
	}
	it := tx.GetRange(record.PrefixSpan(space, []byte("tweet")), txn.Forward)
	defer it.Close()
	if _, _, err := tx.Get(key("tweet3")); !errors.Is(err, txn.ErrUnsettled) || it.Next() || !errors.Is(it.Err(), txn.ErrUnsettled) {
		t.Errorf("reading an undecided write gave %v and %v", err, it.Err())
	}
	c.Heal()
	must(t, client.Settle(t.Context()))
	must(t, tx.Statement())
	if got := show(t, tx, key("tweet3")); got != "1" {
		t.Errorf("after the verdict the record is %s", got)
	}
	for i := 0; i < n; {
		if note := <-notes; note.Channel == "c" {
			if note.Payload != strconv.Itoa(i) {
				t.Fatalf("transaction %s became visible in place of %d", note.Payload, i)
			}
			i++
		}
	}
}

func TestAskingSettlesATransactionThatIsGone(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	client := c.DBs[0].NewClient(txn.Owner{})

	open := write(t, client, "x", 1)
	id := open.ID()
	for _, db := range c.DBs {
		if v := status(t, db, id); v != record.VerdictPending {
			t.Errorf("%s says an open transaction is %v", db.Region(), v)
		}
	}
	must(t, open.Commit(t.Context()))
	expectVerdict(t, c.DBs[1], id, record.VerdictCommitted)

	readOnly := client.Begin(txn.ReadCommitted)
	id = readOnly.ID()
	must(t, readOnly.Commit(t.Context()))
	expectVerdict(t, c.DBs[2], id, record.VerdictCommitted)

	dropped := write(t, client, "x", 2)
	id = dropped.ID()
	dropped.Rollback()
	expectVerdict(t, c.DBs[1], id, record.VerdictAborted)

	// A region that is cut off still has its connections.
	cutOff := write(t, client, "x", 3)
	id = cutOff.ID()
	c.Cut(0)
	for range 3 {
		if v := status(t, c.DBs[1], id); v != record.VerdictPending {
			t.Errorf("a transaction of a region that is cut off is %v", v)
		}
	}
	c.Heal()
	must(t, cutOff.Commit(t.Context()))
	c.AwaitLive()
	expectEverywhere(t, c.DBs, key("x"), "3")
}

// A webhook cannot wait for a silent node. What it is told must hold.
func TestAPendingWebhookIsResolvedWithoutItsNode(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	cutOff := write(t, c.DBs[0].NewClient(txn.Owner{}), "x", 1)
	id := cutOff.ID()
	c.Cut(0)
	for status(t, c.DBs[1], id) == record.VerdictPending {
		must(t, c.DBs[1].Resolve(t.Context(), txn.PendingWebhookOf(id)))
	}
	c.Heal()
	if err := cutOff.Commit(t.Context()); !errors.Is(err, txn.ErrClosed) {
		t.Errorf("committing a transaction that was reported as aborted gave %v", err)
	}
}

func TestAskingSettlesATransactionWhoseNodeIsKnownToBeDown(t *testing.T) {
	t.Parallel()
	c := txntest.Unrelayed(t, 3)
	tx := write(t, c.DBs[0].NewClient(txn.Owner{}), "x", 1)
	id := tx.ID()
	tx.Restart()
	c.Kill(0)
	expectVerdict(t, c.DBs[1], id, record.VerdictAborted)
}

func TestIDsAndTokensCannotBeMadeUp(t *testing.T) {
	t.Parallel()
	db, other := txntest.Open(t), txntest.Open(t)
	id := begin(t, db, txn.ReadCommitted).ID().String()
	token, err := db.Token()
	must(t, err)
	for _, text := range []string{"", "x", id[:len(id)-2], id[:4] + "z" + id[5:], token, begin(t, other, txn.ReadCommitted).ID().String()} {
		if _, err := db.ParseID(text); !errors.Is(err, txn.ErrForeign) {
			t.Errorf("the id %q gave %v", text, err)
		}
	}
	if _, err := other.ParseToken(token); !errors.Is(err, txn.ErrForeign) {
		t.Errorf("another cluster's token gave %v", err)
	}
}

func TestAnIdempotencyKeyCommitsOnce(t *testing.T) {
	t.Parallel()
	dbs := txntest.Cluster(t, 5)
	type answer struct {
		receipt txn.Receipt
		err     error
	}
	answers := make(chan answer)
	for _, db := range dbs {
		go func() {
			tx := db.Begin(txn.ReadCommitted)
			tx.Once("order 1")
			a := answer{err: tx.Add(key("sold"), delta(1), errSoldOut)}
			if a.err == nil {
				a.receipt, a.err = tx.CommitWith(t.Context(), txn.Policy{})
			}
			tx.Rollback()
			answers <- a
		}()
	}
	firsts := map[string]int{}
	for range dbs {
		a := <-answers
		if repeat, ok := errors.AsType[*txn.RepeatError](a.err); ok {
			firsts[repeat.First]++
		} else {
			must(t, a.err)
			firsts[a.receipt.ID.String()]++
		}
	}
	if len(firsts) != 1 {
		t.Errorf("the clients disagree on which was first: %v", firsts)
	}
	expectEverywhere(t, dbs, key("sold"), "1")

	repeats := func(owner txn.Owner) bool {
		tx := dbs[1].NewClient(owner).Begin(txn.ReadCommitted)
		defer tx.Rollback()
		tx.Once("order 1")
		return tx.Statement() != nil
	}
	// Every node sees each hour pass, and together they count it once.
	const kept = uint64(limits.IdempotencyKeysKept / time.Hour)
	for hour := range kept + 1 {
		must(t, dbs[0].PassHour(t.Context(), hour))
		must(t, dbs[1].PassHour(t.Context(), hour))
	}
	if !repeats(txn.Owner{}) || repeats(txn.Owner{Role: 1}) {
		t.Error("a key must be remembered, for its owner alone")
	}
	must(t, dbs[1].PassHour(t.Context(), kept+1))
	if repeats(txn.Owner{}) {
		t.Error("an old key was not forgotten")
	}
}

func TestLatestAndTokensSeeOtherRegions(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	for i, catchUp := range []func(context.Context) error{
		func(ctx context.Context) error { return c.DBs[2].Latest(ctx) },
		func(ctx context.Context) error {
			text, err := c.DBs[0].Token()
			must(t, err)
			token, err := c.DBs[2].ParseToken(text)
			must(t, err)
			return c.DBs[2].ReadAfter(ctx, token)
		},
	} {
		c.Silence(2)
		put(t, c.DBs[0], key("x"), counter(int64(i)))
		if err := catchUp(soon(t)); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a region that hears nothing caught up: %v", err)
		}
		c.Heal()
		must(t, catchUp(t.Context()))
		if got := show(t, begin(t, c.DBs[2], txn.ReadCommitted), key("x")); got != strconv.Itoa(i) {
			t.Errorf("read %s, want %d", got, i)
		}
	}
}

func TestATokenOutlivesItsRegion(t *testing.T) {
	t.Parallel()
	c := txntest.Start(t, 3)
	put(t, c.DBs[0], key("x"), counter(1))
	c.Cut(0)
	write(t, c.DBs[0].NewClient(txn.Owner{}), "x", 2).Abort(t.Context(), txn.Policy{Webhook: "mail"}, nil) // an entry that only it has
	text, err := c.DBs[0].Token()
	must(t, err)
	c.Stop(0)
	token, err := c.DBs[1].ParseToken(text)
	must(t, err)
	must(t, c.DBs[1].ReadAfter(t.Context(), token))
	if got := show(t, begin(t, c.DBs[1], txn.ReadCommitted), key("x")); got != "1" {
		t.Errorf("read %s", got)
	}
}
