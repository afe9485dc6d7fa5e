package schematest

import (
	"strings"
	"testing"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/replica/record"
	"mdcc/txn"
)

// damage changes the first record of an index or a limit of a table, behind the back of SQL.
func (c *cluster) damage(table string, part int, change func(*txn.Txn, record.Key, record.Value) error) {
	err := c.dbs[0].Run(c.t.Context(), func(tx *txn.Txn) error {
		cat, err := catalog.NewStore(nil).Load(tx)
		if err != nil {
			return err
		}
		t := cat.Relation(cat.Schema(cat.Database("mdcc").OID, "public").OID, table).Table
		it := tx.GetRange(rows.Span(t, t.Prefixes()[part]), txn.Forward)
		defer it.Close()
		it.Next()
		return change(tx, it.Key(), it.Value())
	})
	if err != nil {
		c.t.Fatal(err)
	}
}

func TestVerifyFindsDamage(t *testing.T) {
	const row, index, limit = 0, 1, 2
	remove := func(tx *txn.Txn, key record.Key, _ record.Value) error { return tx.Delete(key) }
	alter := func(tx *txn.Txn, key record.Key, v record.Value) error {
		if v.Counter {
			return tx.Put(key, record.Value{Counter: true, Amount: v.Amount.Add(v.Amount)})
		}
		return tx.Put(key, record.Value{Bytes: append(v.Bytes[:len(v.Bytes)-1:len(v.Bytes)-1], 'z')})
	}
	truncate := func(tx *txn.Txn, key record.Key, v record.Value) error {
		return tx.Put(key, record.Value{Bytes: v.Bytes[:2]})
	}
	c := start(t, 1)
	for _, test := range []struct {
		table  string
		part   int
		change func(*txn.Txn, record.Key, record.Value) error
		want   string
	}{
		{"t", index, remove, "lacks it"},
		{"t", index, alter, "holds other values"},
		{"t", row, remove, "1 entries that belong to no row"},
		{"t", row, alter, "check constraint"},
		{"t", row, truncate, "cannot be read"},
		{"t", limit, alter, "counts 2 rows in a group of 1"},
		{"t", limit, remove, "not counted"},
		{"p", row, remove, "foreign key"},
	} {
		c.exec(0, `DROP TABLE IF EXISTS t, p; CREATE TABLE p (id int PRIMARY KEY); INSERT INTO p VALUES (1);
			CREATE TABLE t (id int PRIMARY KEY REFERENCES p, v text UNIQUE CHECK (v < 'x'), CARDINALITY LIMIT 5 (v)); INSERT INTO t VALUES (1, 'a')`)
		c.expect(faults, "NULL")
		c.damage(test.table, test.part, test.change)
		if !strings.Contains(c.ask(0, faults), test.want) {
			t.Errorf("want a fault with %q, got %s", test.want, c.ask(0, faults))
		}
	}
}
