package replica_test

import (
	"testing"

	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/txn"
)

func TestARegionReadsItsOwnWrites(t *testing.T) {
	names := []string{"a1", "a2", "a3", "as", "as2"}
	c := startCluster(t, append(names, "b1", "c1")...)
	dbs := map[string]*txn.DB{}
	for _, name := range names {
		dbs[name] = c.db(name)
		eventually(t, "the format rose", func() bool { return c.nodes[name].Format() >= version.Format2 })
	}
	for i := range uint32(100) {
		writer, reader, key := names[i%5], names[i/5%5], ledgerKey('k', i)
		must(t, dbs[writer].Run(t.Context(), func(tx *txn.Txn) error { return tx.Put(key, record.Value{}) }))
		tx := begin(t, dbs[reader])
		if _, found, err := tx.Get(key); err != nil || !found {
			t.Fatalf("%s misses a write of %s: %v", reader, writer, err)
		}
		tx.Rollback()
	}
}

func TestAReturningNodeCatchesUpOrFindsNobody(t *testing.T) {
	c := startCluster(t, "a1", "b1", "c1")
	openLedger(t, c.db("a1"))
	c.stop("c1")
	const transfers = 20
	for range transfers {
		must(t, c.db("a1").Run(t.Context(), transfer))
	}
	for _, peers := range [][]string{{"a1", "b1"}, nil} {
		must(t, c.start("c1").AwaitCaughtUp(t.Context()))
		tx := begin(t, c.db("c1"))
		expectTransfers(t, tx, transfers)
		tx.Rollback()
		for _, name := range append(peers, "c1") {
			c.stop(name)
		}
	}
}
