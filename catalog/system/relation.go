package system

import (
	"slices"
	"strings"
	"sync/atomic"

	"mdcc/catalog"
)

// A generator adds the rows of one relation.
type generator func(*output)

// live names the relations whose rows depend on more than the catalog and who asks.
var live = map[string]bool{"pg_settings": true, "pg_sequences": true}

// keys names the column by which a relation can be looked up. It has the OID of the descriptor that a row comes from,
// or of one of that descriptor's indexes, or else 0. The generator must find its descriptors through local.
var keys = map[string]string{
	"pg_class": "oid", "pg_attribute": "attrelid", "pg_attrdef": "adrelid", "pg_index": "indrelid", "pg_constraint": "conrelid",
	"pg_sequence": "seqrelid", "pg_rewrite": "ev_class", "pg_enum": "enumtypid",
}

// A relation computes the rows of one system relation. It is safe for concurrent use.
type relation struct {
	generate generator
	table    *catalog.Table
	ordinals map[string]int // of the table's columns, by name
	// last has the rows of the last time that all were computed, since clients ask many small questions in a row.
	last atomic.Pointer[result]
}

type result struct {
	viewer viewer
	rows   []catalog.Row
}

// A viewer is all that the rows of a relation depend on, unless it is live.
type viewer struct {
	version        catalog.Version
	database, role catalog.OID
	searchPath     string
}

func newRelation(d declaration) *catalog.Table {
	r := &relation{generate: generators()[d.object.Name], ordinals: map[string]int{}}
	r.table = catalog.NewComputed(d.kind, d.object, d.columns, r.all)
	for i, c := range r.table.Columns {
		c.NotNull, r.ordinals[c.Name] = d.notNull[i], i
	}
	if key, has := keys[d.object.Name]; has {
		r.table.Lookup = &catalog.Lookup{Ordinal: r.ordinals[key], Rows: r.withKey}
	}
	return r.table
}

// compute runs the generator over one descriptor, or over all if that is nil.
func (r *relation) compute(s *catalog.Scope, only catalog.Descriptor) ([]catalog.Row, error) {
	o := &output{Scope: s, table: r.table, ordinals: r.ordinals, only: only}
	r.generate(o)
	return o.rows, o.err
}

func (r *relation) all(s *catalog.Scope) ([]catalog.Row, error) {
	if r.generate == nil {
		return nil, nil
	}
	v := viewer{s.Catalog.Version, s.Database.OID, s.Role.OID, strings.Join(s.SearchPath, "\x00")}
	if last := r.last.Load(); last != nil && last.viewer == v {
		return last.rows, nil
	}
	rows, err := r.compute(s, nil)
	if err == nil && !live[r.table.Name] {
		r.last.Store(&result{v, rows})
	}
	return rows, err
}

func (r *relation) withKey(s *catalog.Scope, key catalog.OID) (rows []catalog.Row, err error) {
	holder := catalog.ByOID[catalog.Descriptor](s.Catalog, key)
	if ix := s.Catalog.Index(key); ix != nil {
		holder = ix.Table
	}
	switch {
	case holder != nil:
		rows, err = r.compute(s, holder)
	case key == 0:
		rows, err = r.all(s)
		rows = slices.Clone(rows)
	}
	return slices.DeleteFunc(rows, func(row catalog.Row) bool { return oid(row[r.table.Lookup.Ordinal]) != key }), err
}
