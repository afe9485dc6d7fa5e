package replica_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"mdcc/internal/dev/relay"
	"mdcc/internal/limits"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn"
)

func TestReadsAcrossNodesAreWholeAndGoForward(t *testing.T) {
	t.Parallel()
	for _, shape := range []string{"a1 a2 b1 b2 c1 c2", "a1 a2 a3", "a1 a2 a3 b1 c1 c2"} {
		t.Run(shape, func(t *testing.T) {
			c := startCluster(t, strings.Fields(shape)...)
			openLedger(t, c.db("a1"))
			l := c.load(c.members...)
			l.run(10)
			expectLatest(t, c.db("a2"), l.end())
		})
	}
}

func TestAPlainClusterKeepsNoPast(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1")
	openLedger(t, c.db("a1"))
	if _, kept := c.nodes["a1"].Archived(); kept {
		t.Error("it keeps states that no node will ask for")
	}
}

func TestARangeGoesOnInAnotherRegion(t *testing.T) {
	c := startCluster(t, "a1", "a2", "b1", "b2", "b3", "c1")
	db := c.db("a1")
	openLedger(t, db)
	must(t, db.Run(t.Context(), transfer))
	tx := begin(t, db)
	got, err := audit(tx, txn.Forward, func() {
		must(t, c.db("b1").Run(t.Context(), transfer))
		c.stop("a2")
		c.network.SetRegion(region("c"), relay.Silent)
	})
	if err != nil || got != 1 {
		t.Fatalf("got %d transfers, %v; want 1", got, err)
	}
	c.network.Heal()
	l := c.load("a1", "b2")
	l.run(5)
	c.start("a2")
	c.awaitLive()
	l.run(5)
	expectLatest(t, c.db("a2"), 2+l.end())
}

func TestARegionReadsByItself(t *testing.T) {
	c := startCluster(t, "a1", "a2", "b1", "c1")
	db := c.db("a1")
	openLedger(t, db)
	c.network.SetRegion(region("a"), relay.Cut)
	expectTransfers(t, begin(t, db), 0)

	c.stop("a2")
	impatient, late := context.WithCancelCause(t.Context())
	client, errLate := db.NewClient(txn.Owner{}), errors.New("late")
	client.ReadUnder(func() context.Context { return impatient })
	tx := client.Begin(txn.RepeatableRead)
	defer tx.Rollback()
	go late(errLate)
	if _, err := audit(tx, txn.Forward, nil); !errors.Is(err, errLate) {
		t.Errorf("a read that was cancelled got %v", err)
	}
	if _, err := audit(begin(t, db), txn.Forward, nil); !errors.Is(err, txn.ErrUnavailable) {
		t.Errorf("a read with no node to serve it got %v", err)
	}
}

func (c *cluster) awaitPins(name string, want int) {
	c.t.Helper()
	eventually(c.t, name+" has the pins", func() bool {
		pins, _ := c.nodes[name].Archived()
		return pins == want
	})
}

func TestALongSnapshotIsPinnedEverywhere(t *testing.T) {
	c := startCluster(t, "a1", "a2", "b1", "c1")
	db := c.db("a1")
	openLedger(t, db)
	must(t, db.Run(t.Context(), transfer))
	tx := begin(t, db)
	must(t, db.Run(t.Context(), transfer))
	must(t, db.CatchUp(t.Context()))
	for _, name := range c.members[1:] {
		c.awaitPins(name, 1)
		c.nodes[name].ForgetPast()
	}
	expectTransfers(t, tx, 1)
	c.stop("a2")
	expectTransfers(t, tx, 1)
	tx.Rollback()
	c.awaitPins("b1", 0)
}

// beginWithSnapshot begins a transaction, and returns the snapshot that it reads.
func (c *cluster) beginWithSnapshot(name string, db *txn.DB) (*txn.Txn, *replica.Snapshot) {
	latest := func() *replica.Snapshot {
		s, err := c.nodes[name].Snapshot()
		must(c.t, err)
		s.Release()
		return s
	}
	for {
		before := latest()
		tx := begin(c.t, db)
		if latest() == before {
			return tx, before
		}
		tx.Rollback()
	}
}

func TestASnapshotThatNoNodeHasIsTooOld(t *testing.T) {
	c := startCluster(t, "a1", "a2")
	db := c.db("a1")
	openLedger(t, db)
	tx, snapshot := c.beginWithSnapshot("a1", db)
	must(t, db.Run(t.Context(), transfer))
	must(t, db.CatchUp(t.Context()))
	c.awaitPins("a2", 1)
	snapshot.Target().SetReplacedAt(snapshot.Target().ReplacedAt() - 2*limits.PastKept)
	c.nodes["a2"].EndLeases()
	// A renewal that was under way cannot bring it back, since the past has gone too.
	if _, err := audit(tx, txn.Forward, nil); !errors.Is(err, txn.ErrTooOld) || errors.Is(err, txn.ErrConflict) {
		t.Errorf("got %v", err)
	}
}

func TestARecentSnapshotThatIsLostRunsAgain(t *testing.T) {
	c := startCluster(t, "a1", "a2")
	db := c.db("a1")
	openLedger(t, db)
	var errs []error
	must(t, db.Run(t.Context(), func(tx *txn.Txn) error {
		must(t, tx.Statement())
		if errs == nil {
			must(t, db.Run(t.Context(), transfer))
			must(t, db.CatchUp(t.Context()))
			c.stop("a2")
			c.start("a2")
		}
		_, err := audit(tx, txn.Forward, nil)
		errs = append(errs, err)
		return err
	}))
	if len(errs) != 2 || !errors.Is(errs[0], txn.ErrConflict) {
		t.Errorf("the runs ended with %v", errs)
	}
}

