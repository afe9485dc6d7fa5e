package rows_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A trial interleaves the steps of one build with writers, on so few keys that they keep meeting.
// The table has columns id and v, and the build makes v unique, which at first it is not.
type trial struct {
	*testing.T
	*rand.Rand
	db    *txn.DB
	store *catalog.Store
	table catalog.OID
}

const keys = 6

func (t *trial) must(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (t *trial) open(tx *txn.Txn) (*catalog.Catalog, *catalog.Table, *rows.Writer) {
	cat, err := t.store.Load(tx)
	t.must(err)
	return cat, cat.Table(t.table), rows.NewWriter(tx, cat, nil, nil)
}

func (t *trial) run(body func(*txn.Txn) error) {
	t.Helper()
	t.must(t.db.Run(t.Context(), body))
}

func row(id, v int) catalog.Row { return catalog.Row{types.NewInt(int64(id)), types.NewInt(int64(v))} }

func (t *trial) create(tx *txn.Txn) error {
	cat, _, _ := t.open(tx)
	e := cat.Edit(tx)
	t.table = e.NewOID()
	e.Create(&catalog.Table{
		Object: catalog.Object{OID: t.table, Name: fmt.Sprint(t.table), Parent: catalog.SystemSchemaOID}, Space: e.NewSpace(), LastPrefix: 1,
		Columns: []*catalog.Column{{ID: 1, TypeRef: catalog.RefOf(types.Int4)}, {ID: 2, TypeRef: catalog.RefOf(types.Int4)}},
		Indexes: []*catalog.Index{{OID: e.NewOID(), Prefix: 1, Unique: true, Key: []catalog.KeyPart{{Column: 1}}}},
	})
	_, err := e.Apply()
	_, table, w := t.open(tx)
	for id := range keys {
		err = errors.Join(err, w.Insert(table, row(id, t.IntN(keys))))
	}
	return err
}

func (t *trial) startBuild(tx *txn.Txn, copies bool) error {
	cat, table, _ := t.open(tx)
	e := cat.Edit(tx)
	b := e.StartBuild(table, cat).Build
	byV := &catalog.Index{OID: e.NewOID(), Prefix: 2, Unique: true, Key: []catalog.KeyPart{{Column: 2}}}
	b.Next.Indexes = append(b.Next.Indexes, byV)
	if copies {
		b.Next.Space, b.Next.Indexes, b.Marks = e.NewSpace(), b.Next.Indexes[1:], 3
	}
	_, err := e.Apply()
	return err
}

func (t *trial) backfill(tx *txn.Txn, most int) (done bool, err error) {
	_, table, w := t.open(tx)
	p, err := rows.ReadProgress(tx, table.Build)
	if p.Done || err != nil {
		return p.Done, err
	}
	p, err = w.Backfill(t.Context(), table, p, most)
	if err != nil {
		return false, err
	}
	return false, p.Write(tx, table.Build)
}

func (t *trial) write(tx *txn.Txn) error {
	_, table, w := t.open(tx)
	fresh := row(t.IntN(keys), t.IntN(2*keys))
	old, err := rows.Get(tx, table.Primary(), row(t.IntN(keys), 0)[:1], nil)
	t.must(err)
	switch {
	case old == nil:
		return w.Insert(table, fresh)
	case t.IntN(2) == 0:
		return w.Delete(table, old)
	case t.IntN(2) == 0:
		fresh[0] = old[0]
	}
	return w.Update(table, old, fresh, []rows.Assignment{{Ordinal: 0}, {Ordinal: 1}})
}

// interleave keeps several transactions open, and commits them in any order until the backfill is done.
func (t *trial) interleave() {
	var open []*txn.Txn
	for done := false; !done || len(open) > 0; {
		if done || len(open) > t.IntN(6) {
			i := t.IntN(len(open))
			if err := open[i].Commit(t.Context()); !errors.Is(err, txn.ErrConflict) {
				t.must(err)
			}
			open[i].Rollback()
			open = slices.Delete(open, i, i+1)
			continue
		}
		tx := t.db.Begin(txn.RepeatableRead)
		var err error
		if t.IntN(2) == 0 {
			done, err = t.backfill(tx, 1+t.IntN(3))
		} else {
			err = t.write(tx)
		}
		open = append(open, tx)
		if sqlerr.Is(err, sqlerr.UniqueViolation) {
			tx.Rollback()
		} else {
			t.must(err)
		}
	}
}

func (t *trial) contents(tx *txn.Txn) (all []string) {
	_, table, w := t.open(tx)
	t.must(w.ForEach(t.Context(), table, func(r catalog.Row) error {
		all = append(all, fmt.Sprint(r[0].Int(), r[1].Int()))
		return nil
	}))
	slices.Sort(all)
	return all
}

func (t *trial) check(tx *txn.Txn) error {
	cat, table, _ := t.open(tx)
	want, e := t.contents(tx), cat.Edit(tx)
	e.EndBuild(table, true)
	_, err := e.Apply()
	t.must(err)
	if got := t.contents(tx); !slices.Equal(got, want) {
		t.Errorf("the build made %q of %q", got, want)
	}
	_, table, w := t.open(tx)
	_, err = w.Verify(t.Context(), table, func(fault string) { t.Error(fault) })
	return err
}

func TestABuildAgreesWithEveryInterleavingOfWriters(t *testing.T) {
	db, store := txntest.Open(t), catalog.NewStore(nil)
	for seed := range uint64(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			tr := &trial{T: t, Rand: rand.New(rand.NewPCG(seed, 0)), db: db, store: store}
			tr.run(tr.create)
			tr.run(func(tx *txn.Txn) error { return tr.startBuild(tx, seed%2 == 0) })
			tr.interleave()
			tr.run(tr.check)
		})
	}
}
