package rows

import (
	"bytes"
	"context"
	"fmt"
	"hash/maphash"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Verify checks a table's indexes, counts and constraints against its rows, in the writer's snapshot,
// and writes nothing. It reports each fault and returns how many rows it read. Its memory is
// constant, but for a count for each group of a cardinality limit.
func (w *Writer) Verify(ctx context.Context, t *catalog.Table, report func(fault string)) (n int64, err error) {
	v := verifier{
		tx: w.tx, catalog: w.catalog, checks: &w.checks, indexes: &w.store.indexes,
		table: t, report: report, seed: maphash.MakeSeed(), digests: make([]digest, len(t.Indexes)), counts: map[record.Key]int64{},
	}
	err = w.ForEach(ctx, t, func(row catalog.Row) error {
		n, v.width = n+1, len(row)
		return v.row(row)
	})
	if err == errTorn || sqlerr.Is(err, sqlerr.DataCorrupted) { //nolint:errorlint // the reader returns it bare
		report(fmt.Sprintf("row %d cannot be read, or lacks a commutative column", n+1))
		return n, nil
	}
	for i := 1; err == nil && i < len(t.Indexes); i++ {
		err = v.index(ctx, t.Indexes[i], v.digests[i])
	}
	for i := 0; err == nil && i < len(t.Limits); i++ {
		err = v.groups(t.Limits[i])
	}
	if err == nil && len(v.counts) > 0 {
		report(fmt.Sprintf("%d groups of its cardinality limits are not counted", len(v.counts)))
	}
	return n, err
}

// A verifier compares a table's index entries and counts with its rows, and tests those against its constraints.
type verifier struct {
	tx      *txn.Txn
	catalog *catalog.Catalog
	checks  *checker
	indexes *indexer
	table   *catalog.Table
	report  func(string)
	width   int // of a row
	seed    maphash.Seed
	digests []digest // by index, of the entries that the rows call for
	counts  map[record.Key]int64
}

// A digest stands for a set of entries, in any order. Comparing two spares a lookup for each row,
// which is a round trip if the entry is on another node.
type digest struct {
	entries int64
	sum     uint64
}

func (v *verifier) add(d *digest, key record.Key, value []byte) {
	d.entries, d.sum = d.entries+1, d.sum+maphash.Comparable(v.seed, [2]string{string(key), string(value)})
}

func (v *verifier) row(row catalog.Row) error {
	t := v.table
	for i, ix := range t.Indexes[1:] {
		want, err := v.indexes.entriesOf(nil, ix, row)
		if err != nil {
			return err
		}
		value := encode(ix, row)
		for _, e := range want {
			v.add(&v.digests[i+1], e.key, value.Bytes)
		}
	}
	for _, l := range t.Limits {
		if key := groupKey(t, l, row); key != "" {
			v.counts[key]++
		}
	}
	violations := []error{v.checks.noNulls(t, row)}
	for _, c := range t.Checks {
		if !c.NotValid {
			violations = append(violations, v.checks.checkExisting(t, c, row))
		}
	}
	for _, fk := range t.ForeignKeys {
		if !fk.NotValid {
			err := requireParent(v.tx, v.catalog, linkOf(v.catalog, fk), row)
			if err != nil && !sqlerr.Is(err, sqlerr.ForeignKeyViolation) {
				return err // the parent could not be read, which says nothing of the row
			}
			violations = append(violations, err)
		}
	}
	for _, err := range violations {
		if err != nil {
			v.report(v.describe(row) + ": " + sqlerr.From(err).Message)
		}
	}
	return nil
}

func (v *verifier) describe(row catalog.Row) string {
	return "row " + describeRow(v.table.ColumnsByID(v.table.Primary().KeyColumns()), row)
}

// lookUp checks a row's entries in an index, and returns how many of them are there.
func (v *verifier) lookUp(ix *catalog.Index, row catalog.Row) (found int64, err error) {
	want, err := v.indexes.entriesOf(nil, ix, row)
	if err != nil {
		return 0, err
	}
	for _, e := range want {
		got, exists, err := v.tx.Get(e.key)
		if err != nil {
			return found, err
		}
		if !exists {
			v.report(fmt.Sprintf("%s: index %q lacks it", v.describe(row), ix.Name))
			continue
		}
		found++
		if stored, readable := v.reencode(ix, got); !readable || !bytes.Equal(stored, encode(ix, row).Bytes) {
			v.report(fmt.Sprintf("%s: index %q holds other values", v.describe(row), ix.Name))
		}
	}
	return found, nil
}

// reencode returns an entry's value as it would be written now.
func (v *verifier) reencode(ix *catalog.Index, value record.Value) (_ []byte, readable bool) {
	stored := make(catalog.Row, v.width)
	if v.width == 0 || decode(ix, value.Bytes, nil, stored) != nil {
		return nil, false
	}
	return encode(ix, stored).Bytes, true
}

// index looks up each row's entry only if the index as a whole is not what the rows call for.
func (v *verifier) index(ctx context.Context, ix *catalog.Index, want digest) error {
	var got digest
	allReadable := true
	it := v.tx.GetRange(Span(v.table, ix.Prefix), txn.Forward)
	defer it.Close()
	for it.Next() {
		value, readable := v.reencode(ix, it.Value())
		allReadable = allReadable && readable
		v.add(&got, it.Key(), value)
	}
	if it.Err() != nil || allReadable && got == want {
		return it.Err()
	}
	var found int64
	err := forEach(ctx, v.tx, v.table, func(row catalog.Row) error {
		n, err := v.lookUp(ix, row)
		found += n
		return err
	})
	if err != nil {
		return err
	}
	if got.entries > found {
		v.report(fmt.Sprintf("index %q has %d entries that belong to no row", ix.Name, got.entries-found))
	}
	return nil
}

func (v *verifier) groups(l *catalog.Limit) error {
	it := v.tx.GetRange(Span(v.table, l.Prefix), txn.Forward)
	defer it.Close()
	for it.Next() {
		if n := v.counts[it.Key()]; it.Value().Amount.Cmp(record.AmountOf(n)) != 0 || n > l.Rows {
			v.report(fmt.Sprintf("cardinality limit %q counts %s rows in a group of %d", l.Name, it.Value().Amount, n))
		}
		delete(v.counts, it.Key())
	}
	return it.Err()
}
