package acceptor

import (
	"hash/maphash"

	"mdcc/replica/record"
)

// A keySet counts some keys, and rules out nearly all others. It keeps four bytes of hash for each, however long the key is.
// A nil keySet is empty.
type keySet struct {
	len    int
	hashes map[uint32]struct{}
}

var keySeed = maphash.MakeSeed()

func hashOf(key record.Key) uint32 { return uint32(maphash.String(keySeed, string(key))) }

func newKeySet() *keySet { return &keySet{hashes: map[uint32]struct{}{}} }

// add takes a key that has not been added before.
func (s *keySet) add(key record.Key) {
	s.len++
	s.hashes[hashOf(key)] = struct{}{}
}

// mayHave is false only for a key that has not been added.
func (s *keySet) mayHave(key record.Key) bool {
	if s == nil {
		return false
	}
	_, found := s.hashes[hashOf(key)]
	return found
}
