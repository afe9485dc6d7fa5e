package read

import (
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// metered is a rows.Reader that counts and times the gets and ranges of another.
type metered struct {
	rows.Reader
	tally *work.Tally
	watch *work.Stopwatch
	bytes int // of the records that were read for the latest row
}

func (m *metered) Get(key record.Key) (record.Value, bool, error) {
	m.tally.Done.Gets++
	lap := m.watch.Start()
	v, found, err := m.Reader.Get(key)
	m.watch.Stop(lap, latency.Get)
	m.bytes += len(v.Bytes)
	return v, found, err
}

func (m *metered) GetRange(span record.Span, dir txn.Direction) *txn.Iterator {
	m.tally.Done.Ranges++
	lap := m.watch.Start()
	it := m.Reader.GetRange(span, dir)
	m.watch.Stop(lap, latency.Range)
	return it
}

// largeRows accounts for the current rows of a run's tables, if they are large. A join has one of each table.
type largeRows struct {
	budget *memory.Budget
	bytes  map[*rel.Source]int
	total  int
}

func (l *largeRows) hold(src *rel.Source, bytes int) error {
	if bytes < limits.LargeRowBytes {
		bytes = 0
	}
	if bytes == 0 && l.total == 0 {
		return nil
	}
	if l.bytes == nil {
		l.bytes = map[*rel.Source]int{}
	}
	change := bytes - l.bytes[src]
	l.bytes[src] = bytes
	l.total += change
	if l.total > limits.RowBytes {
		return sqlerr.New(sqlerr.OutOfMemory, "the rows that the statement joins take more than %d MiB", limits.RowBytes>>20)
	}
	return l.budget.TakeForValues(change)
}
