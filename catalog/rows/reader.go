package rows

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/internal/codec"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Reader is a transaction, or a view of one.
type Reader interface {
	txn.Reader
	Note(record.Key)
	Observe(key record.Key, row record.Span)
	Overtaken(record.Span) bool
}

// errTorn is for a row whose records do not fit together because the transaction's own writes lie over
// a later commit to the same row. Such a transaction cannot commit.
var errTorn = txn.ErrConflict

// torn returns the error for records in a span that do not fit together, as found through an index.
// Unless the transaction's own writes can explain that, the store is damaged, and running it again would not help.
func torn(r Reader, ix *catalog.Index, span record.Span) error {
	switch {
	case r == nil || r.Overtaken(span): // a backfill's cursor has only its records
		return errTorn
	case ix.IsPrimary():
		return sqlerr.New(sqlerr.DataCorrupted, "a row of %q and its commutative columns do not fit together", ix.Table.Name)
	}
	e := sqlerr.New(sqlerr.IndexCorrupted, "index %q has an entry for a row that table %q does not have", ix.Name, ix.Table.Name)
	e.Table, e.Constraint = ix.Table.Name, ix.Name
	return e.WithHint("Please REINDEX it.")
}

// Get returns the row with a whole key in a unique index, or nil. A key with a NULL finds nothing,
// unless the index has NullsNotDistinct. Each value must be of its key part's type, or of one that
// is held the same way, such as an integer of another width.
func Get(r Reader, ix *catalog.Index, key []types.Value, want Columns) (catalog.Row, error) {
	row := make(catalog.Row, len(ix.Table.Columns))
	if found, err := GetInto(row, r, ix, key, want); !found || err != nil {
		return nil, err
	}
	return row, nil
}

// GetInto is Get into a row of the caller's, of which it may leave the columns that are not wanted as they were.
func GetInto(row catalog.Row, r Reader, ix *catalog.Index, key []types.Value, want Columns) (found bool, err error) {
	if !distinct(ix, key) {
		return false, nil
	}
	if ix.IsPrimary() {
		return getRow(row, r, ix.Table, indexBody(ix, key), want)
	}
	v, found, err := r.Get(entryKey(ix, key, nil))
	if !found || err != nil {
		return false, err
	}
	covered := Covers(ix, want)
	if err := follow(row, r, ix, v.Bytes, want, covered); err != nil {
		return false, err
	}
	if covered {
		r.Note(primaryBody(ix.Table, row).rowKey(ix.Table))
	}
	return true, nil
}

// Covers reports whether an index has all the wanted columns, so that reading it gets no rows.
func Covers(ix *catalog.Index, want Columns) bool {
	return ix.IsPrimary() || !slices.ContainsFunc(ix.Table.Columns, func(c *catalog.Column) bool {
		return want.has(c) && !slices.Contains(ix.Stored, c)
	})
}

// Identity returns a string that is equal for two rows of a table exactly if their primary keys are.
func Identity(t *catalog.Table, row catalog.Row) string { return string(primaryBody(t, row).bytes) }

// KeyIdentity returns the Identity of the row with a primary key.
func KeyIdentity(t *catalog.Table, key []types.Value) string {
	return string(indexBody(t.Primary(), key).bytes)
}

// NoteRow counts the row with a primary key as read, when an index has shown that a query does not want it.
func NoteRow(r Reader, t *catalog.Table, key []types.Value) {
	r.Note(indexBody(t.Primary(), key).rowKey(t))
}

func getRow(row catalog.Row, r Reader, t *catalog.Table, primary body, want Columns) (found bool, err error) {
	v, found, err := r.Get(primary.rowKey(t))
	if !found || err != nil {
		return false, err
	}
	if err := decode(t.Primary(), v.Bytes, want, row); err != nil {
		return false, err
	}
	for _, c := range t.Counters {
		if !want.has(c) {
			continue
		}
		v, found, err := r.Get(primary.counterKey(t, c))
		if err != nil {
			return false, err
		}
		if !found {
			return false, torn(r, t.Primary(), primary.span(t))
		}
		row[c.Ordinal] = codec.FromAmount(c.Type, v.Amount)
	}
	return true, nil
}

// follow reads the row that an entry of a secondary index stands for.
func follow(row catalog.Row, r Reader, ix *catalog.Index, entry []byte, want Columns, covered bool) error {
	if covered {
		return decode(ix, entry, want, row)
	}
	if err := decode(ix, entry, Columns{}, row); err != nil { // only the primary key
		return err
	}
	primary := primaryBody(ix.Table, row)
	found, err := getRow(row, r, ix.Table, primary, want)
	if !found && err == nil {
		return torn(r, ix, primary.span(ix.Table))
	}
	return err
}

