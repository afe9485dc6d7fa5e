package system

import (
	"cmp"
	"context"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/replica/record"
	"mdcc/sql/types"
)

// sizes defines the functions that estimate what this node's files hold. The latest writes are not in files yet.
func (d *definitions) sizes() {
	ofRelation := func(name string, spans func(catalog.Relation) []record.Span) {
		d.add(name, args{types.RegClass}, types.Int8, func(s *Session, a values) (types.Value, error) {
			if r := relationByOID(s.scope, oid(a[0])); r.OID != 0 {
				return s.size(spans(r))
			}
			return types.Null, nil
		})
	}
	ofRelation("pg_relation_size", ownSpans)
	ofRelation("pg_table_size", ownSpans)
	ofRelation("pg_indexes_size", indexSpans)
	ofRelation("pg_total_relation_size", func(r catalog.Relation) []record.Span { return append(ownSpans(r), indexSpans(r)...) })
	for _, database := range (args{types.Name, types.Oid}) {
		d.add("pg_database_size", args{database}, types.Int8, databaseSize)
	}
}

// ownSpans gives a table's rows to the table, and so nothing to its primary key.
func ownSpans(r catalog.Relation) []record.Span {
	switch {
	case r.Index != nil && !r.Index.IsPrimary():
		return []record.Span{rows.Span(r.Index.Table, r.Index.Prefix)}
	case r.Table != nil && r.Table.Stored():
		return []record.Span{rows.Span(r.Table, r.Table.Primary().Prefix)}
	}
	return nil
}

func indexSpans(r catalog.Relation) (spans []record.Span) {
	if t := r.Table; t != nil && t.Stored() {
		for _, p := range t.Prefixes()[1:] {
			spans = append(spans, rows.Span(t, p))
		}
	}
	return spans
}

func databaseSize(s *Session, a values) (types.Value, error) {
	found, err := findDatabase(s.scope, a[0])
	database, ok := found.(*catalog.Database)
	if !ok {
		return types.Null, err
	}
	if err := s.scope.Require(database, catalog.Connect); err != nil {
		return types.Null, err
	}
	var spans []record.Span
	for t := range inDatabase[*catalog.Table](&catalog.Scope{Catalog: s.scope.Catalog, Database: database}) {
		if t.Stored() {
			spans = append(spans, record.PrefixSpan(t.Space, nil))
		}
	}
	return s.size(spans)
}

func (s *Session) size(spans []record.Span) (types.Value, error) {
	n, err := s.db.StoredBytes(cmp.Or(s.env.Context, context.Background()), spans)
	return types.NewInt(n), err
}
