package spell

import (
	"maps"
	"strconv"

	"mdcc/catalog"
	"mdcc/catalog/tree"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// A naming gives the parts of one tree the names that they have in a catalog.
type naming struct {
	catalog *catalog.Catalog
	sources map[int]source // by ID
	ctes    map[string]bool
}

// A source is an item of FROM, or the table that an expression belongs to.
type source struct {
	*tree.Source
	alias string         // what qualifies its columns; empty for an expression's table
	table *catalog.Table // set if it is a relation
}

func nameExpr(c *catalog.Catalog, t *catalog.Table) naming {
	return naming{catalog: c, sources: map[int]source{0: {table: t}}}
}

func nameQuery(c *catalog.Catalog, q *tree.Query) naming {
	n := naming{catalog: c, sources: map[int]source{}, ctes: map[string]bool{}}
	n.assign(q, map[string]bool{})
	return n
}

// assign gives each item of a query an alias that hides none of the queries around it, as PostgreSQL does.
// A qualified column can then mean nothing else, whatever has been renamed or added since.
func (n naming) assign(q *tree.Query, taken map[string]bool) {
	taken = maps.Clone(taken)
	for _, cte := range q.With {
		n.ctes[cte.Name] = true
	}
	tree.Visitor{Source: func(s *tree.Source) {
		named := source{Source: s, table: n.relation(s)}
		wanted := s.Alias
		if wanted == "" {
			wanted = named.ownName()
		}
		named.alias = Unique(wanted, taken)
		n.sources[s.ID] = named
	}}.Query(q)
	tree.Visitor{Subquery: func(inner *tree.Query) { n.assign(inner, taken) }}.Query(q)
}

// Unique returns name, with a number after it if it is taken. It marks the result as taken.
func Unique(name string, taken map[string]bool) string {
	const stemRunes = 14 // so that the number still fits in a name, whatever the characters
	unique := name
	for i := 1; taken[unique]; i++ {
		if runes := []rune(name); len(name) > 4*stemRunes {
			name = string(runes[:min(stemRunes, len(runes))])
		}
		unique = name + "_" + strconv.Itoa(i)
	}
	taken[unique] = true
	return unique
}

func (n naming) relation(s *tree.Source) *catalog.Table {
	r := n.catalog.RelationByOID(s.Relation)
	if s.Schema != "" {
		r = n.catalog.Relation(n.catalog.Schema(0, s.Schema).OID, s.Name)
	}
	if r.Sequence != nil {
		return r.Sequence.AsTable()
	}
	return r.Table
}

// ownName returns what the source is called if it has no alias.
func (s source) ownName() string {
	if s.table != nil {
		return s.table.Name
	}
	return s.Name
}

// column returns the name of a column, after that of its source if it has one.
func (n naming) column(c *tree.Node) []string {
	s, name := n.sources[c.Source], c.Name
	if name == "" {
		name = "?column?" // pg_get_expr was given the wrong table
		if s.table != nil && s.table.ColumnByID(catalog.ColumnID(c.Column)) != nil {
			name = s.table.ColumnByID(catalog.ColumnID(c.Column)).Name
		}
	}
	if s.alias == "" {
		return []string{name}
	}
	return []string{s.alias, name}
}

// typeOf returns the type that a reference means, or unknown if there is none.
func (n naming) typeOf(ref tree.TypeRef) *types.Type {
	if t := n.catalog.Type(ref.OID); t != nil {
		return t.WithMod(ref.Modifier)
	}
	return types.Unknown
}

// literal returns a constant as a string that reads back as its value in any session. Names may be nil.
func (n naming) literal(c *tree.Node, names types.Names) *ast.Literal {
	t := n.typeOf(c.Type)
	v, err := c.Datum(t)
	if err != nil || v.IsNull() {
		return &ast.Literal{Kind: ast.NullLiteral}
	}
	return &ast.Literal{Kind: ast.StringLiteral, Text: t.Format(&types.Settings{Names: names}, v)}
}
