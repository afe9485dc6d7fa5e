package txn_test

import (
	"errors"
	"testing"

	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

func TestAResumedStatementConflictsWithWhatOnlyItsNestedOnesSaw(t *testing.T) {
	db := txntest.Open(t)
	for name, nested := range map[string]func(*txn.Txn) error{
		"reads":  func(tx *txn.Txn) error { _, _, err := tx.Get(key("a")); return err },
		"writes": func(tx *txn.Txn) error { return tx.Put(key("a"), counter(3)) },
	} {
		tx := begin(t, db, txn.ReadCommitted)
		outer := tx.Basis()
		put(t, db, key("a"), counter(1))
		must(t, tx.Statement())
		must(t, nested(tx))
		tx.Resume(outer)
		must(t, tx.Put(key("a"), counter(2)))
		if err := tx.Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
			t.Errorf("after a nested statement that %s, the commit returned %v", name, err)
		}
		tx.Rollback()
	}
}

func TestProgressTellsWhatAStatementWrote(t *testing.T) {
	tx := begin(t, txntest.Open(t), txn.ReadCommitted)
	all := record.PrefixSpan(space, nil)
	must(t, tx.Put(key("a"), counter(1)))
	before, savepoint := tx.Progress(), tx.Savepoint()

	must(t, errors.Join(tx.Lock(key("a")), tx.Guard(key("b")), tx.Share(key("c"))))
	if p := tx.Progress(); p.Changes != before.Changes || p.Options == before.Options || tx.ChangedSince(before, all) {
		t.Errorf("locks took the progress from %v to %v", before, p)
	}
	must(t, errors.Join(tx.Delete(key("b")), tx.Lock(key("b")), tx.Define(space, record.Placement{})))
	if !tx.ChangedSince(before, all) || !tx.RedefinedSince(before, space) || tx.RedefinedSince(tx.Progress(), space) {
		t.Error("a change or a definition was not placed after the mark")
	}
	tx.RollbackTo(savepoint)
	if tx.ChangedSince(before, all) || tx.RedefinedSince(before, space) || tx.Progress().Changes != before.Changes+2 {
		t.Error("a rollback must undo the changes, and not the progress")
	}
}
