package parse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
)

var objectKinds = map[pg.ObjectType]ast.ObjectKind{
	pg.ObjectType_OBJECT_TABLE:     ast.TableObject,
	pg.ObjectType_OBJECT_INDEX:     ast.IndexObject,
	pg.ObjectType_OBJECT_SEQUENCE:  ast.SequenceObject,
	pg.ObjectType_OBJECT_VIEW:      ast.ViewObject,
	pg.ObjectType_OBJECT_TYPE:      ast.TypeObject,
	pg.ObjectType_OBJECT_DOMAIN:    ast.DomainObject,
	pg.ObjectType_OBJECT_SCHEMA:    ast.SchemaObject,
	pg.ObjectType_OBJECT_DATABASE:  ast.DatabaseObject,
	pg.ObjectType_OBJECT_EXTENSION: ast.ExtensionObject,
}

// change converts the statements that alter or drop an object, and returns nil for others.
func (c *schemaConverter) change(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_AlterTableStmt:
		return c.alterTable(node.AlterTableStmt)
	case *pg.Node_AlterDomainStmt:
		return c.alterDomain(node.AlterDomainStmt)
	case *pg.Node_AlterSeqStmt:
		s := node.AlterSeqStmt
		return &ast.AlterSequence{Name: c.names.relation(s.Sequence), IfExists: s.MissingOk, Options: c.sequenceOptions(s.Options)}
	case *pg.Node_AlterEnumStmt:
		return c.alterEnum(node.AlterEnumStmt)
	case *pg.Node_AlterDatabaseSetStmt:
		if set, ok := c.sessions.set(node.AlterDatabaseSetStmt.Setstmt).(*ast.Set); ok {
			return &ast.AlterDatabaseSet{Database: node.AlterDatabaseSetStmt.Dbname, Set: *set}
		}
	case *pg.Node_DropStmt:
		s := node.DropStmt
		if kind, ok := objectKinds[s.RemoveType]; ok {
			return &ast.Drop{Kind: kind, Names: each(s.Objects, c.names.objectName), IfExists: s.MissingOk, Cascade: cascades(s.Behavior), Concurrently: s.Concurrent}
		}
	case *pg.Node_DropdbStmt:
		s := node.DropdbStmt
		return &ast.Drop{Kind: ast.DatabaseObject, Names: []ast.Name{{Name: s.Dbname}}, IfExists: s.MissingOk, Force: len(s.Options) > 0}
	case *pg.Node_TruncateStmt:
		s := node.TruncateStmt
		return &ast.Truncate{Tables: c.names.relations(s.Relations), RestartIdentity: s.RestartSeqs, Cascade: cascades(s.Behavior)}
	case *pg.Node_RenameStmt:
		return c.rename(node.RenameStmt)
	case *pg.Node_AlterObjectSchemaStmt:
		s := node.AlterObjectSchemaStmt
		if object, ok := c.object(s.ObjectType, s.Relation, s.Object); ok {
			return &ast.SetSchema{Object: object, IfExists: s.MissingOk, Schema: s.Newschema}
		}
	case *pg.Node_AlterOwnerStmt:
		s := node.AlterOwnerStmt
		if object, ok := c.object(s.ObjectType, s.Relation, s.Object); ok {
			return &ast.AlterOwner{Object: object, Role: c.names.role(s.Newowner)}
		}
	case *pg.Node_CommentStmt:
		return c.comment(node.CommentStmt)
	}
	return nil
}

// object names the object that the grammar gave as either a relation or a name.
func (c *schemaConverter) object(t pg.ObjectType, relation *pg.RangeVar, name *pg.Node) (ast.Object, bool) {
	kind, ok := objectKinds[t]
	switch {
	case !ok:
		return ast.Object{}, false
	case relation != nil:
		return ast.Object{Kind: kind, Name: c.names.relation(relation)}, true
	}
	return ast.Object{Kind: kind, Name: c.names.objectName(name)}, true
}

func (c *schemaConverter) rename(s *pg.RenameStmt) ast.Stmt {
	kind, part := s.RenameType, ast.ObjectKind("")
	switch kind {
	case pg.ObjectType_OBJECT_COLUMN:
		kind, part = s.RelationType, ast.ColumnObject
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		kind, part = pg.ObjectType_OBJECT_TABLE, ast.ConstraintObject
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		kind, part = pg.ObjectType_OBJECT_DOMAIN, ast.ConstraintObject
	}
	object, ok := c.object(kind, s.Relation, s.Object)
	switch {
	case !ok:
		return nil
	case part != "":
		object.Part, object.Member = part, s.Subname
	case s.Subname != "": // a schema or a database
		object.Name.Name = s.Subname
	}
	return &ast.Rename{Object: object, IfExists: s.MissingOk, To: s.Newname}
}

func (c *schemaConverter) comment(s *pg.CommentStmt) *ast.Comment {
	out, parts := &ast.Comment{Text: s.Comment}, s.Object.GetList().GetItems()
	switch s.Objtype {
	case pg.ObjectType_OBJECT_COLUMN:
		out.Object = c.names.member(ast.ColumnObject, parts)
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		out.Object = c.names.member(ast.ConstraintObject, parts)
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		out.Object = ast.Object{Kind: ast.DomainObject, Name: c.names.objectName(parts[0]), Part: ast.ConstraintObject, Member: str(parts[1])}
	default:
		var ok bool
		out.Object, ok = c.object(s.Objtype, nil, s.Object)
		if !ok {
			c.report.refuse(nowhere, "COMMENT ON %s", words(strings.TrimPrefix(s.Objtype.String(), "OBJECT_")))
		}
	}
	return out
}

func (c *schemaConverter) alterEnum(s *pg.AlterEnumStmt) ast.Stmt {
	name := c.names.name(s.TypeName, nowhere)
	// The library reports an empty label as no label, so the words have to tell.
	adding := false
	for i := c.first; c.source.kind(i) != semicolon && c.source.kind(i) != 0; i++ {
		adding = adding || c.source.kind(i) == pg.Token_ADD_P && c.source.kind(i+1) == pg.Token_VALUE_P
		placed := c.source.kind(i+1) == pg.Token_SCONST && (c.source.kind(i) == pg.Token_BEFORE || c.source.kind(i) == pg.Token_AFTER)
		c.report.refuseIf(placed && s.NewValNeighbor == "", c.source.tokens[i].start, "placing a label next to the empty label")
	}
	if !adding {
		return &ast.RenameEnumLabel{Type: name, From: s.OldVal, To: s.NewVal}
	}
	return &ast.AddEnumLabel{Type: name, Label: s.NewVal, Neighbor: s.NewValNeighbor, Before: !s.NewValIsAfter, IfNotExists: s.SkipIfNewValExists}
}
