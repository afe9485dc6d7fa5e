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
	// all means that the work went through a whole list of descriptors, so that any change may matter.
	all        bool
	version    Version
	entries    answers[OID, *entry]
	names      answers[name, OID]
	indexes    answers[OID, *Index]
	types      answers[OID, *types.Type]
	references answers[OID, []*ForeignKey]

	// These are room for the answers of a small statement, so that tracing one allocates little.
	entryRoom [6]answer[OID, *entry]
	nameRoom  [4]answer[name, OID]
}

type answer[Q comparable, A any] struct {
	question Q
	answer   A
}

// answers has each question once. They are few, so a list is quicker than a map.
type answers[Q comparable, A any] []answer[Q, A]

func (list *answers[Q, A]) add(r *Reads, question Q, a A) {
	if !r.closed && !slices.ContainsFunc(*list, func(old answer[Q, A]) bool { return old.question == question }) {
		*list = append(*list, answer[Q, A]{question, a})
	}
}

func agree[Q, A comparable](list answers[Q, A], ask func(Q) A) bool {
	return !slices.ContainsFunc(list, func(old answer[Q, A]) bool { return ask(old.question) != old.answer })
}

// Trace returns a scope like s that notes what is asked of its catalog.
func (s *Scope) Trace() (*Scope, *Reads) {
	r := &Reads{version: s.Catalog.Version}
	r.entries, r.names = r.entryRoom[:0], r.nameRoom[:0]
	traced := &struct {
		scope   Scope
		catalog Catalog
	}{*s, *s.Catalog}
	traced.scope.Catalog, traced.catalog.reads = &traced.catalog, r
	// The scope has looked these up already.
	traced.catalog.descriptor(s.Database.OID)
	traced.catalog.descriptor(s.Role.OID)
	return &traced.scope, r
}

// Close ends the work. Later questions are not noted.
func (r *Reads) Close() { r.closed = true }

// HoldIn reports whether a catalog gives the same answers, so that what the work has kept is true of that one too.
func (r *Reads) HoldIn(c *Catalog) bool {
	if c.Version == r.version {
		return true
	}
	for _, old := range r.references {
		if !slices.Equal(c.references.Get(old.question), old.answer) {
			return false
		}
	}
	return !r.all && agree(r.entries, c.entries.Get) && agree(r.names, c.names.holder) &&
		agree(r.indexes, c.indexes.Get) && agree(r.types, c.types.Get)
}

// noteEntry leaves out what is built in, and the OIDs that are too low ever to be given out.
func (r *Reads) noteEntry(oid OID, e *entry) {
	if oid >= firstDatabaseOID || e != nil && e.bytes != nil {
		r.entries.add(r, oid, e)
	}
}

// noteName leaves out the names of the system's schemas and of what is in them, which never change.
func (r *Reads) noteName(n name, holder OID) {
	if n.parent != SystemSchemaOID && n.parent != InformationSchemaOID && (n.class != schemaClass || n.parent != 0) {
		r.names.add(r, n, holder)
	}
}

// noteAll may be called on nil.
func (r *Reads) noteAll() {
	if r != nil && !r.closed {
		r.all = true
	}
}
