package state

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/vector"
)

func (s *Store) entryRow(p vector.Position) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(s.Identity.Generation.row(learnedEntry), uint32(p.Log)), p.Seq)
}

// Append marks an entry as applied, and keeps it for other nodes, if there are any.
func (s *Store) Append(e message.Entry) {
	s.Applied = s.Applied.With(e.Position)
	if e.Txn.Seq != 0 {
		s.Decided.add(e.Txn)
	}
	s.progressDirty = true
	if s.Layout.Present() == 1 && s.LogBytes == 0 {
		s.Truncated = s.Applied
		return
	}
	out := codec.Entry(e)
	out.Order = s.Applied.Sum()
	value := codec.Marshal(out)
	s.LogBytes += int64(len(value))
	s.disk.Set(s.entryRow(e.Position), value)
}

// Entry returns an entry as it was applied, and whether the log has it. A commit has no proposal if an earlier entry had that.
func (s *Store) Entry(at vector.Position) (e message.Entry, kept bool) {
	var in pb.Entry
	load(s.disk, s.entryRow(at), &in, func(d *codec.Decoder) { e, kept = d.Entry(&in), true })
	return e, kept
}

// Entries visits the entries in upTo that have lacks, with their stored sizes, in the order that they were applied.
// So each comes after those that it depends on, and the one with a commit's proposal before any other for that commit.
// The caller ensures that have covers Truncated, and that Applied covers upTo.
func (s *Store) Entries(have, upTo vector.Vector, visit func(e message.Entry, bytes int) bool) {
	type head struct {
		entry message.Entry
		bytes int
		order uint64
	}
	read := func(p vector.Position) (h head) {
		s.disk.Get(s.entryRow(p), func(value []byte) {
			var in pb.Entry
			decode(value, &in, func(d *codec.Decoder) { h = head{d.Entry(&in), len(value), in.Order} })
		})
		if h.bytes == 0 {
			panic(Fault{fmt.Errorf("log entry %v is missing from the store", p)})
		}
		if p := h.entry.Proposal; p != nil && p.Stub {
			h.entry.Proposal = cmp.Or(s.spare(p.ID), p)
		}
		return h
	}
	var heads []head
	for _, last := range upTo {
		if !have.Has(last) {
			heads = append(heads, read(vector.Position{Log: last.Log, Seq: have.At(last.Log) + 1}))
		}
	}
	for len(heads) > 0 {
		oldest := 0
		for i := range heads {
			if heads[i].order < heads[oldest].order {
				oldest = i
			}
		}
		h := heads[oldest]
		if !visit(h.entry, h.bytes) {
			return
		}
		if next := (vector.Position{Log: h.entry.Position.Log, Seq: h.entry.Position.Seq + 1}); upTo.Has(next) {
			heads[oldest] = read(next)
		} else {
			heads = append(heads[:oldest], heads[oldest+1:]...)
		}
	}
}

// Truncate drops the entries up to last of one log. Applied must hold last.
func (s *Store) Truncate(last vector.Position) {
	if s.Truncated.Has(last) {
		return
	}
	start := s.entryRow(vector.Position{Log: last.Log, Seq: s.Truncated.At(last.Log) + 1})
	end := s.entryRow(vector.Position{Log: last.Log, Seq: last.Seq + 1})
	s.disk.Scan(start, end, func(_, value []byte) bool {
		s.LogBytes -= int64(len(value))
		return true
	})
	s.disk.DeleteRange(start, end)
	s.Truncated = s.Truncated.With(last)
	s.dropSpares()
	s.progressDirty = true
}
