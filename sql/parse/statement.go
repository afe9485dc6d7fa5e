package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
)

// A converter turns the grammar's tree of a text into ours. It gives each statement to the part for its kind.
type converter struct {
	source   *source
	report   *reporter
	inBlock  bool
	names    nameConverter
	queries  queryConverter
	sessions sessionConverter
	roles    roleConverter
	schemas  schemaConverter
}

func newConverter(s *source, a *additions, r *reporter, inBlock bool) *converter {
	c := &converter{source: s, report: r, inBlock: inBlock, names: nameConverter{r}}
	c.queries = queryConverter{source: s, report: r, names: &c.names}
	c.sessions = sessionConverter{report: r, names: &c.names, queries: &c.queries}
	c.roles = roleConverter{report: r, names: &c.names, sessions: &c.sessions}
	c.schemas = schemaConverter{source: s, additions: a, report: r, names: &c.names, queries: &c.queries, sessions: &c.sessions}
	return c
}

// topLevel converts a statement of the text, given its first token.
func (c *converter) topLevel(raw *pg.RawStmt, firstToken int) ast.Stmt {
	c.schemas.first = firstToken
	c.queries.seesVariables = c.inBlock && !isDefinition(c.source.kind(firstToken))
	if s := raw.Stmt.GetSelectStmt(); s != nil {
		first := s
		for first.Larg != nil {
			first = first.Larg
		}
		if into := first.IntoClause; into != nil {
			first.IntoClause = nil
			return c.schemas.createTableAs(&pg.CreateTableAsStmt{Query: raw.Stmt, Into: into})
		}
	}
	stmt := c.statement(raw.Stmt)
	if stmt == nil {
		c.report.refuse(c.source.tokens[firstToken].start, "%s", c.source.commandName(firstToken))
	}
	return stmt
}

// isDefinition reports whether the expressions of a statement that starts with a word are kept, and not computed.
func isDefinition(word pg.Token) bool {
	return word == pg.Token_CREATE || word == pg.Token_ALTER || word == pg.Token_PREPARE
}

// nested converts a statement inside another.
func (c *converter) nested(n *pg.Node) ast.Stmt {
	stmt := c.statement(n)
	if stmt == nil {
		c.report.refuseNode(n)
	}
	return stmt
}

// statement returns nil for a kind of statement that our tree does not have.
func (c *converter) statement(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_ExplainStmt:
		options, stmt := c.names.options(node.ExplainStmt.Options), c.nested(node.ExplainStmt.Query)
		if e, ok := stmt.(*ast.Execute); ok {
			e.Explain = &ast.Explain{Options: options}
			return e
		}
		return &ast.Explain{Options: options, Stmt: stmt}
	case *pg.Node_ReindexStmt:
		return c.schemas.reindex(node.ReindexStmt)
	}
	if stmt := c.queries.statement(n); stmt != nil {
		return stmt
	}
	if stmt := c.sessions.statement(n); stmt != nil {
		return stmt
	}
	if stmt := c.schemas.create(n); stmt != nil {
		return stmt
	}
	if stmt := c.roles.statement(n); stmt != nil {
		return stmt
	}
	return c.schemas.change(n)
}

// firstToken returns the index of the first token of a statement.
func (s *source) firstToken(raw *pg.RawStmt) int {
	i := s.tokenAt(raw.StmtLocation)
	for s.kind(i) == semicolon {
		i++
	}
	return i
}

// commandName names the statement that starts at the i-th token by its first keywords.
func (s *source) commandName(i int) string {
	name := strings.ToUpper(s.spelling(i))
	for continuesName(s.kind(i)) && i+1 < len(s.tokens) && s.tokens[i+1].keyword != pg.KeywordKind_NO_KEYWORD {
		i++
		name += " " + strings.ToUpper(s.spelling(i))
	}
	return name
}

// continuesName reports whether a command's name goes on after the given word.
func continuesName(word pg.Token) bool {
	switch word {
	case pg.Token_CREATE, pg.Token_ALTER, pg.Token_DROP, pg.Token_OR, pg.Token_REPLACE, pg.Token_REFRESH,
		pg.Token_MATERIALIZED, pg.Token_FOREIGN, pg.Token_DATA_P, pg.Token_EVENT, pg.Token_TEXT_P,
		pg.Token_DEFAULT, pg.Token_CONSTRAINT, pg.Token_ACCESS, pg.Token_LARGE_P, pg.Token_SECURITY,
		pg.Token_PREPARE, pg.Token_COMMIT, pg.Token_ROLLBACK:
		return true
	}
	return false
}
