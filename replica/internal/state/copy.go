package state

import (
	"fmt"
	"slices"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// A Source is the learned state of a store at one moment, to be copied to another.
type Source struct {
	// Shards is those that were asked for and kept.
	Shards     record.ShardSet
	onlyShards bool
	frozen     Frozen
	generation Generation
}

// Source freezes what had been learned before the present batch. With onlyShards it is for an
// Acquisition, and leaves out what every node has. The caller must close it.
func (s *Store) Source(shards record.ShardSet, onlyShards bool) *Source {
	src := &Source{onlyShards: onlyShards, frozen: s.disk.Freeze()}
	src.generation = LoadIdentity(src.frozen).Generation
	src.frozen.Get(src.generation.row(learnedProgress), func(row []byte) { src.Shards = shards & decodeProgress(row).Kept })
	return src
}

// Close releases the frozen state.
func (src *Source) Close() { src.frozen.Close() }

// Chunk returns rows of about the given size from a cursor on, and the next cursor, or nil at the end.
func (src *Source) Chunk(cursor []byte, bytes int) (rows []message.Row, next []byte) {
	const skippedDiscount = 4 // a row that is left out still takes time
	prefix := src.generation.prefix()
	src.frozen.Scan(append(prefix, cursor...), (src.generation + 1).prefix(), func(row, value []byte) bool {
		key := row[len(prefix):]
		if bytes <= 0 {
			next = slices.Clone(key)
			return false
		}
		if key[0] == learnedEntry {
			value = selfContained(src.frozen, value)
		}
		if src.includes(key, value) {
			rows = append(rows, message.Row{Key: slices.Clone(key), Value: slices.Clone(value)})
			bytes -= len(row) + len(value)
		} else {
			bytes -= (len(row) + len(value)) / skippedDiscount
		}
		return true
	})
	return rows, next
}

// selfContained returns the row of a log entry with its proposal within it, if it has one.
func selfContained(r Reader, value []byte) []byte {
	if referred, _ := summarizeEntry(value); referred.Seq == 0 {
		return value
	}
	e := parseEntry(value)
	e.resolve(r)
	return codec.Marshal(&e.Entry)
}

func (src *Source) includes(key, value []byte) bool {
	switch {
	case key[0] == learnedRecord && !record.Key(key[1:]).Space().Universal():
		return src.Shards.Has(record.Key(key[1:]).Shard())
	case !src.onlyShards || key[0] == learnedProgress:
		return true
	}
	p := wholeIn(key[0], value)
	return p != nil && p.Shards&src.Shards != 0
}

// wholeIn returns the proposal within a log entry or a spare. It returns nil for a stub, a reference, or any other row.
func wholeIn(kind byte, value []byte) (p *message.Proposal) {
	switch kind {
	case learnedEntry:
		var in pb.Entry
		decode(value, &in, func(d *codec.Decoder) { p = d.Entry(&in).Proposal })
	case learnedSpare:
		var d codec.Decoder
		p = d.Proposal(slices.Clone(value))
		if d.Err != nil {
			panic(Fault{fmt.Errorf("a stored proposal is damaged: %w", d.Err)})
		}
	}
	if p != nil && p.Stub {
		return nil
	}
	return p
}

// DiscardCopy removes what an unfinished copy has written.
func (s *Store) DiscardCopy() { s.dropGeneration(s.Identity.Generation + 1) }

// AddToCopy writes a chunk's rows, where nothing reads them yet.
func (s *Store) AddToCopy(rows []message.Row) {
	for _, row := range rows {
		s.disk.Set(append((s.Identity.Generation+1).prefix(), row.Key...), row.Value)
	}
}

// InstallCopy replaces all that the store has learned by the finished copy of some shards. It drops the
// proposals and votes of the attempts that have verdicts.
//
// The donor's log has only stubs of commits on other shards. This node may have voted for those, so it keeps what it had of them.
func (s *Store) InstallCopy(shards record.ShardSet) {
	s.removeForgotten()
	old, oldDecided := s.Identity.Generation, s.Decided
	s.Identity.Generation++
	s.SaveIdentity()
	s.loadLearned()
	if shards != record.AllShards {
		var spares []*message.Proposal
		for _, kind := range []byte{learnedEntry, learnedSpare} {
			s.disk.Scan(old.row(kind), old.row(kind+1), func(_, value []byte) bool {
				spares = append(spares, wholeIn(kind, value))
				return true
			})
		}
		s.disk.Scan([]byte{rowProposal}, []byte{rowProposal + 1}, func(_, value []byte) bool {
			spares = append(spares, decodePending(value).Proposal)
			return true
		})
		for _, p := range spares {
			if p != nil && p.Shards&shards == 0 && s.Decided.Has(p.ID) {
				s.keepSpare(p, s.Applied)
			}
		}
	}
	s.dropGeneration(old)
	s.dropDecided(oldDecided)
	s.dropDecided(s.Decided)
	s.Kept, s.Littered, s.progressDirty = shards, 0, true
}

func (s *Store) dropGeneration(g Generation) { s.disk.DeleteRange(g.prefix(), (g + 1).prefix()) }
