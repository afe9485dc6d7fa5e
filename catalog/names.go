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
type nameIndex struct{ buckets oidmap.Map[[]holding] }

type holding struct {
	name   name
	holder OID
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

// holders returns all descriptors that hold a name, in OID order.
func (x *nameIndex) holders(n name) (oids []OID) {
	for _, h := range x.buckets.Get(n.bucket()) {
		if h.name == n {
			oids = append(oids, h.holder)
		}
	}
	slices.Sort(oids)
	return slices.Compact(oids)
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
