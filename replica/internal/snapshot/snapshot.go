package snapshot

import (
	"context"
	"errors"
	"sync/atomic"

	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Snapshot is the records as of one vector: whole transactions, each with all that it had seen.
// It has the whole database: what the node does not keep, it reads at a node that does, as of the same vector.
// It is safe for concurrent use.
type Snapshot struct {
	shared *shared
	target route.Target
	// local is the parts that frozen has. Its rows of any other part mean nothing. A gateway has neither.
	local      past.Parts
	frozen     *disk.Frozen
	generation state.Generation
	schema     *schemaCache
	refs       atomic.Int64
	gaps       gaps
}

// A schemaCache is shared by the snapshots that agree on record.SchemaSpace, and has the record last read from it.
type schemaCache struct {
	changes uint64
	last    atomic.Pointer[cachedRecord]
}

type cachedRecord struct {
	key    record.Key
	value  record.Value
	exists bool
}

// Retain returns s, which then needs one more Release.
func (s *Snapshot) Retain() *Snapshot {
	s.refs.Add(1)
	return s
}

// Release ends one use of s.
func (s *Snapshot) Release() {
	left := s.refs.Add(-1)
	if left == 0 {
		if s.frozen != nil {
			s.frozen.Close()
		}
		s.shared.open.Done()
	}
}

func (s *Snapshot) inUse() bool { return s.refs.Load() > 0 }

// Vector returns the log entries that s holds.
func (s *Snapshot) Vector() vector.Vector { return s.target.Vector }

// Format returns a format that covers all of the snapshot's records.
func (s *Snapshot) Format() version.Format { return s.shared.Format() }

// SchemaChanges returns the count that the snapshot was opened with.
func (s *Snapshot) SchemaChanges() uint64 { return s.schema.changes }

// Local returns the parts that the node reads from its own disk.
func (s *Snapshot) Local() past.Parts { return s.local }

// Target returns what routing knows of the snapshot.
func (s *Snapshot) Target() *route.Target { return &s.target }

// ask puts a question to the nodes that have some parts, and returns answers that cover each part once.
func (s *Snapshot) ask(ctx context.Context, parts past.Parts, question func(past.Parts) *pb.ReadRequest) ([]route.Answer, error) {
	return s.shared.Fetcher.Fetch(ctx, &s.target, parts, question)
}

// Scattered reports whether some of the records are read at other nodes.
func (s *Snapshot) Scattered() bool { return s.local != past.All }

// Get returns a record's value, which must not be modified, and whether it exists.
func (s *Snapshot) Get(ctx context.Context, key record.Key) (record.Value, bool, error) {
	if key.Space() != record.SchemaSpace {
		return s.get(ctx, key)
	}
	if last := s.schema.last.Load(); last != nil && last.key == key {
		return last.value, last.exists, nil
	}
	v, exists, err := s.get(ctx, key)
	if err == nil {
		s.schema.last.Store(&cachedRecord{key, v, exists})
	}
	return v, exists, err
}

func (s *Snapshot) get(ctx context.Context, key record.Key) (v record.Value, exists bool, err error) {
	if s.local&past.PartOf(key) == 0 {
		return s.getRemote(ctx, key)
	}
	row, err := s.frozen.Record(s.generation.RecordRow(key))
	if row == nil {
		return v, false, err
	}
	return state.ValueIn(row)
}

func (s *Snapshot) getRemote(ctx context.Context, key record.Key) (v record.Value, exists bool, err error) {
	if s.gaps.has(key) {
		return v, false, nil
	}
	answers, err := s.ask(ctx, past.PartOf(key), func(past.Parts) *pb.ReadRequest {
		return &pb.ReadRequest{Question: &pb.ReadRequest_Get{Get: &pb.Get{Key: []byte(key), Gap: s.gaps.wanted()}}}
	})
	if err != nil {
		return v, false, err
	}
	a := answers[0]
	if len(a.Rows) == 0 {
		s.gaps.miss(gap{codec.DecodeSpan(a.Gap), past.Parts(a.GapParts)})
		return v, false, nil
	}
	var d codec.Decoder
	_, value := d.Row(a.Rows[0])
	if d.Err != nil {
		return v, false, d.Err
	}
	return *value, true, nil
}

// OwnRange is Range over the node's own copy of some shards and of the universal spaces. It asks no other node,
// so that copies can be compared.
func (s *Snapshot) OwnRange(span record.Span, shards record.ShardSet) (*Iterator, error) {
	parts := past.Keeping(shards)
	if parts&^s.local != 0 {
		return nil, errors.New("this node does not keep all of those shards at present")
	}
	it := s.Range(span, false)
	it.local.parts &= parts
	it.streams = nil
	return it, nil
}

// PendingWebhooks visits the pending webhooks that have not been discharged, oldest first for each origin, until visit returns false.
func (s *Snapshot) PendingWebhooks(visit func(record.PendingWebhook) bool) (err error) {
	if s.frozen == nil {
		return s.webhooksRemote(visit)
	}
	defer state.Catch(func(fault error) { err = fault })
	state.ScanPendingWebhooks(s.frozen, s.generation, visit)
	return nil
}

// webhooksRemote gets them from a storage node, as of some state that is no earlier than s.
func (s *Snapshot) webhooksRemote(visit func(record.PendingWebhook) bool) error {
	answers, err := s.ask(context.Background(), past.Universal, func(past.Parts) *pb.ReadRequest {
		return &pb.ReadRequest{Question: &pb.ReadRequest_PendingWebhooks{PendingWebhooks: true}}
	})
	if err != nil {
		return err
	}
	var d codec.Decoder
	for _, w := range codec.Map(answers[0].PendingWebhooks, d.PendingWebhook) {
		if d.Err != nil || !visit(w) {
			break
		}
	}
	return d.Err
}

// Spaces returns the placement of each space that has been defined.
func (s *Snapshot) Spaces(ctx context.Context) (spaces map[record.Space]record.Placement, err error) {
	defer state.Catch(func(fault error) { err = fault })
	spaces = map[record.Space]record.Placement{}
	it := s.Range(state.GateSpan, false)
	defer it.Close()
	for it.Next(ctx) {
		if g := state.DecodeGate(it.Value()); g.Definition > 0 {
			spaces[state.GateSpace(it.Key())] = g.Placement
		}
	}
	return spaces, it.Err()
}

// StoredBytes estimates how much a span takes now in the files of one whole copy.
func (s *Snapshot) StoredBytes(ctx context.Context, span record.Span) (total uint64, err error) {
	parts := past.PartsOf(span)
	if parts&s.local != 0 {
		total, err = s.StoredHere(span, parts&s.local)
		if err != nil {
			return 0, err
		}
	}
	answers, err := s.ask(ctx, parts&^s.local, func(past.Parts) *pb.ReadRequest {
		return &pb.ReadRequest{Question: &pb.ReadRequest_Size{Size: codec.Span(span)}}
	})
	for _, a := range answers {
		total += a.Size
	}
	return total, err
}

// StoredHere estimates how much some local parts of a span take in this node's files.
// It takes all shards to be the same size, since their rows lie among one another.
func (s *Snapshot) StoredHere(span record.Span, parts past.Parts) (uint64, error) {
	bytes, err := s.shared.StoredBytes(s.generation.RecordRow(span.Start), s.generation.RecordRow(span.End))
	if wanted, kept := parts.Shards().Len(), s.local.Shards().Len(); span.Partition == "" && 0 < wanted && wanted < kept {
		bytes = bytes * uint64(wanted) / uint64(kept)
	}
	return bytes, err
}
