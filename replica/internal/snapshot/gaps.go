package snapshot

import (
	"slices"
	"sync"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/record"
)

// gaps has the spans in which a snapshot has learned that other nodes have no record.
// A bulk insert whose new keys lie together then needs no round trip to check each of them.
type gaps struct {
	mu     sync.Mutex
	known  []gap // the latest used is first
	misses int   // how many gets have found nothing
}

// A gap is a span in which some parts have no record.
type gap struct {
	record.Span
	parts past.Parts
}

func (gs *gaps) has(key record.Key) bool {
	gs.mu.Lock()
	defer gs.mu.Unlock()
	i := slices.IndexFunc(gs.known, func(g gap) bool { return g.parts&past.PartOf(key) != 0 && g.Contains(key) })
	if i > 0 {
		used := gs.known[i]
		gs.known = slices.Insert(slices.Delete(gs.known, i, i+1), 0, used)
	}
	return i >= 0
}

func (gs *gaps) wanted() bool {
	gs.mu.Lock()
	defer gs.mu.Unlock()
	return gs.misses >= limits.MissesBeforeGaps
}

// miss counts a get that found nothing, and keeps its gap if it has one.
func (gs *gaps) miss(g gap) {
	gs.mu.Lock()
	defer gs.mu.Unlock()
	gs.misses++
	if g.parts != 0 {
		gs.known = slices.Insert(gs.known[:min(len(gs.known), limits.GapsKept-1)], 0, g)
	}
}
