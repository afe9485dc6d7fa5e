package catalog

import (
	"slices"

	"mdcc/sql/types"
)

// Reads are the questions that some work asked of a catalog, with their answers. Work that depends on nothing else,
// such as planning a statement, would come out the same in any catalog that gives the same answers.
//
// One goroutine does the work and then calls Close. After that, Reads are immutable.
type Reads struct {
	closed bool
	// all means that the work went through descriptors of its own choosing, so that any change may matter.
	all        bool
	version    Version
	entries    map[OID]*entry
	names      map[name]OID
	indexes    map[OID]*Index
	types      map[OID]*types.Type
	references map[OID][]*ForeignKey
}

// Trace returns a scope like s that notes what is asked of its catalog.
func (s *Scope) Trace() (*Scope, *Reads) {
	catalog, traced := *s.Catalog, *s
	catalog.reads = &Reads{version: catalog.Version}
	traced.Catalog = &catalog
	// The scope has looked these up already.
	catalog.descriptor(s.Database.OID)
	catalog.descriptor(s.Role.OID)
	return &traced, catalog.reads
}

// Close ends the work. Later questions are not noted.
func (r *Reads) Close() { r.closed = true }

// HoldIn reports whether a catalog gives the same answers. The descriptors that the work has kept are then that catalog's too.
func (r *Reads) HoldIn(c *Catalog) bool {
	if c.Version == r.version {
		return true
	}
	for table, keys := range r.references {
		if !slices.Equal(c.references.Get(table), keys) {
			return false
		}
	}
	return !r.all && agree(r.entries, c.entries.Get) && agree(r.names, c.names.holder) &&
		agree(r.indexes, c.indexes.Get) && agree(r.types, c.types.Get)
}

func agree[K, V comparable](answers map[K]V, ask func(K) V) bool {
	for question, answer := range answers {
		if ask(question) != answer {
			return false
		}
	}
	return true
}

func note[K comparable, V any](r *Reads, answers *map[K]V, question K, answer V) {
	if r.closed {
		return
	}
	if *answers == nil {
		*answers = map[K]V{}
	}
	(*answers)[question] = answer
}

func (r *Reads) noteEntry(oid OID, e *entry)                 { note(r, &r.entries, oid, e) }
func (r *Reads) noteName(n name, holder OID)                 { note(r, &r.names, n, holder) }
func (r *Reads) noteIndex(oid OID, ix *Index)                { note(r, &r.indexes, oid, ix) }
func (r *Reads) noteType(oid OID, t *types.Type)             { note(r, &r.types, oid, t) }
func (r *Reads) noteReferences(table OID, fks []*ForeignKey) { note(r, &r.references, table, fks) }

// noteAll may be called on nil.
func (r *Reads) noteAll() {
	if r != nil && !r.closed {
		r.all = true
	}
}
