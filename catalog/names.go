package catalog

import (
	"hash/maphash"
	"slices"

	"mdcc/catalog/internal/oidmap"
)

// A name is unique among the objects of one class and parent, unless it is a constraint's.
type name struct {
	class  class
	parent OID
	name   string
}

type class uint8

const (
	roleClass class = iota
	databaseClass
	schemaClass
	relationClass
	typeClass
	constraintClass // its parent is the schema of the table or domain
)

// A nameIndex finds the descriptors that hold a name. It is a persistent hash table, whose buckets are never modified.
type nameIndex struct {
	buckets oidmap.Map[[]holding]
	// shared has the names of constraints. Thousands of tables may hold one, so its holders are a persistent set.
	shared oidmap.Map[[]sharing]
}

type holding struct {
	name   name
	holder OID
}

type sharing struct {
	name    name
	holders oidSet
}

// nameBuckets is about the most names that a catalog has.
const nameBuckets = 1 << 16

var nameSeed = maphash.MakeSeed()

func (n name) bucket() uint32 {
	return (uint32(maphash.String(nameSeed, n.name)) + n.parent) % nameBuckets
}

// holder returns the descriptor that holds a unique name, or 0.
func (x *nameIndex) holder(n name) OID {
	for _, h := range x.buckets.Get(n.bucket()) {
		if h.name == n {
			return h.holder
		}
	}
	return 0
}

// holders returns the descriptors that have a constraint with a name.
func (x *nameIndex) holders(n name) oidSet {
	for _, s := range x.shared.Get(n.bucket()) {
		if s.name == n {
			return s.holders
		}
	}
	return oidSet{}
}

// share records whether a descriptor has a constraint with a name.
func (x *nameIndex) share(e *oidmap.Edit, n name, holder OID, has bool) {
	holders, b := x.holders(n), n.bucket()
	if has {
		holders.Set(e, holder, struct{}{})
	} else {
		holders.Delete(e, holder)
	}
	removeFrom(e, &x.shared, b, func(s sharing) bool { return s.name == n })
	if holders.Len() > 0 {
		x.shared.Set(e, b, append(slices.Clip(x.shared.Get(b)), sharing{n, holders}))
	}
}

func (x *nameIndex) add(e *oidmap.Edit, n name, holder OID) {
	b := n.bucket()
	x.buckets.Set(e, b, append(slices.Clip(x.buckets.Get(b)), holding{n, holder}))
}

func (x *nameIndex) remove(e *oidmap.Edit, n name, holder OID) {
	removeFrom(e, &x.buckets, n.bucket(), func(h holding) bool { return h == holding{n, holder} })
}

// removeFrom replaces the list under a key by one without some of its items. An empty list goes with its key.
func removeFrom[T any](e *oidmap.Edit, lists *oidmap.Map[[]T], key uint32, unwanted func(T) bool) {
	rest := slices.DeleteFunc(slices.Clone(lists.Get(key)), unwanted)
	if len(rest) == 0 {
		lists.Delete(e, key)
	} else {
		lists.Set(e, key, rest)
	}
}
