package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
)

func (c *converter) topLevel(raw *pg.RawStmt) ast.Stmt {
	c.first = c.tokenAt(raw.StmtLocation)
	for c.kind(c.first) == semicolon {
		c.first++
	}
	if s := raw.Stmt.GetSelectStmt(); s != nil {
		first := s
		for first.Larg != nil {
			first = first.Larg
		}
		if into := first.IntoClause; into != nil {
			first.IntoClause = nil
			return c.createTableAs(&pg.CreateTableAsStmt{Query: raw.Stmt, Into: into})
		}
	}
	stmt := c.statement(raw.Stmt)
	if stmt == nil {
		c.refuse(c.tokens[c.first].start, "%s", c.commandName(c.first))
	}
	return stmt
}

// seesVariables reports whether a name in the present statement could be a variable of PL/pgSQL. A definition has none.
func (c *converter) seesVariables() bool {
	first := c.kind(c.first)
	return first != pg.Token_CREATE && first != pg.Token_ALTER && first != pg.Token_PREPARE
}

// nested converts a statement inside another.
func (c *converter) nested(n *pg.Node) ast.Stmt {
	stmt := c.statement(n)
	if stmt == nil {
		c.refuseNode(n)
	}
	return stmt
}

// statement returns nil for a kind of statement that our tree does not have.
func (c *converter) statement(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_SelectStmt:
		return c.query(node.SelectStmt)
	case *pg.Node_InsertStmt:
		return c.insert(node.InsertStmt)
	case *pg.Node_UpdateStmt:
		return c.update(node.UpdateStmt)
	case *pg.Node_DeleteStmt:
		return c.delete(node.DeleteStmt)
	case *pg.Node_ExplainStmt:
		options, stmt := c.options(node.ExplainStmt.Options), c.nested(node.ExplainStmt.Query)
		if e, ok := stmt.(*ast.Execute); ok {
			e.Explain = &ast.Explain{Options: options}
			return e
		}
		return &ast.Explain{Options: options, Stmt: stmt}
	case *pg.Node_ReindexStmt:
		return c.reindex(node.ReindexStmt)
	case *pg.Node_MergeStmt:
		c.refuse(nowhere, "MERGE")
		return nil
	}
	if stmt := c.sessionStatement(n); stmt != nil {
		return stmt
	}
	if stmt := c.create(n); stmt != nil {
		return stmt
	}
	if stmt := c.access(n); stmt != nil {
		return stmt
	}
	return c.change(n)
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
