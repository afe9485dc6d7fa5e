package txn

import (
	"cmp"
	"slices"
	"sync"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// A Conflict counts the commits of this node that were refused because a record had changed.
type Conflict struct {
	Key   record.Key
	Count uint64
}

// conflicts finds the most frequent in bounded memory: when it is full, all counts are halved and the zeros go.
type conflicts struct {
	mu     sync.Mutex
	counts map[record.Key]uint64
}

func (c *conflicts) add(key record.Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.counts == nil {
		c.counts = map[record.Key]uint64{}
	}
	for c.counts[key] == 0 && len(c.counts) >= limits.ConflictsTracked {
		for other := range c.counts {
			c.counts[other] /= 2
			if c.counts[other] == 0 {
				delete(c.counts, other)
			}
		}
	}
	c.counts[key]++
}

// Conflicts returns the records with the most conflicts since the node started, most first. Old conflicts fade
// once many records have had one. A key in space 0 stands for a conflict with a change of schema.
func (db *DB) Conflicts() (all []Conflict) {
	db.conflicts.mu.Lock()
	defer db.conflicts.mu.Unlock()
	for key, count := range db.conflicts.counts {
		all = append(all, Conflict{key, count})
	}
	slices.SortFunc(all, func(a, b Conflict) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Key, b.Key)) })
	return all
}
