package rows_test

import (
	"math/rand/v2"
	"testing"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// bits is an access method with an entry for each bit that is set in an integer. It names each twice, and none for 0.
type bits struct{ catalog.AccessMethod }

func (bits) Keys(values []types.Value) (keys []types.Value) {
	for bit := range int64(8) {
		if values[0].Int()>>bit&1 == 1 {
			keys = append(keys, types.NewInt(bit), types.NewInt(bit))
		}
	}
	return keys
}

func TestAnIndexKeepsAnyNumberOfEntriesForARow(t *testing.T) {
	tr := &trial{T: t, Rand: rand.New(rand.NewPCG(1, 0)), db: txntest.Open(t), store: catalog.NewStore(nil)}
	tr.run(tr.create)
	tr.run(func(tx *txn.Txn) error {
		cat, table, _ := tr.open(tx)
		e := cat.Edit(tx)
		draft := catalog.Draft(e, table)
		draft.Indexes = append(draft.Indexes, &catalog.Index{OID: e.NewOID(), Name: "by_bit", Prefix: 2, Key: []catalog.KeyPart{{Column: 2}}})
		_, err := e.Apply()
		tr.must(err)
		_, table, w := tr.open(tx)
		ix := table.Indexes[1]
		ix.Method = bits{}
		tr.must(w.BuildIndex(t.Context(), ix))

		for range 200 {
			before := tx.Savepoint()
			if err := tr.write(tx); sqlerr.Is(err, sqlerr.UniqueViolation) {
				tx.RollbackTo(before)
			} else {
				tr.must(err)
			}
			var want, got [8]int
			tr.must(w.ForEach(t.Context(), table, func(r catalog.Row) error {
				for bit := range want {
					want[bit] += int(r[1].Int() >> bit & 1)
				}
				return nil
			}))
			for bit := range got {
				got[bit] = tr.count(rows.Scan(tx, ix, rows.Equal([]types.Value{types.NewInt(int64(bit))}), txn.Forward, nil))
			}
			if got != want {
				t.Fatalf("the index finds %v rows for each bit; want %v", got, want)
			}
			_, err := w.Verify(t.Context(), table, func(fault string) { t.Error(fault) })
			tr.must(err)
		}
		return nil
	})
}

func (t *trial) count(c *rows.Cursor) int {
	defer c.Close()
	for n := 0; ; n++ {
		r, err := c.Next()
		t.must(err)
		if r == nil {
			return n
		}
	}
}
