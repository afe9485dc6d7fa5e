package rows

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn"
)

// Progress is how far the backfill of a build has come. It is a stored format.
type Progress struct {
	// After is the primary key of the last row done.
	After []byte `json:"after,omitempty"`
	Rows  int64  `json:"rows"`
	Done  bool   `json:"done,omitempty"`
	// Worker names the one job that may take the next step, and Handovers counts how often that has changed.
	Worker    uint64 `json:"worker,omitempty"`
	Handovers int    `json:"handovers,omitempty"`
	// Tied means that only the statement's own transaction may make the build succeed.
	Tied bool `json:"tied,omitempty"`
}

// Same reports whether the build has stood still between two readings.
func (p Progress) Same(q Progress) bool {
	return p.Rows == q.Rows && p.Done == q.Done && p.Worker == q.Worker && p.Handovers == q.Handovers && p.Tied == q.Tied
}

// Write stores the progress of a build.
func (p Progress) Write(tx *txn.Txn, b *catalog.Build) error {
	encoded, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return tx.Put(ProgressKey(b), record.Value{Bytes: encoded})
}

// ProgressKey returns the record that every step of a build writes.
func ProgressKey(b *catalog.Build) record.Key {
	return record.NewKey(catalog.BuildSpace, binary.BigEndian.AppendUint32(nil, b.ID), 0)
}

// ReadProgress returns the progress of a build.
func ReadProgress(r txn.Reader, b *catalog.Build) (p Progress, err error) {
	v, found, err := r.Get(ProgressKey(b))
	if found {
		err = json.Unmarshal(v.Bytes, &p)
	}
	return p, err
}

// Backfill carries up to most rows over to a table's build, from where p says. The caller must write the progress that it returns.
func (w *Writer) Backfill(ctx context.Context, t *catalog.Table, p Progress, most int) (Progress, error) {
	w.store.indexes.building = true
	step, err := w.newBackfill(t)
	if err != nil {
		return p, err
	}
	span := Span(t, t.Primary().Prefix)
	if p.After != nil {
		span.Start = record.NewSpan(t.Space, record.PrefixEnd(p.After), nil).Start
	}
	cursor := &Cursor{records: w.tx.GetRange(span, txn.Forward), index: t.Primary()}
	defer cursor.Close()
	started := time.Now()
	for bytes := 0; most > 0; most-- {
		row, err := cursor.Next()
		p.Done = row == nil
		if err == nil && !p.Done {
			err = step.carry(row)
		}
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return p, err
		}
		if p.Done {
			break
		}
		p.After, p.Rows, bytes = primaryBody(t, row).bytes, p.Rows+1, bytes+Size(row)
		if max(bytes, w.tx.Bytes()) >= limits.OfflineBytes || time.Since(started) >= limits.BuildStepTime {
			break
		}
	}
	return p, w.store.groups.flush(w.tx)
}

// Size returns about how many bytes a row takes.
func Size(row catalog.Row) (bytes int) {
	for _, v := range row {
		bytes += v.Size()
	}
	return bytes
}

// A backfill carries the existing rows of a table over to its build.
type backfill struct {
	tx        *txn.Txn
	catalog   *catalog.Catalog
	converter converter
	table     *catalog.Table
	links     []link // the foreign keys to validate
	anyMarks  bool
}

func (w *Writer) newBackfill(t *catalog.Table) (backfill, error) {
	b := backfill{tx: w.tx, catalog: w.catalog, converter: w.converter(), table: t}
	for _, fk := range t.Build.ForeignKeys {
		b.links = append(b.links, linkOf(w.catalog, fk))
	}
	if !t.Moves() {
		return b, nil
	}
	marks := w.tx.GetRange(Span(t.Build.Next, t.Build.Marks), txn.Forward)
	defer marks.Close()
	b.anyMarks = marks.Next()
	return b, marks.Err()
}

func (b backfill) carry(row catalog.Row) error {
	for _, l := range b.links {
		if err := requireParent(b.tx, b.catalog, l, row); err != nil {
			return err
		}
	}
	if !b.table.Moves() {
		return b.converter.mirror(b.table, nil, row)
	}
	if b.anyMarks {
		if _, marked, err := b.tx.Get(markKey(b.table, row)); marked || err != nil {
			return err
		}
	}
	return b.converter.copyRow(b.table, row, !repeatableKeys(b.table))
}
