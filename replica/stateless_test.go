package replica_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"mdcc/internal/dev/relay"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn"
)

func (c *cluster) awaitHost(gateway string, suits func(host string) bool) {
	c.t.Helper()
	eventually(c.t, gateway+" has the host that it should", func() bool {
		host := c.nodes[gateway].Host()
		return host != "" && suits(host)
	})
}

func verdict(t *testing.T, db *txn.DB, id string) record.Verdict {
	t.Helper()
	parsed, err := db.ParseID(id)
	must(t, err)
	v, err := db.Status(t.Context(), parsed)
	must(t, err)
	return v
}

func accept(t *testing.T, client *txn.Client) string {
	t.Helper()
	tx := client.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	must(t, transfer(tx))
	receipt, err := tx.CommitWith(t.Context(), txn.Policy{Mode: txn.ModeAccept})
	must(t, err)
	if receipt.Stage != txn.Accepted {
		t.Fatalf("it is %v", receipt.Stage)
	}
	return receipt.ID.String()
}

func TestKillingAStatelessNodeLosesNothing(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1", "as")
	db, far := c.db("as"), c.db("b1")
	openLedger(t, db)
	must(t, db.Run(t.Context(), transfer))
	open := db.Begin(txn.ReadCommitted)
	openID := open.ID().String()
	if v := verdict(t, db, openID); v != record.VerdictPending {
		t.Fatalf("a transaction that is open is %v", v)
	}
	c.network.SetRegion(region("a"), relay.Silent)
	acceptedID := accept(t, db.NewClient(txn.Owner{}))
	c.stop("as")
	c.network.Heal()

	eventually(t, "the host released the tickets", func() bool { return c.nodes["a1"].TicketsInUse() == 0 })
	c.awaitLive()
	if v := verdict(t, far, openID); v != record.VerdictAborted {
		t.Errorf("the transaction that was open is %v", v)
	}
	transfers := map[record.Verdict]int64{record.VerdictCommitted: 2, record.VerdictAborted: 1}[verdict(t, far, acceptedID)]
	must(t, c.start("as").AwaitMember(t.Context()))
	expectLatest(t, c.db("as"), transfers)
}

func TestAStatelessNodeGoesFromHostToHost(t *testing.T) {
	c := startCluster(t, "a1", "a2", "b1", "c1", "as")
	openLedger(t, c.db("as"))
	old := begin(t, c.db("as"))
	l := c.load("as", "as", "as", "b1")
	l.run(5)
	first := c.nodes["as"].Host()
	c.awaitPins("b1", 1)
	c.stop(first)
	l.run(5)
	c.stop(map[string]string{"a1": "a2", "a2": "a1"}[first])
	l.run(5)
	expectTransfers(t, old, 0)
	c.start(first)
	c.awaitHost("as", func(host string) bool { return host == first })
	l.run(5)
	expectLatest(t, c.db("c1"), l.end())
}

// The gateway's region has no storage, so that it can lose its host while the host lives on.
func TestACommitOutlivesItsHost(t *testing.T) {
	c := startCluster(t, "a1", "b1", "cs")
	db, host := c.db("cs"), c.nodes["cs"].Host()
	openLedger(t, db)
	c.network.SetLink(region("a"), region("b"), relay.Silent)
	client := db.NewClient(txn.Owner{})
	id := accept(t, client)

	tx := db.Begin(txn.ReadCommitted)
	defer tx.Rollback()
	must(t, transfer(tx))
	deadline, pass := context.WithCancel(t.Context())
	go func() {
		defer pass()
		for c.nodes[host].TicketsInUse() < 2 && deadline.Err() == nil {
			time.Sleep(time.Millisecond)
		}
	}()
	receipt, err := tx.CommitWith(deadline, txn.Policy{})
	if !errors.Is(err, txn.ErrUnknown) {
		t.Fatalf("a commit that its host has is %v: %v", receipt.Stage, err)
	}

	c.network.SetLink(region("c"), region(host), relay.Silent)
	eventually(t, "it left its host", func() bool { return c.nodes["cs"].Host() != host })
	c.network.SetLink(region("a"), region("b"), relay.Up)
	must(t, client.Settle(t.Context()))
	eventually(t, "both were announced", func() bool { return db.Undecided() == 0 })
	var transfers int64
	for _, id := range []string{id, receipt.ID.String()} {
		if v := verdict(t, db, id); v == record.VerdictCommitted {
			transfers++
		} else if v != record.VerdictAborted {
			t.Errorf("it is %v after its announcement", v)
		}
	}
	expectTransfers(t, begin(t, db), transfers)
}

func TestReadsGoOnPastEntriesThatWereLostWithAHost(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1", "as")
	db, gateway := c.db("as"), c.nodes["as"]
	openLedger(t, db)
	must(t, db.Run(t.Context(), transfer))
	c.network.SetRegion(region("a"), relay.Cut)
	eventually(t, "the links broke", func() bool {
		return !slices.ContainsFunc(c.nodes["a1"].Status().Peers[1:], func(p replica.Peer) bool { return p.Reachable })
	})
	must(t, gateway.Publish(t.Context(), record.Effects{Notes: []byte("[]")})) // an entry that no other node gets
	stranded := begin(t, db)
	c.stop("a1")
	c.network.Heal()
	c.awaitHost("as", func(host string) bool { return host != "a1" })
	must(t, db.Run(t.Context(), transfer))
	expectTransfers(t, begin(t, db), 2)
	if _, err := audit(stranded, txn.Forward, nil); !errors.Is(err, txn.ErrTooOld) {
		t.Errorf("a snapshot with the lost entry got %v", err)
	}
}
