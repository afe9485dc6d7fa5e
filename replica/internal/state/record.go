package state

import (
	"errors"
	"maps"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Record is the committed state of one key.
type Record struct {
	Value *record.Value // nil if absent
	// Stamps has, by kind, the positions of the last write and of the deltas and guards since.
	Stamps [record.Kinds]vector.Vector
	// Defined is the position of a gate's last write that did more than start an epoch.
	Defined vector.Vector
	// Down and Up total the decrements and increments since the last write.
	Down, Up record.Amount
	Commits  uint64

	implicit bool   // a delta created it
	sweep    uint64 // 0 unless it is queued for collection, and then 1 more than the number of the sweep in which it was
	dirty    bool
	borrowed bool  // Value is part of a write set, all of which it keeps in memory
	gate     *Gate // Value decoded, if that has been asked for
}

// Amount returns a counter's value. An absent counter is 0.
func (r *Record) Amount() record.Amount {
	if r.Value == nil {
		return record.Amount{}
	}
	return r.Value.Amount
}

// Spent reports whether r is a counter that deltas created and have brought back to 0.
func (r *Record) Spent() bool { return r.implicit && r.Amount().Sign() == 0 }

func (r *Record) empty() bool { return r.Commits == 0 }

// recordOverhead is about what a cached record takes besides its key and value.
const recordOverhead = 400

// Record returns the state of a key, empty if nothing is stored. It must not be changed,
// and may not show an option that is executed later.
func (s *Store) Record(key record.Key) *Record {
	if r := s.cache[key]; r != nil {
		return r
	}
	if s.cacheBytes > s.CacheLimit { // also within a batch, or a large transaction would have all its records here
		s.emptyCache()
	}
	r := new(Record)
	s.disk.Get(s.recordRow(key), func(row []byte) {
		*r = decodeRecord(row)
		s.cacheBytes += len(row)
	})
	s.cache[key] = r
	s.cacheBytes += recordOverhead + len(key)
	return r
}

// recordRow returns a record's disk key, in a buffer that the next call reuses.
func (s *Store) recordRow(key record.Key) []byte {
	s.keyBuffer = s.Identity.Generation.appendRecordRow(s.keyBuffer[:0], key)
	return s.keyBuffer
}

// emptyCache keeps the gates, for their stamps, unless they alone are too many.
func (s *Store) emptyCache() {
	s.flushRecords()
	maps.DeleteFunc(s.cache, func(key record.Key, _ *Record) bool { return !IsGate(key) })
	if len(s.cache) > s.CacheLimit/recordOverhead {
		clear(s.cache)
		s.GateFloor = s.Applied
	}
	s.cacheBytes = 0
}

func decodeRecord(row []byte) (r Record) {
	var in pb.Record
	decode(row, &in, func(d *codec.Decoder) {
		r = Record{
			Stamps:  [record.Kinds]vector.Vector{d.Vector(in.Written), d.Vector(in.Deltas), d.Vector(in.Guards)},
			Defined: d.Vector(in.Defined), Down: record.AmountFromBytes(in.Down), Up: record.AmountFromBytes(in.Up),
			Commits: in.Commits, implicit: in.Implicit, sweep: in.Sweep,
		}
	})
	if in.Data != nil || in.Amount != nil {
		r.Value = &record.Value{Bytes: in.Data, Counter: in.Amount != nil, Amount: record.AmountFromBytes(in.Amount)}
	}
	return r
}

func (s *Store) flushRecords() {
	for _, key := range s.dirty {
		if r := s.cache[key]; r != nil && r.dirty {
			s.writeRecord(key, r)
			// Most rows are written once, and would push out those that are in use.
			if r.Commits == 1 && r.Value != nil && !r.Value.Counter && !IsGate(key) {
				delete(s.cache, key)
				s.cacheBytes -= recordOverhead + len(key) + len(r.Value.Bytes)
			} else if r.borrowed {
				own := *r.Value
				own.Bytes = slices.Clone(own.Bytes)
				r.Value, r.borrowed = &own, false
			}
		}
	}
	s.dirty = nil
}

func (s *Store) writeRecord(key record.Key, r *Record) {
	r.dirty = false
	row := s.recordRow(key)
	if r.empty() {
		s.disk.Delete(row)
		return
	}
	out := pb.Record{
		Written: codec.Vector(r.Stamps[record.KindWrite]), Deltas: codec.Vector(r.Stamps[record.KindDelta]),
		Guards: codec.Vector(r.Stamps[record.KindGuard]), Defined: codec.Vector(r.Defined),
		Down: r.Down.Bytes(), Up: r.Up.Bytes(), Commits: r.Commits, Implicit: r.implicit, Sweep: r.sweep,
	}
	switch {
	case r.Value == nil:
	case r.Value.Counter:
		out.Amount = r.Value.Amount.Bytes()
	case r.Value.Bytes == nil:
		out.Data = []byte{}
	default:
		out.Data = r.Value.Bytes
		s.cacheBytes += len(out.Data)
	}
	codec.MarshalTo(s.disk.Reserve(row, out.SizeVT()), &out)
}

// DecodeValue returns a copy of the value in a record's row, without decoding the rest.
func DecodeValue(row []byte) (v record.Value, exists bool, err error) {
	v, exists, err = ValueIn(row)
	v.Bytes = slices.Clone(v.Bytes)
	return v, exists, err
}

// ValueIn is DecodeValue without the copy.
func ValueIn(row []byte) (v record.Value, exists bool, err error) {
	const data, amount = 1, 2
	field, _, n := protowire.ConsumeTag(row)
	if n > 0 && field > amount {
		return v, false, nil
	}
	b, m := protowire.ConsumeBytes(row[max(n, 0):])
	switch {
	case n < 0 || m < 0:
		return v, false, errors.New("a stored record is damaged")
	case field == data:
		return record.Value{Bytes: slices.Clip(b)}, true, nil
	}
	return record.Value{Counter: true, Amount: record.AmountFromBytes(b)}, true, nil
}

// Unchanged reports whether seen holds every committed option on r that conflicts with one of the given kind.
// It may say no when the answer is yes: a transaction can be logged at two positions and is stamped with
// one, and a collected record has lost its stamps.
func (s *Store) Unchanged(r *Record, kind record.Kind, seen vector.Vector) bool {
	return !r.conflicts(kind, seen) && seen.Covers(s.Written(r))
}

// Conflicts reports whether a record's row has a stamp that conflicts with an option of a kind, and that seen lacks.
func Conflicts(row []byte, kind record.Kind, seen vector.Vector) bool {
	r := decodeRecord(row)
	return r.conflicts(kind, seen)
}

func (r *Record) conflicts(kind record.Kind, seen vector.Vector) bool {
	for k, stamp := range r.Stamps {
		if !kind.Commutes(record.Kind(k)) && !seen.Covers(stamp) {
			return true
		}
	}
	return false
}

// Written returns a vector that holds a record's last write, even if that was a delete and has been collected.
func (s *Store) Written(r *Record) vector.Vector {
	if stamp := r.Stamps[record.KindWrite]; stamp != nil {
		return stamp
	}
	return s.Collected
}

// Execute applies a committed option that was logged at the given position.
func (s *Store) Execute(o *record.Option, at vector.Position) {
	r := s.Record(o.Key)
	s.noteChange(o.Key)
	switch d := o.Delta; {
	case o.Kind == record.KindWrite:
		if IsGate(o.Key) && (o.Value == nil || gateOf(o.Value).Definition != gateOf(r.Value).Definition) {
			r.Defined = vector.Vector{at}
		}
		r.Value, r.borrowed, r.implicit, r.gate = o.Value, o.Value != nil, false, nil
		r.Stamps, r.Down, r.Up = [record.Kinds]vector.Vector{}, record.Amount{}, record.Amount{}
	case d != nil:
		r.implicit, r.borrowed = r.implicit || r.Value == nil, false
		r.Value = &record.Value{Counter: true, Amount: d.Apply(r.Amount())}
		down, up := Movement(o)
		r.Down, r.Up = r.Down.Add(down), r.Up.Add(up)
	}
	r.Stamps[o.Kind] = r.Stamps[o.Kind].With(at)
	r.Commits++
	if o.Kind == record.KindDelta && IsGate(o.Key) {
		return
	}
	if r.Value == nil || r.Spent() {
		s.queue(o.Key, r)
	} else {
		r.sweep = 0
	}
	s.touch(o.Key, r)
	if o.Key == LayoutKey {
		s.GateFloor = s.GateFloor.With(at)
		s.LoadLayout()
	}
}

// Movement returns how far an option moves its counter toward the lower bound and toward the upper.
func Movement(o *record.Option) (down, up record.Amount) {
	switch d := o.Delta; {
	case d == nil || d.Greatest:
		return down, up
	case d.Amount.Sign() < 0:
		return down.Sub(d.Amount), up
	default:
		return down, d.Amount
	}
}

func (s *Store) noteChange(key record.Key) {
	if key.Space() == record.SchemaSpace {
		s.SchemaChanges++
	}
}

func (s *Store) touch(key record.Key, r *Record) {
	if !r.dirty {
		r.dirty = true
		s.dirty = append(s.dirty, key)
	}
}

// Clear removes the records of a span and leaves no trace of them.
func (s *Store) Clear(span record.Span) {
	s.noteChange(span.Start)
	for key := range s.cache {
		if span.Contains(key) {
			delete(s.cache, key)
		}
	}
	if g := s.Identity.Generation; span.Start < span.End {
		s.disk.DeleteRange(g.RecordRow(span.Start), g.RecordRow(span.End))
	}
}
