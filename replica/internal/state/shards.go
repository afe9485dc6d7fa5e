package state

import (
	"slices"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Has reports whether the store keeps a record.
func (s *Store) Has(key record.Key) bool { return s.Kept.Has(key.Shard()) || key.Space().Universal() }

// Keep sets the shards that are kept. Only a store that has applied nothing can gain any this way.
func (s *Store) Keep(shards record.ShardSet) {
	if shards != s.Kept {
		s.emptyCache()
		s.Kept, s.Littered, s.progressDirty = shards, s.Littered|s.Kept&^shards, true
	}
}

// A purge is one pass over all records, since a shard's keys lie among those of the others.
type purge struct {
	shards record.ShardSet
	cursor []byte
}

// Purge goes through up to limit records, and removes those of littered shards, except on the shards in keep. It reports whether there is more to do.
func (s *Store) Purge(keep record.ShardSet, limit int) (more bool) {
	g, p := s.Identity.Generation, &s.purge
	if p.shards == 0 {
		*p = purge{s.Littered &^ keep, g.RecordRow(record.PrefixSpan(record.FirstTable, nil).Start)}
		if p.shards == 0 {
			return false
		}
		s.emptyCache()
	}
	var doomed [][]byte
	start := p.cursor
	p.cursor = nil
	s.disk.Scan(start, g.row(learnedRecord+1), func(row, _ []byte) bool {
		limit--
		if limit < 0 {
			p.cursor = slices.Clone(row)
		} else if p.shards.Has(record.Shard(row[len(row)-1])) {
			doomed = append(doomed, slices.Clone(row))
		}
		return p.cursor == nil
	})
	for _, row := range doomed {
		s.disk.Delete(row)
	}
	if p.cursor == nil {
		s.Littered, s.progressDirty, p.shards = s.Littered&^p.shards, true, 0
	}
	return true
}

// An Acquisition brings in shards while the store goes on applying. From Since on, the log must get whole proposals
// on them, and must not be truncated. Their rows come from a Source that covers Since, and then the log is replayed on those.
type Acquisition struct {
	Shards record.ShardSet
	Since  vector.Vector
	store  *Store
	donor  Progress
	// replayed is the entries whose commits the rows show, once they are all here.
	replayed vector.Vector
}

// Acquire begins to bring in shards that are neither kept nor littered. If it is not finished, they stay littered.
func (s *Store) Acquire(shards record.ShardSet) *Acquisition {
	s.Littered, s.progressDirty = s.Littered|shards, true
	return &Acquisition{Shards: shards, Since: s.Applied, store: s}
}

// Add takes in a chunk's rows.
func (a *Acquisition) Add(rows []message.Row) {
	s := a.store
	for _, row := range rows {
		switch row.Key[0] {
		case learnedProgress:
			a.donor = decodeProgress(row.Value)
			a.replayed = a.donor.Applied
		case learnedRecord:
			key, r := record.Key(row.Key[1:]), decodeRecord(row.Value)
			if r.sweep != 0 {
				r.sweep = 0 // each node counts its own sweeps
				s.queue(key, &r)
			}
			s.writeRecord(key, &r)
		default:
			s.keepSpare(wholeIn(row.Key[0], row.Value), a.Since)
		}
	}
}

// Replay executes about that many bytes of the log on the rows, once all have been added.
// It reports whether that has brought them up to date, in which case the shards are kept from now on.
func (a *Acquisition) Replay(bytes int) (done bool) {
	s := a.store
	if !s.Applied.Covers(a.donor.Applied) {
		return false
	}
	s.Entries(a.replayed, s.Applied, func(e message.Entry, size int) bool {
		if p := e.Proposal; p != nil && !a.donor.Decided.Has(e.Attempt) {
			for _, o := range p.All {
				if a.Shards.Has(o.Key.Shard()) && !o.Key.Space().Universal() {
					s.Execute(o, e.Position)
				}
			}
			for _, span := range p.Clear {
				s.Clear(span)
			}
		}
		a.replayed, bytes = a.replayed.With(e.Position), bytes-size
		return bytes > 0
	})
	if !a.replayed.Covers(s.Applied) {
		return false
	}
	for _, last := range a.donor.Truncated {
		s.Truncate(last) // the donor could not supply the whole proposals of those entries
	}
	s.Collected, s.GateFloor = s.Collected.Join(a.donor.Collected), s.Applied
	s.Kept, s.Littered, s.progressDirty = s.Kept|a.Shards, s.Littered&^a.Shards, true
	return true
}

func (s *Store) spareRow(t message.AttemptID) []byte {
	return append(s.Identity.Generation.prefix(), attemptRow(learnedSpare, t)...)
}

// keepSpare stores the whole of a proposal, until the log has been truncated up to a vector that has its stub.
func (s *Store) keepSpare(p *message.Proposal, until vector.Vector) {
	if p != nil && !s.Truncated.Covers(until) {
		s.disk.Set(s.spareRow(p.ID), codec.Proposal(p))
		s.spared, s.progressDirty = s.spared.Join(until), true
	}
}

func (s *Store) spare(t message.AttemptID) (p *message.Proposal) {
	if s.spared != nil {
		s.disk.Get(s.spareRow(t), func(value []byte) { p = wholeIn(learnedSpare, value) })
	}
	return p
}

func (s *Store) dropSpares() {
	if g := s.Identity.Generation; s.spared != nil && s.Truncated.Covers(s.spared) {
		s.disk.DeleteRange(g.row(learnedSpare), g.row(learnedSpare+1))
		s.spared = nil
	}
}
