package record

import (
	"slices"
	"sort"

	"mdcc/replica/vector"
)

// An Intent is an option, with the snapshot that it was based on.
type Intent struct {
	Option
	Read vector.Vector
}

// Intents are what a transaction asks to commit, sorted by key: a write set, with the snapshots
// which its options were based on. Copies of the struct share the write set.
type Intents struct {
	// Header has the intents before the write set, which are not encoded. The coordinator puts the gates there, in its own copy.
	Header []Intent
	Writes *WriteSet
	reads  []readRun
}

// A readRun is consecutive options of a write set, up to but not including end, that were based on one snapshot.
type readRun struct {
	end  int
	read vector.Vector
}

// NewIntents makes a write set of intents that are sorted by key, one a key.
func NewIntents(sorted []Intent) (s Intents) {
	options := make([]Option, len(sorted))
	for i, in := range sorted {
		options[i] = in.Option
		if i == 0 || !slices.Equal(in.Read, sorted[i-1].Read) {
			s.reads = append(s.reads, readRun{read: in.Read})
		}
		s.reads[len(s.reads)-1].end = i + 1
	}
	s.Writes = NewWriteSet(options)
	return s
}

// Len counts the intents.
func (s *Intents) Len() int { return len(s.Header) + s.Writes.Len() }

// At returns the i-th intent.
func (s *Intents) At(i int) Intent {
	if i < len(s.Header) {
		return s.Header[i]
	}
	i -= len(s.Header)
	run := sort.Search(len(s.reads), func(run int) bool { return i < s.reads[run].end })
	return Intent{*s.Writes.At(i), s.reads[run].read}
}

// All yields the intents with their indexes.
func (s *Intents) All(yield func(int, Intent) bool) {
	for i := range s.Len() {
		if !yield(i, s.At(i)) {
			return
		}
	}
}

// Shards returns those that the intents are on.
func (s *Intents) Shards() ShardSet {
	shards := s.Writes.Shards()
	for i := range s.Header {
		shards |= s.Header[i].Key.Shard().Set()
	}
	return shards
}
