package past

import (
	"maps"
	"slices"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// A View is some parts of the database as of one vector. Its reads panic with a state.Fault if the disk fails.
type View struct {
	base    *base
	commits []*message.Proposal
	parts   Parts
	bytes   int
}

// Parts returns the parts that the view has. What it says of any other means nothing.
func (v *View) Parts() Parts { return v.parts }

// Bytes returns about how much memory the view keeps in use.
func (v *View) Bytes() int { return v.bytes }

// Retain returns v, which then needs one more Close.
func (v *View) Retain() *View {
	v.base.refs.Add(1)
	return v
}

// Close ends one use of v.
func (v *View) Close() { v.base.release() }

// Get returns a record's value, or nil if it does not exist.
func (v *View) Get(key record.Key) (value *record.Value) {
	v.base.frozen.Get(v.base.generation.RecordRow(key), func(row []byte) { value = decode(row) })
	for _, p := range v.commits {
		if i, found := p.Find(key); found {
			value = execute(p.Option(i), value)
		}
		for _, cleared := range p.Clear {
			if cleared.Contains(key) {
				value = nil
			}
		}
	}
	return value
}

func decode(row []byte) *record.Value {
	value, exists, err := state.DecodeValue(row)
	if err != nil {
		panic(state.Fault{Err: err})
	} else if !exists {
		return nil
	}
	return &value
}

// execute does to a value what state.Store.Execute does.
func execute(o *record.Option, old *record.Value) *record.Value {
	switch {
	case o.Kind == record.KindWrite:
		return o.Value
	case o.Delta == nil:
		return old
	case old == nil:
		old = new(record.Value)
	}
	return &record.Value{Counter: true, Amount: o.Delta.Apply(old.Amount)}
}

// A Row is a record that exists.
type Row struct {
	Key   record.Key
	Value *record.Value
}

// A Scan asks for the first records of some parts in a span, or the last.
type Scan struct {
	Span     record.Span
	Parts    Parts
	Backward bool
	// Rows and Bytes are where a page ends. Both must be positive.
	Rows, Bytes int
}

// skipsPerRow bounds the work of a page among tombstones and other parts' rows.
const skipsPerRow = 2 * record.Shards

// Page returns some records in the scan's order, and the span that is left, which is empty at the end.
// There may be none although more follow, but the span always shrinks.
func (v *View) Page(s Scan) (rows []Row, rest record.Span) {
	if s.Span.Start >= s.Span.End {
		return nil, record.Span{}
	}
	p := page{s}
	for _, c := range v.commits {
		switch start, end := within(c, p.Span); {
		case end-start <= p.Rows:
		case p.Backward:
			p.endBefore(c.Option(end - 1 - p.Rows).Key)
		default:
			p.endBefore(c.Option(start + p.Rows).Key)
		}
	}
	rows = p.overlay(p.read(v.base), v.commits)
	if p.Backward {
		return rows, record.Span{Start: s.Span.Start, End: p.Span.Start}
	}
	return rows, record.Span{Start: p.Span.End, End: s.Span.End}
}

// Gap returns a span of the key's space, around a key that is absent, in which the view's parts have no record.
func (v *View) Gap(key record.Key) record.Span {
	space := record.PrefixSpan(key.Space(), nil)
	before, start := v.Page(Scan{Span: record.Span{Start: space.Start, End: key}, Parts: v.parts, Backward: true, Rows: 1, Bytes: 1})
	after, end := v.Page(Scan{Span: record.Span{Start: key, End: space.End}, Parts: v.parts, Rows: 1, Bytes: 1})
	gap := record.Span{Start: start.End, End: end.Start}
	if len(before) > 0 {
		gap.Start = before[0].Key + "\x00"
	}
	if len(after) > 0 {
		gap.End = after[0].Key
	}
	return gap
}

// A page is a scan whose span shrinks to what one answer covers.
type page struct{ Scan }

func (p *page) endBefore(key record.Key) {
	if p.Backward {
		p.Span.Start = key + "\x00"
	} else {
		p.Span.End = key
	}
}

// within returns the indexes of a commit's options in a span.
func within(c *message.Proposal, span record.Span) (start, end int) {
	start, _ = c.Find(span.Start)
	end, _ = c.Find(span.End)
	return start, end
}

func (p *page) read(b *base) (rows []Row) {
	scan, bytes, visits := b.frozen.Scan, 0, 0
	if p.Backward {
		scan = b.frozen.ScanBackward
	}
	scan(b.generation.RecordRow(p.Span.Start), b.generation.RecordRow(p.Span.End), func(row, stored []byte) bool {
		key := state.RecordKey(row)
		visits++
		if len(rows) == p.Rows || bytes >= p.Bytes || visits > skipsPerRow*p.Rows {
			p.endBefore(key)
			return false
		}
		if p.Parts&PartOf(key) != 0 {
			if value := decode(stored); value != nil {
				rows, bytes = append(rows, Row{key, value}), bytes+len(key)+len(value.Bytes)
			}
		}
		return true
	})
	return rows
}

func (p *page) overlay(rows []Row, commits []*message.Proposal) []Row {
	touches := func(c *message.Proposal) bool {
		start, end := within(c, p.Span)
		return start < end || len(c.Clear) > 0
	}
	if !slices.ContainsFunc(commits, touches) {
		return rows
	}
	values := make(map[record.Key]*record.Value, len(rows))
	for _, r := range rows {
		values[r.Key] = r.Value
	}
	for _, c := range commits {
		for i, end := within(c, p.Span); i < end; i++ {
			if o := c.Option(i); p.Parts&PartOf(o.Key) != 0 {
				values[o.Key] = execute(o, values[o.Key])
			}
		}
		for _, cleared := range c.Clear {
			maps.DeleteFunc(values, func(key record.Key, _ *record.Value) bool { return cleared.Contains(key) })
		}
	}
	keys := slices.Sorted(maps.Keys(values))
	if p.Backward {
		slices.Reverse(keys)
	}
	rows = rows[:0]
	bytes := 0
	for _, key := range keys {
		if len(rows) == p.Rows || bytes >= p.Bytes {
			p.endBefore(key)
			break
		} else if value := values[key]; value != nil {
			rows, bytes = append(rows, Row{key, value}), bytes+len(key)+len(value.Bytes)
		}
	}
	return rows
}
