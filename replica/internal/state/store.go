package state

import (
	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Progress is how far a node has learned, and what it has collected.
type Progress struct {
	Applied vector.Vector // closed under dependencies
	Decided Decided       // the attempts with a verdict in Applied
	// Truncated is the entries that are no longer kept, and LogBytes the size of those that are.
	Truncated vector.Vector
	LogBytes  int64
	// Collected covers every option that was executed on a record that has since been collected.
	Collected vector.Vector
	sweep     uint64
	// expired has, for each origin, the last ticket whose verdict is no longer kept.
	expired vector.Vector

	// Kept has the shards whose records are as of Applied. The log has whole proposals for all commits on them.
	// Littered has shards that are not kept, and of which stale rows may remain until Purge removes them.
	Kept, Littered record.ShardSet
	// spared holds every log entry with a stub for which the whole proposal may be kept in a row of its own, as a spare.
	spared vector.Vector
}

// A Store is a node's durable state. Records and Progress reach the disk by Flush; all else at once.
type Store struct {
	Identity Identity
	Progress
	// Layout is the later of the layout record and the Identity's.
	Layout *layout.Layout
	// LayoutAhead means that the store was told of a layout that it has yet to apply.
	LayoutAhead bool
	// GateFloor is what a write to a gate must have seen besides the gate's stamps. The stamps of deltas on gates are kept only
	// in memory, which saves each commit several writes, so it covers the deltas whose stamps were dropped. It also covers
	// the last change of the layout, whose epoch the write must exceed.
	GateFloor vector.Vector
	// SchemaChanges counts what has been done to record.SchemaSpace since the store was opened.
	SchemaChanges uint64
	// CacheLimit is how many bytes of records are kept decoded.
	CacheLimit int

	disk          Disk
	progressDirty bool
	cache         map[record.Key]*Record
	cacheBytes    int
	dirty         []record.Key
	pages         map[record.TxnID]*page // by their first transaction
	purge         purge
	keyBuffer     []byte
	// forgotten is the attempt of the last Forget, until its proposal has been taken over or removed.
	forgotten message.AttemptID
}

// Open returns the store on disk, giving it the identity fresh if it has none.
func Open(disk Disk, fresh Identity) *Store {
	s := &Store{disk: disk, Identity: fresh, CacheLimit: limits.RecordCacheBytes}
	if id := LoadIdentity(disk); id != nil {
		s.Identity = *id
	}
	s.Identity.Runs++
	s.SaveIdentity()
	s.loadLearned()
	return s
}

func (s *Store) loadLearned() {
	s.Progress, s.progressDirty, s.purge = Progress{}, false, purge{}
	s.SchemaChanges++
	s.cache, s.cacheBytes, s.dirty = map[record.Key]*Record{}, 0, nil
	s.pages = map[record.TxnID]*page{}
	s.disk.Get(s.Identity.Generation.row(learnedProgress), func(row []byte) { s.Progress = decodeProgress(row) })
	s.GateFloor = s.Applied
	s.LoadLayout()
}

func decodeProgress(row []byte) (p Progress) {
	var in pb.Progress
	decode(row, &in, func(d *codec.Decoder) {
		p = Progress{
			Applied: d.Vector(in.Applied), Truncated: d.Vector(in.Truncated), LogBytes: int64(in.LogBytes),
			Collected: d.Vector(in.Collected), sweep: in.Sweep, expired: d.Vector(in.Expired),
			Decided: codec.Map(in.Decided, func(r *pb.Decided) run { return run{vector.NodeID(r.Coordinator), r.First, r.Last} }),
			Kept:    record.ShardSet(in.Kept), Littered: record.ShardSet(in.Littered), spared: d.Vector(in.Spared),
		}
	})
	return p
}

// Format returns the format that the store is marked with. Every node of the cluster reads it.
func (s *Store) Format() version.Format { return s.disk.Format() }

// Flush hands the disk what has changed.
func (s *Store) Flush() {
	s.removeForgotten()
	s.flushRecords()
	s.flushPages()
	if !s.progressDirty {
		return
	}
	s.progressDirty = false
	s.disk.Set(s.Identity.Generation.row(learnedProgress), codec.Marshal(&pb.Progress{
		Applied: codec.Vector(s.Applied), Truncated: codec.Vector(s.Truncated), LogBytes: uint64(s.LogBytes),
		Collected: codec.Vector(s.Collected), Sweep: s.sweep, Expired: codec.Vector(s.expired),
		Kept: uint32(s.Kept), Littered: uint32(s.Littered), Spared: codec.Vector(s.spared),
		Decided: codec.Map(s.Decided, func(r run) *pb.Decided {
			return &pb.Decided{Coordinator: uint32(r.coordinator), First: r.first, Last: r.last}
		}),
	}))
}
