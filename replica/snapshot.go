package replica

import (
	"context"
	"sync/atomic"
	"time"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Snapshot is the records as of one vector: whole transactions, each with all that it had seen.
// It has the whole database: what the node does not keep, it reads at a node that does, as of the same vector.
// It is safe for concurrent use.
type Snapshot struct {
	node   *Node
	vector vector.Vector
	// local is the parts that frozen has. Its rows of any other mean nothing. A stateless node has neither.
	local      past.Parts
	frozen     *disk.Frozen
	generation state.Generation
	schema     *schemaMemo
	refs       atomic.Int64
	gaps       gaps

	// These are under the lock of the node's router.
	replaced time.Time             // when it ceased to be the latest, if it was open then and is not all local
	lacking  map[string]past.Parts // what each node has said that it does not have as of vector
}

// A schemaMemo is shared by the snapshots that agree on record.SchemaSpace, and has the record last read from it.
type schemaMemo struct {
	changes uint64
	last    atomic.Pointer[lookup]
}

type lookup struct {
	key    record.Key
	value  record.Value
	exists bool
}

// open returns s as a snapshot of n, with one use.
func (n *Node) open(s *Snapshot) *Snapshot {
	n.readers.Add(1)
	s.node = n
	return s.Retain()
}

// Snapshot returns the latest state that is durable here. It waits for no other node. The caller must release it.
func (n *Node) Snapshot() (*Snapshot, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.running.Err() != nil {
		return nil, ErrStopped
	}
	return n.snapshot.Retain(), nil
}

func (n *Node) awaitReaders() bool {
	const patience = 10 * time.Second
	released := make(chan struct{})
	go func() {
		n.readers.Wait()
		close(released)
	}()
	select {
	case <-released:
		return true
	case <-time.After(patience):
		return false
	}
}

// Retain returns s, which then needs one more Release.
func (s *Snapshot) Retain() *Snapshot {
	s.refs.Add(1)
	return s
}

// Release ends one use of s.
func (s *Snapshot) Release() {
	if s.refs.Add(-1) == 0 {
		if s.frozen != nil {
			s.frozen.Close()
		}
		s.node.readers.Done()
	}
}

// Vector returns the log entries that s holds.
func (s *Snapshot) Vector() vector.Vector { return s.vector }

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
		s.schema.last.Store(&lookup{key, v, exists})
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
	if _, value := d.Row(a.Rows[0]); d.Err == nil {
		return *value, true, nil
	}
	return v, false, d.Err
}

// Wills visits the wills that have not been discharged, oldest first for each origin, until visit returns false.
func (s *Snapshot) Wills(visit func(record.Will) bool) (err error) {
	if s.frozen == nil {
		return s.willsRemote(visit)
	}
	defer state.Catch(func(fault error) { err = fault })
	state.ScanWills(s.frozen, s.generation, visit)
	return nil
}

// willsRemote gives them as of some state that is no earlier than s.
func (s *Snapshot) willsRemote(visit func(record.Will) bool) error {
	answers, err := s.ask(s.node.running, past.Universal, func(past.Parts) *pb.ReadRequest {
		return &pb.ReadRequest{Question: &pb.ReadRequest_Wills{Wills: true}}
	})
	if err != nil {
		return err
	}
	var d codec.Decoder
	for _, w := range codec.Map(answers[0].Wills, d.Will) {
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
		if total, err = s.storedHere(span, parts&s.local); err != nil {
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

// storedHere takes the shards of a span to be all the same size, since their rows lie among one another.
func (s *Snapshot) storedHere(span record.Span, parts past.Parts) (uint64, error) {
	bytes, err := s.node.disk.StoredBytes(s.generation.RecordRow(span.Start), s.generation.RecordRow(span.End))
	if wanted, kept := parts.Shards().Len(), s.local.Shards().Len(); span.Partition == "" && 0 < wanted && wanted < kept {
		bytes = bytes * uint64(wanted) / uint64(kept)
	}
	return bytes, err
}