func (c *cluster) reshape(from string) {
	c.t.Helper()
	n := c.nodes[from]
	eventually(c.t, "the change was begun", func() bool { return n.Reshape(c.t.Context(), c.file(from)) == nil })
	eventually(c.t, "the change was made", func() bool {
		s := n.Status()
		return s.Change == "steady" && len(s.Peers) == len(c.members)
	})
}

func TestReadsGoOnThroughAReshape(t *testing.T) {
	c := startCluster(t, "a1", "a2", "b1", "c1", "as")
	openLedger(t, c.db("a1"))
	old := begin(t, c.db("a1"))
	l := c.load("a1", "b1", "as")
	l.run(3)
	c.awaitPins("a2", 1)

	c.list("a3")
	c.start("a3")
	c.reshape("a1")
	l.run(3)
	expectTransfers(t, old, 0)

	c.members = slices.DeleteFunc(c.members, func(name string) bool { return name == "a2" })
	c.reshape("a1")
	c.stop("a2")
	l.run(3)
	expectTransfers(t, old, 0)
	expectLatest(t, c.db("a3"), l.end())
}

func TestANodeThatMissedItsRemovalStops(t *testing.T) {
	c := startCluster(t, "a1", "a2", "b1", "c1")
	c.stop("a2")
	c.members = slices.DeleteFunc(c.members, func(name string) bool { return name == "a2" })
	c.reshape("a1")
	away := c.start("a2")
	delete(c.nodes, "a2")
	eventually(t, "it stopped", func() bool {
		snapshot, err := away.Snapshot()
		if err == nil {
			snapshot.Release()
		}
		return err != nil
	})
	if err := away.Close(); err == nil || !strings.Contains(err.Error(), "removed") {
		t.Errorf("it stopped with %v", err)
	}
}

func TestStrangersReadNothing(t *testing.T) {
	c, other := startCluster(t, "a1", "a2", "as"), newCluster(t, "a1", "a2", "as")
	openLedger(t, c.db("a1"))
	openLedger(t, other.db("a1"))

	// The other cluster's node has the same name and the same vector.
	cfg := c.configs["a1"]
	cfg.Members = []replica.Member{cfg.Members[0], other.configs["a1"].Members[1]}
	c.stop("a1")
	c.configs["a1"] = cfg
	c.start("a1")
	err := c.nodes["a1"].ReadAt(t.Context(), "a2", record.PrefixSpan(ledger, nil))
	if err == nil || !strings.Contains(err.Error(), "another cluster") {
		t.Errorf("a node of another cluster got %v", err)
	}

	err = other.start("bs").ReadAt(t.Context(), "a2", record.PrefixSpan(ledger, nil))
	if err == nil || !strings.Contains(err.Error(), "not a member") {
		t.Errorf("a node that is not listed got %v", err)
	}
	must(t, other.nodes["as"].ReadAt(t.Context(), "a2", record.PrefixSpan(ledger, nil)))
}

func TestFollowedRecordsAreFetchedAhead(t *testing.T) {
	const followed = limits.FirstPageRows
	c := startCluster(t, "a1", "a2")
	db := c.db("a1")
	openLedger(t, db)
	// The index is one partition, so that reading it needs no call once it has been fetched.
	index := record.PrefixSpan(ledger, []byte("i")).Within([]byte("i"))
	must(t, db.Run(t.Context(), func(tx *txn.Txn) (err error) {
		for i := range uint32(followed) {
			entry := record.NewKey(ledger, []byte{'i', byte(i)}, 1)
			err = errors.Join(err, tx.Put(entry, record.Value{Bytes: []byte(ledgerKey('a', i))}), tx.Add(ledgerKey('a', i), by(int64(i)), nil))
		}
		return err
	}))
	tx := begin(t, db)
	it := tx.GetRange(index, txn.Forward)
	defer it.Close()
	it.Follow(func(v record.Value) []record.Key { return []record.Key{record.Key(v.Bytes)} })
	remote := 0
	for i := range int64(followed) {
		if !it.Next() {
			t.Fatalf("entry %d is missing: %v", i, it.Err())
		}
		key := record.Key(it.Value().Bytes)
		if v, _, err := tx.Get(key); err != nil || v.Amount != record.AmountOf(i) {
			t.Fatalf("account %d has %v, %v", i, v.Amount, err)
		} else if !c.nodes["a1"].Status().Peers[0].Kept.Has(key.Shard()) {
			c.stop("a2")
			remote++
		}
	}
	if remote < 2 {
		t.Error("too few accounts are on the other node")
	}
}

func TestAbsentKeysThatLieTogetherAreCheckedAtOnce(t *testing.T) {
	c := startCluster(t, "a1", "a2")
	db := c.db("a1")
	openLedger(t, db)
	tx := begin(t, db)
	expect := func(kind byte, from, to uint32, want bool) {
		t.Helper()
		for i := from; i < to; i++ {
			if _, exists, err := tx.Get(ledgerKey(kind, i)); err != nil || exists != want {
				t.Fatalf("%c%d exists: %v, %v", kind, i, exists, err)
			}
		}
	}
	expect('b', 500, 550, false)
	expect('a', 0, accounts, true)
	expect('c', 0, 1, true)
	c.stop("a2")
	expect('b', 0, 1000, false)
}
