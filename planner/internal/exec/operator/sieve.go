package operator

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/read"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// A sieve is the primary keys of all rows that can pass a filter, as one range of an index has them.
type sieve struct {
	table *catalog.Table
	known bool // the keys have all been read
	keys  rowset.KeyCounts
}

func (b *builder) sieve(n *rel.Filter) *sieve {
	if b.sieves[n] == nil {
		if b.sieves == nil {
			b.sieves = map[*rel.Filter]*sieve{}
		}
		b.sieves[n] = &sieve{table: n.Sieve.Table, keys: b.keyCounts("a join")}
	}
	return b.sieves[n]
}

// excludes reports whether the row with a primary key is known not to pass.
func (s *sieve) excludes(key []types.Value) bool {
	return s.known && s.keys.Count([]byte(rows.KeyIdentity(s.table, key))) == 0
}

// fill reads the range, and gives up if it has too many keys.
func (s *sieve) fill(reader *read.Reader, ranges *read.Keys) error {
	row, tooMany := make(catalog.Row, len(s.table.Columns)), false
	err := ranges.Each(func(key []types.Value) error {
		within, some, err := ranges.Range(key)
		if !some {
			return err
		}
		cursor := reader.Open(ranges.Scan(), within)
		defer cursor.Close()
		for range limits.SieveRows {
			found, err := reader.Next(cursor, row)
			if !found {
				return err
			}
			if _, err := s.keys.Add([]byte(rows.Identity(s.table, row))); err != nil {
				return err
			}
		}
		tooMany = true
		s.keys.Reset()
		return nil
	})
	s.known = err == nil && !tooMany
	return err
}

// A sievedFilter is a filter over gets by primary key. If few of its first gets pass, it fills its sieve,
// and from then on skips the gets that the sieve excludes.
type sievedFilter struct {
	frame        *eval.Frame
	reader       *read.Reader
	node         *rel.Filter
	input        *scan
	counts       RowCounts
	sieve        *sieve
	sieveRanges  read.Keys
	gets, passed int
	out          Consumer
}

func (b *builder) sievedFilter(n *rel.Filter) *sievedFilter {
	return &sievedFilter{
		frame: b.Frame, reader: b.Reader, node: n, input: b.scan(n.Input.(*rel.Scan)), counts: b.Counts,
		sieve: b.sieve(n), sieveRanges: b.keys(n.Sieve),
	}
}

func (f *sievedFilter) run(out Consumer) error {
	f.out = out
	f.counts.add(f.node.Input, 0)
	return f.input.keys.EachAhead(f.reader, f.get)
}

func (f *sievedFilter) get(key []types.Value) error {
	if f.sieve.excludes(key) {
		f.reader.NoteRow(f.sieve.table, key)
		return nil
	}
	f.gets++
	if f.gets == limits.SieveTrialGets && f.passed < f.gets/4 {
		if err := f.sieve.fill(f.reader, &f.sieveRanges); err != nil {
			return err
		}
	}
	return f.input.get(key, f)
}

func (f *sievedFilter) Take() error {
	f.counts.add(f.node.Input, 1)
	if holds, err := f.frame.Holds(f.node.Conditions...); !holds {
		return err
	}
	f.passed++
	return f.out.Take()
}
