package state

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"

	"mdcc/internal/version"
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
	if e.Attempt.Seq != 0 {
		s.Decided.add(e.Attempt)
	}
	s.progressDirty = true
	if s.Layout.Present() == 1 && s.LogBytes == 0 {
		s.Truncated = s.Applied
		return
	}
	out := codec.Entry(e)
	out.Order = s.Applied.Sum()
	row := codec.CarryEntry(out, e.Proposal)
	size := row.Len()
	if e.Proposal != nil && e.Proposal.ID == s.forgotten && !e.Proposal.Stub && s.Format() >= version.Format3 {
		s.forgotten = message.AttemptID{} // the entry takes over the proposal that was stored for the vote
		out.SharedBytes = uint64(size)
		row = codec.CarryEntry(out, nil)
	}
	s.LogBytes += int64(size)
	row.Fill(s.disk.Reserve(s.entryRow(e.Position), row.Len()))
}

// A storedEntry is the row of a log entry.
type storedEntry struct {
	pb.Entry
	bytes int // what it counts for in LogBytes
}

func parseEntry(value []byte) *storedEntry {
	e := new(storedEntry)
	decode(value, &e.Entry, func(*codec.Decoder) {})
	e.bytes = cmp.Or(int(e.SharedBytes), len(value))
	return e
}

// refers reports whether the entry's proposal is in the row that was stored for the vote.
func (e *storedEntry) refers() bool { return e.SharedBytes != 0 && len(e.Proposal) == 0 }

func (e *storedEntry) attempt() message.AttemptID { return codec.DecodeAttemptID(e.Attempt) }

// resolve puts the proposal within the entry, if it refers to one.
func (e *storedEntry) resolve(r Reader) {
	if e.refers() {
		e.Proposal = storedProposal(r, e.attempt())
	}
}

// decode returns the entry with its proposal, wherever that is stored.
func (e *storedEntry) decode(r Reader) message.Entry {
	e.resolve(r)
	var d codec.Decoder
	entry := d.Entry(&e.Entry)
	if d.Err != nil {
		panic(Fault{fmt.Errorf("a stored log entry is damaged: %w", d.Err)})
	}
	return entry
}

// loadEntry returns nil if the log does not have the entry.
func (s *Store) loadEntry(at vector.Position) (e *storedEntry) {
	s.disk.Get(s.entryRow(at), func(value []byte) { e = parseEntry(value) })
	return e
}

// Entry returns an entry as it was applied, and whether the log has it. A commit has no proposal if an earlier entry had that.
func (s *Store) Entry(at vector.Position) (e message.Entry, kept bool) {
	if stored := s.loadEntry(at); stored != nil {
		return stored.decode(s.disk), true
	}
	return e, false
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
	read := func(at vector.Position) head {
		stored := s.loadEntry(at)
		if stored == nil {
			panic(Fault{fmt.Errorf("log entry %v is missing from the store", at)})
		}
		h := head{stored.decode(s.disk), stored.bytes, stored.Order}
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

// summarizeEntry returns the attempt whose stored proposal an entry's row refers to, if any, and what the entry counts
// for in LogBytes. Every entry passes through it, so it allocates nothing, and skips a proposal without copying it.
func summarizeEntry(value []byte) (referred message.AttemptID, bytes int) {
	const txnField, proposalField, sharedBytesField = 4, 6, 12
	var id pb.AttemptID
	var shared uint64
	var err error
	within := false
	for rest := value; len(rest) > 0; {
		number, _, n := protowire.ConsumeField(rest)
		if n < 0 || err != nil {
			panic(Fault{errors.New("a stored log entry is damaged")})
		}
		switch contents := rest[1:n]; number { // these have tags of one byte
		case txnField:
			b, _ := protowire.ConsumeBytes(contents)
			err = id.UnmarshalVT(b)
		case proposalField:
			within = true
		case sharedBytesField:
			shared, _ = protowire.ConsumeVarint(contents)
		}
		rest = rest[n:]
	}
	if shared != 0 && !within {
		referred = codec.DecodeAttemptID(&id)
	}
	return referred, cmp.Or(int(shared), len(value))
}

// Truncate drops the entries up to last of one log, with the proposals that they refer to. Applied must hold last.
func (s *Store) Truncate(last vector.Position) {
	if s.Truncated.Has(last) {
		return
	}
	start := s.entryRow(vector.Position{Log: last.Log, Seq: s.Truncated.At(last.Log) + 1})
	end := s.entryRow(vector.Position{Log: last.Log, Seq: last.Seq + 1})
	var referred []message.AttemptID
	s.disk.Scan(start, end, func(_, value []byte) bool {
		attempt, bytes := summarizeEntry(value)
		s.LogBytes -= int64(bytes)
		if attempt.Seq != 0 {
			referred = append(referred, attempt)
		}
		return true
	})
	for _, attempt := range referred {
		s.disk.Delete(attemptRow(rowProposal, attempt))
	}
	s.disk.DeleteRange(start, end)
	s.Truncated = s.Truncated.With(last)
	s.dropSpares()
	s.progressDirty = true
}
