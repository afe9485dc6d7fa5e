package advisory

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

const beat = 50 * time.Millisecond

var wanted = Request{Lock{Key: 1}, Exclusive}

func manager(t *testing.T, db *txn.DB, beat time.Duration) *Manager {
	m := NewManager(db, beat, time.Hour)
	t.Cleanup(func() { m.Close(t.Context()) })
	return m
}

func take(t *testing.T, h *Holder) {
	t.Helper()
	if taken, err := h.Acquire(t.Context(), wanted, true); !taken {
		t.Fatal(err)
	}
}

func TestSilentHolderIsExpelledAndFenced(t *testing.T) {
	dbs := txntest.Cluster(t, 3)
	silent := manager(t, dbs[0], time.Hour).NewHolder(1)
	take(t, silent)
	tx := dbs[0].Begin(txn.ReadCommitted)
	defer tx.Rollback()
	if err := errors.Join(tx.Put(record.NewKey(100, nil, 0), record.Value{}), silent.Fence(tx)); err != nil {
		t.Fatal(err)
	}

	take(t, manager(t, dbs[1], beat).NewHolder(1))
	if err := tx.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
		t.Errorf("a commit that was fenced before the loss gave %v", err)
	}
	if err := dbs[1].CatchUp(t.Context()); err != nil {
		t.Fatal(err)
	}
	tx.Restart()
	if err := silent.Fence(tx); !errors.Is(err, ErrLost) {
		t.Errorf("a fence after the loss gave %v", err)
	}
	if _, err := silent.Acquire(t.Context(), Request{Lock{Key: 2}, Shared}, true); !errors.Is(err, ErrLost) {
		t.Errorf("another lock after the loss gave %v", err)
	}
}

// The beats are the test's own, so that no stall of the machine can pass for a death.
func TestPulseKeepsLocksAndNothingStaysBehind(t *testing.T) {
	db := txntest.Open(t)
	holding, watching := manager(t, db, time.Hour), manager(t, db, time.Hour)
	h := holding.NewHolder(1)
	take(t, h)
	var watched map[uint64]*silence
	var nodes map[uint64]liveness
	beats := func() {
		for range 3 * silentBeats {
			if err := holding.read(func(r txn.Reader) (err error) { nodes, err = readLiveness(r); return err }); err != nil {
				t.Fatal(err)
			}
			holding.heartbeat(nodes)
			watched = watching.watch(nodes, watched)
		}
	}
	beats()
	ctx, cancel := context.WithTimeout(t.Context(), beat)
	defer cancel()
	waiter := watching.NewHolder(1)
	if _, err := waiter.Acquire(ctx, wanted, true); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("waiting for a live holder gave %v", err)
	}
	h.Release([]Request{wanted})
	if err := errors.Join(h.Wait(t.Context()), waiter.Wait(t.Context())); err != nil {
		t.Fatal(err)
	}
	beats()
	err := holding.read(func(r txn.Reader) error {
		return eachQueue(r, func(key record.Key, _ queue) error { return errors.New("a queue is left: " + key.String()) })
	})
	if err != nil || len(nodes) > 0 {
		t.Errorf("left behind: %v, %v", nodes, err)
	}
}

// blockers returns all the claims that c, which is in q, waits for.
func (q queue) blockers(c claim) []claim {
	return slices.DeleteFunc(slices.Clone(q[:slices.Index(q, c)]), func(before claim) bool { return !c.conflicts(before) })
}

func drawClaim(t *rapid.T, sessions uint64) claim {
	return claim{owner{1, rapid.Uint64Range(1, sessions).Draw(t, "session")}, rapid.SampledFrom([]Mode{Shared, Exclusive}).Draw(t, "mode")}
}

func (q queue) keepsWaiting(o owner) bool {
	return slices.ContainsFunc(q, func(c claim) bool { return c.owner == o && len(q.blockers(c)) > 0 })
}

func TestGrantsNeverConflictOrLapse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var q, holders queue
		for range 40 {
			c := drawClaim(t, 4)
			waits := q.keepsWaiting(c.owner)
			if i := slices.Index(q, c); i >= 0 && (!waits || len(q.blockers(c)) > 0) {
				q = slices.Delete(q, i, i+1)
			} else if !waits {
				q = q.with(c)
			}
			if decoded, err := decodeQueue(q.encode()); err != nil || !slices.Equal(decoded, q) {
				t.Fatalf("%v was stored as %v, %v", q, decoded, err)
			}
			before := holders
			holders = slices.DeleteFunc(slices.Clone(q), func(c claim) bool { return len(q.blockers(c)) > 0 })
			for c, place := range q.standings {
				has := slices.Contains(holders, c)
				if has != (place == granted) || has && slices.ContainsFunc(holders, c.conflicts) || !has && slices.Contains(before, c) {
					t.Fatalf("in %v, granted %v after %v, and %v stands at %d", q, holders, before, c, place)
				}
			}
		}
	})
}

// The graph that leaves edges out is compared with one that has them all. Release 1 searches the
// whole one, so a victim here must be one there too, or a mixed cluster could be left with none.
func TestDeadlocksAreThoseOfTheWholeGraph(t *testing.T) {
	const sessions = 7
	rapid.Check(t, func(t *rapid.T) {
		queues := make([]queue, 3)
		for range 25 {
			c, i := drawClaim(t, sessions), rapid.IntRange(0, len(queues)-1).Draw(t, "lock")
			if !slices.ContainsFunc(queues, func(q queue) bool { return q.keepsWaiting(c.owner) }) {
				queues[i] = queues[i].with(c)
			}
		}
		whole, reduced := waitGraph{}, newWaitGraph(queues)
		for _, q := range queues {
			for _, c := range q {
				for _, blocker := range q.blockers(c) {
					whole[c.owner] = append(whole[c.owner], blocker.owner)
				}
			}
		}
		deadlocked, found := false, false
		for session := range uint64(sessions) {
			o := owner{1, session + 1}
			if reduced.isVictim(o) && !whole.isVictim(o) {
				t.Fatalf("in %v, %v is a victim for nothing", queues, o)
			}
			deadlocked, found = deadlocked || whole.isVictim(o), found || reduced.isVictim(o)
		}
		if found != deadlocked {
			t.Fatalf("in %v, the deadlock has no victim", queues)
		}
	})
}

func TestChangesToOneLockShareCommits(t *testing.T) {
	b := batches{next: map[record.Key][]*change{}}
	var sizes []int
	b.add(wanted.key(), &change{}, func(batch []*change) {
		sizes = append(sizes, len(batch))
		if len(sizes) == 1 {
			for range 500 {
				b.add(wanted.key(), &change{}, nil)
			}
		}
	})
	if !slices.Equal(sizes, []int{1, 500}) || len(b.next) > 0 {
		t.Errorf("batches of %v, and %d left", sizes, len(b.next))
	}
}