// A Range is part of an index. Start comes before End in the index's own order, whatever the direction
// of the scan: on a descending column it is the greater value. NULL is a value like any other, placed
// as the key part says. The zero Range is the whole index.
type Range struct{ Start, End Bound }

// A Bound is the leading values of a key. It includes or excludes all the keys that start with them.
type Bound struct {
	Key       []types.Value
	Exclusive bool
}

// Equal returns the range of the keys that start with some values.
func Equal(key []types.Value) Range { return Range{Bound{Key: key}, Bound{Key: key}} }

func (r Range) span(ix *catalog.Index) record.Span {
	first := indexBody(ix, r.Start.Key)
	last := first
	if n := len(r.End.Key); n == 0 || n != len(r.Start.Key) || &r.End.Key[0] != &r.Start.Key[0] { // it is not from Equal
		last = indexBody(ix, r.End.Key)
	}
	start, end := first.bytes, last.bytes
	if r.Start.Exclusive {
		start = record.PrefixEnd(start)
	}
	if !r.End.Exclusive {
		end = record.PrefixEnd(end)
	}
	span := record.NewSpan(ix.Table.Space, start, end)
	if p := first.bytes[:first.partition]; len(p) > 0 && string(p) == string(last.bytes[:last.partition]) {
		return span.Within(p)
	}
	return span
}

// A Cursor reads the rows of a range in order.
type Cursor struct {
	reader  Reader
	records *txn.Iterator
	index   *catalog.Index
	dir     txn.Direction
	want    Columns
	covered bool
	bytes   int
}

// Scan opens a cursor, which the caller must close. If the transaction writes to the table
// while the cursor is open, r must be a View.
func Scan(r Reader, ix *catalog.Index, within Range, dir txn.Direction, want Columns) *Cursor {
	c := &Cursor{reader: r, records: r.GetRange(within.span(ix), dir), index: ix, dir: dir, want: want, covered: Covers(ix, want)}
	if !c.covered {
		c.records.Follow(pointedTo(ix, want))
	} else if !ix.IsPrimary() {
		c.records.Copies(c.rowKey)
	}
	return c
}

// rowKey returns the key of the row that an entry stands for, or nothing if reading the entry has failed.
func (c *Cursor) rowKey(entry []byte) record.Key {
	t := c.index.Table
	row := make(catalog.Row, len(t.Columns))
	if decode(c.index, entry, Columns{}, row) != nil {
		return ""
	}
	return primaryBody(t, row).rowKey(t)
}

// Next returns the next row, which is the caller's to keep, or nil at the end.
func (c *Cursor) Next() (catalog.Row, error) {
	row := make(catalog.Row, len(c.index.Table.Columns))
	if found, err := c.NextInto(row); !found || err != nil {
		return nil, err
	}
	return row, nil
}

// NextInto is Next into a row of the caller's, of which it may leave the columns that are not wanted as they were.
func (c *Cursor) NextInto(row catalog.Row) (found bool, err error) {
	if !c.records.Next() {
		return false, c.records.Err()
	}
	if !c.index.IsPrimary() {
		c.bytes = len(c.records.Value().Bytes)
		return true, follow(row, c.reader, c.index, c.records.Value().Bytes, c.want, c.covered)
	}
	t := c.index.Table
	for i := 0; ; i++ {
		place := i // the row's record is at 0, and its counters follow
		if c.dir == txn.Backward {
			place = len(t.Counters) - i
		}
		if err := c.fill(row, place); err != nil || i == len(t.Counters) {
			return true, err
		}
		if !c.records.Next() {
			return false, c.torn()
		}
	}
}

func (c *Cursor) torn() error {
	if err := c.records.Err(); err != nil {
		return err
	}
	return torn(c.reader, c.index, Span(c.index.Table, c.index.Prefix))
}

func (c *Cursor) fill(row catalog.Row, place int) error {
	v := c.records.Value()
	if v.Counter != (place > 0) {
		return c.torn()
	}
	if place == 0 {
		c.bytes = len(v.Bytes)
		return decode(c.index, v.Bytes, c.want, row)
	}
	if column := c.index.Table.Counters[place-1]; c.want.has(column) {
		row[column.Ordinal] = codec.FromAmount(column.Type, v.Amount)
	}
	return nil
}

// Bytes returns the size of the last row's record in the index.
func (c *Cursor) Bytes() int { return c.bytes }

// Close releases the cursor.
func (c *Cursor) Close() { c.records.Close() }
