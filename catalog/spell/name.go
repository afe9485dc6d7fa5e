// Package spell turns what the catalog stores back into SQL, with the names that things have now.
//
// For people and tools it writes text, as PostgreSQL shows it. That text reads back to the same thing in the
// session that it was written for. For the binder it makes syntax, which means the same in every session.
package spell

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/types"
)

// Visible reports whether a relation is the one that its bare name finds.
func Visible(s *catalog.Scope, r catalog.Relation) bool {
	for _, schema := range s.Path(true) {
		if found := s.Catalog.Relation(schema.OID, r.Name); found.OID != 0 {
			return found.OID == r.OID
		}
	}
	return false
}

// Relation returns the name of a relation, with its schema if the search path would not find it.
func Relation(s *catalog.Scope, oid catalog.OID) string {
	r := s.Catalog.RelationByOID(oid)
	if Visible(s, r) {
		return parse.QuoteIdent(r.Name)
	}
	return s.Catalog.Qualified(r.Schema, r.Name)
}

// TypeVisible reports whether a type is the one that its bare name finds.
func TypeVisible(s *catalog.Scope, t *types.Type) bool {
	found, err := s.Type(ast.TypeName{Name: ast.Name{Name: t.Name}})
	return err == nil && found.Is(t)
}

// Type returns a type with its modifier, and with its schema if the search path would not find it.
func Type(s *catalog.Scope, t *types.Type) string {
	u := catalog.ByOID[*catalog.UserType](s.Catalog, t.OID)
	switch {
	case t.IsArray():
		return Type(s, t.Elem) + "[]"
	case t.Is(types.Bpchar) && t.Mod == types.NoMod:
		return t.Name // character alone means character(1)
	case u == nil && t.String() == t.Name && slices.Index(s.SearchPath, systemSchema) > 0 && !TypeVisible(s, t):
		return systemSchema + "." + t.Name
	case u == nil:
		return t.String()
	case TypeVisible(s, t):
		return parse.QuoteIdent(u.Name)
	}
	return s.Catalog.Qualified(u.Parent, u.Name)
}

// Columns returns a list of a table's columns.
func Columns(t *catalog.Table, ids []catalog.ColumnID) string {
	names := make([]string, len(ids))
	for i, c := range t.ColumnsByID(ids) {
		names[i] = parse.QuoteIdent(c.Name)
	}
	return strings.Join(names, ", ")
}

// Literal returns a string constant.
func Literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func pick(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
