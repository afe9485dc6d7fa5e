package explain

import (
	"fmt"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/plan"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
)

// Remedy returns the statement that applies a remedy in a scope.
func Remedy(r plan.Remedy, scope *catalog.Scope) string {
	t := r.Table
	name := parse.QuoteIdent(t.Name)
	if found, _ := scope.Relation(ast.Name{Name: t.Name}); found.OID != t.OID {
		name = parse.QuoteIdent(catalog.ByOID[*catalog.Schema](scope.Catalog, t.Parent).Name) + "." + name
	}
	var terms []string
	if r.Limit != nil {
		for _, c := range t.ColumnsByID(r.Limit.Columns) {
			terms = append(terms, parse.QuoteIdent(c.Name))
		}
		return fmt.Sprintf("ALTER TABLE %s ADD CARDINALITY LIMIT %d (%s);", name, r.Limit.Rows, strings.Join(terms, ", "))
	}
	for _, part := range r.Index.Key {
		var term string
		if part.Expr != nil {
			term = "(" + part.Expr.Text + ")"
		} else {
			term = parse.QuoteIdent(t.Columns[part.Ordinal].Name)
		}
		terms = append(terms, term+direction(part.Descending, part.NullsFirst))
	}
	statement := fmt.Sprintf("CREATE INDEX ON %s (%s)", name, strings.Join(terms, ", "))
	if r.Index.Where != nil {
		statement += " WHERE " + r.Index.Where.Text
	}
	return statement + ";"
}
