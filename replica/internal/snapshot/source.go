package snapshot

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Fetcher reads at other nodes.
type Fetcher interface {
	// Fetch puts a question to nodes that have some parts as of the target's vector, and returns answers that
	// cover each part once. It calls question for each node, with the parts that it asks of that node.
	Fetch(ctx context.Context, target *route.Target, parts past.Parts, question func(past.Parts) *pb.ReadRequest) ([]route.Answer, error)
}

// Config is what all the snapshots of a node need.
type Config struct {
	Fetcher Fetcher
	// Format returns the format that is in force on the node.
	Format func() version.Format
	// StoredBytes estimates the size of a range of the node's disk. A gateway needs none.
	StoredBytes func(start, end []byte) (uint64, error)
}

// A State is what a snapshot shows.
type State struct {
	Vector vector.Vector
	// SchemaChanges is the same in two states only if they agree on record.SchemaSpace.
	SchemaChanges uint64
	// Frozen has the records of the Kept shards and of the universal spaces. It is nil on a gateway.
	Frozen     *disk.Frozen
	Kept       record.ShardSet
	Generation state.Generation
}

// A Source opens the snapshots of one node. Only one goroutine at a time may call Open and ForgetSchema.
type Source struct {
	shared *shared
	schema *schemaCache // of the last snapshot opened

	mu      sync.Mutex
	retired []*Snapshot // those that may need pins, oldest first
}

// shared is what the snapshots of a source have in common.
type shared struct {
	Config
	open sync.WaitGroup // counts the snapshots that are in use
}

// NewSource returns a source that has opened no snapshot yet.
func NewSource(cfg Config) *Source { return &Source{shared: &shared{Config: cfg}} }

// Open returns a snapshot with one use. It closes the frozen state after its last use.
func (src *Source) Open(st State) *Snapshot {
	if src.schema == nil || src.schema.changes != st.SchemaChanges {
		src.schema = &schemaCache{changes: st.SchemaChanges}
	}
	s := &Snapshot{shared: src.shared, target: route.Target{Vector: st.Vector}, schema: src.schema}
	if st.Frozen != nil {
		s.frozen, s.local, s.generation = st.Frozen, past.Keeping(st.Kept), st.Generation
	}
	src.shared.open.Add(1)
	return s.Retain()
}

// ForgetSchema keeps later snapshots from sharing cached schema records with earlier ones.
// A gateway needs that when it changes hosts, since each host counts schema changes in its own way.
func (src *Source) ForgetSchema() { src.schema = nil }

// Retire ends the node's own use of a snapshot that a later one has replaced. It does nothing for nil.
func (src *Source) Retire(s *Snapshot, now time.Duration) {
	if s == nil {
		return
	}
	s.Release()
	if s.Scattered() && s.inUse() {
		src.mu.Lock()
		defer src.mu.Unlock()
		s.target.SetReplacedAt(now)
		src.retired = append(src.retired, s)
	}
}

// Pins returns the vectors that other nodes should keep readable: those of the oldest snapshots that
// read at other nodes, and that are still in use some time after they were retired.
func (src *Source) Pins(now time.Duration) (pins []vector.Vector) {
	src.mu.Lock()
	defer src.mu.Unlock()
	src.retired = slices.DeleteFunc(src.retired, func(s *Snapshot) bool { return !s.inUse() })
	for _, s := range src.retired[:min(len(src.retired), limits.PinsPerNode)] {
		if now-s.target.ReplacedAt() >= limits.PinEvery/2 {
			pins = append(pins, s.Vector())
		}
	}
	return pins
}

// AwaitReleased waits until no snapshot is in use, so that the store can be closed. It gives up after ten seconds.
func (src *Source) AwaitReleased() error {
	const patience = 10 * time.Second
	released := make(chan struct{})
	go func() {
		src.shared.open.Wait()
		close(released)
	}()
	select {
	case <-released:
		return nil
	case <-time.After(patience):
		return errors.New("the store was left open, because a transaction is still reading it")
	}
}
