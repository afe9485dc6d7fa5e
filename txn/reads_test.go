package txn_test

import (
	"errors"
	"strconv"
	"testing"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// Each transaction relies on a record, goes on to read more than is tracked singly, and must still notice a change to it.
func TestManyReadsWeakenNoCheck(t *testing.T) {
	db, k := txntest.Open(t), key("k")
	elsewhere := func(i int) record.Key { return record.NewKey(space+1, []byte(strconv.Itoa(i)+"."), 0) }
	many := func(tx *txn.Txn, key func(int) record.Key) {
		for i := range limits.TrackedReads + 1 {
			show(t, tx, key(i))
		}
	}
	for name, c := range map[string]struct {
		level txn.Isolation
		read  func(*txn.Txn)
		write record.Key
	}{
		"a serializable read of a key": {txn.Serializable, func(tx *txn.Txn) {
			show(t, tx, k)
			many(tx, func(int) record.Key { return elsewhere(0) })
		}, elsewhere(1)},
		"a read before a write": {txn.ReadCommitted, func(tx *txn.Txn) {
			show(t, tx, k)
			many(tx, elsewhere)
		}, k},
		"a read of a copy": {txn.ReadCommitted, func(tx *txn.Txn) {
			it := tx.GetRange(record.PrefixSpan(space, []byte("copy")), txn.Forward)
			defer it.Close()
			it.Copies(func([]byte) record.Key { return k })
			many(tx, elsewhere)
			it.Next()
		}, k},
	} {
		put(t, db, key("copy"), counter(1))
		tx := begin(t, db, c.level)
		c.read(tx)
		put(t, db, k, counter(2))
		must(t, errors.Join(tx.Statement(), tx.Put(c.write, counter(3))))
		if err := tx.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
			t.Errorf("%s: the commit returned %v", name, err)
		}
		tx.Rollback()
	}

	tx := begin(t, db, txn.RepeatableRead)
	for i := range limits.TrackedReads + 1 {
		tx.Observe(elsewhere(i), record.Span{})
	}
	if tx.Observed(k) {
		t.Error("a counter counts as observed before any of its space has been")
	}
	tx.Observe(k, record.Span{})
	if !tx.Observed(k) || !tx.Observed(elsewhere(0)) {
		t.Error("a counter that was observed has been forgotten")
	}
}

func TestALockExcludesAndChangesNothing(t *testing.T) {
	dbs := txntest.Cluster(t, 3)
	put(t, dbs[0], key("k"), counter(7))
	first, second := begin(t, dbs[0], txn.ReadCommitted), begin(t, dbs[1], txn.ReadCommitted)
	must(t, errors.Join(first.Lock(key("k")), second.Lock(key("k"))))
	if first.Changed() {
		t.Error("a lock counts as a change")
	}
	must(t, first.Commit(t.Context()))
	if err := second.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
		t.Errorf("the second commit returned %v", err)
	}
	expectEverywhere(t, dbs, key("k"), "7")
}
