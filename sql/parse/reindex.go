package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

var reindexKinds = map[pg.ReindexObjectType]ast.ObjectKind{
	pg.ReindexObjectType_REINDEX_OBJECT_INDEX: ast.IndexObject, pg.ReindexObjectType_REINDEX_OBJECT_TABLE: ast.TableObject,
	pg.ReindexObjectType_REINDEX_OBJECT_SCHEMA: ast.SchemaObject, pg.ReindexObjectType_REINDEX_OBJECT_DATABASE: ast.DatabaseObject,
	pg.ReindexObjectType_REINDEX_OBJECT_SYSTEM: ast.DatabaseObject,
}

func (c *schemaConverter) reindex(s *pg.ReindexStmt) *ast.Reindex {
	out := &ast.Reindex{Kind: reindexKinds[s.Kind], Name: ast.Name{Name: s.Name}, System: s.Kind == pg.ReindexObjectType_REINDEX_OBJECT_SYSTEM}
	if s.Relation != nil {
		out.Name = c.names.relation(s.Relation)
	}
	for i, o := range c.names.options(s.Params) {
		switch at := s.Params[i].GetDefElem().Location; o.Name {
		case "concurrently":
			out.Concurrently = c.switchedOn(o, at)
		case "verbose":
			c.switchedOn(o, at)
		case "tablespace":
			c.report.refuseIf(o.Value != "pg_default", at, "a tablespace")
		default:
			c.report.fail(at, sqlerr.SyntaxError, "unrecognized REINDEX option %q", o.Name)
		}
	}
	c.report.refuseIf(out.System && out.Concurrently, nowhere, "REINDEX SYSTEM CONCURRENTLY")
	return out
}

// switchedOn returns the value of a Boolean option.
func (c *schemaConverter) switchedOn(o ast.Option, at int32) bool {
	switch strings.ToLower(o.Value) {
	case "", "true", "on", "1":
		return true
	case "false", "off", "0":
	default:
		c.report.fail(at, sqlerr.SyntaxError, "%s requires a Boolean value", o.Name)
	}
	return false
}
