package parse

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *schemaConverter) createTable(s *pg.CreateStmt) *ast.CreateTable {
	at := s.Relation.Location
	out := &ast.CreateTable{Name: c.names.relation(s.Relation), IfNotExists: s.IfNotExists}
	c.report.refuseIf(s.Partspec != nil || s.Partbound != nil, at, "partitioning")
	c.report.refuseIf(len(s.InhRelations) > 0, at, "INHERITS")
	c.report.refuseIf(s.OfTypename != nil, at, "CREATE TABLE ... OF")
	c.storage(at, s.Tablespacename, s.AccessMethod, s.Oncommit)
	for _, n := range s.TableElts {
		switch element := n.Node.(type) {
		case *pg.Node_ColumnDef:
			column, constraints := c.column(element.ColumnDef)
			out.Columns, out.Constraints = append(out.Columns, column), append(out.Constraints, constraints...)
		case *pg.Node_Constraint:
			out.Constraints = append(out.Constraints, c.constraint(element.Constraint))
		default:
			c.report.refuseNode(n)
		}
	}
	options, limits := c.tableOptions(s.Options)
	out.Options = options
	if limits != nil {
		out.Constraints = append(out.Constraints, limits.Limits...)
	}
	return out
}

func (c *schemaConverter) createTableAs(s *pg.CreateTableAsStmt) ast.Stmt {
	if s.Objtype == pg.ObjectType_OBJECT_MATVIEW {
		return nil
	}
	into, query := s.Into, s.Query.GetSelectStmt()
	if query == nil {
		c.report.refuse(into.Rel.Location, "CREATE TABLE ... AS EXECUTE")
		return nil
	}
	c.storage(into.Rel.Location, into.TableSpaceName, into.AccessMethod, into.OnCommit)
	return &ast.CreateTableAs{
		Name: c.names.relation(into.Rel), IfNotExists: s.IfNotExists, Columns: strs(into.ColNames),
		Options: c.names.options(into.Options), Query: c.queries.query(query), NoData: into.SkipData,
	}
}

// storage refuses the clauses on how a table is kept, unless they name PostgreSQL's defaults.
func (c *schemaConverter) storage(at int32, tablespace, method string, onCommit pg.OnCommitAction) {
	c.tablespace(at, tablespace)
	c.report.refuseIf(method != "" && method != "heap", at, "a table access method")
	c.report.refuseIf(onCommit != pg.OnCommitAction_ONCOMMIT_NOOP, at, "ON COMMIT")
}

func (c *schemaConverter) tablespace(at int32, name string) {
	c.report.refuseIf(name != "" && name != "pg_default", at, "TABLESPACE")
}

// column converts a column's definition and the table constraints written on it.
func (c *schemaConverter) column(d *pg.ColumnDef) (*ast.ColumnDef, []*ast.Constraint) {
	out := &ast.ColumnDef{Pos: c.report.pos(d.Location), Name: d.Colname, Collation: c.names.collation(d.CollClause)}
	if d.TypeName == nil { // in a typed table or a partition, which are refused
		return out, nil
	}
	out.Type = c.names.typeName(d.TypeName)
	c.report.refuseIf(d.Compression != "", d.Location, "COMPRESSION")
	c.report.refuseIf(d.StorageName != "", d.Location, "STORAGE")
	c.report.refuseIf(len(d.Fdwoptions) > 0, d.Location, "OPTIONS on a column")

	var constraints []*ast.Constraint
	var last *ast.Constraint // the clause just before, if it was a table constraint
	nullable := false
	for _, n := range d.Constraints {
		k := n.GetConstraint()
		switch k.Contype {
		case pg.ConstrType_CONSTR_ATTR_DEFERRABLE, pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE,
			pg.ConstrType_CONSTR_ATTR_DEFERRED, pg.ConstrType_CONSTR_ATTR_IMMEDIATE:
			c.deferral(last, k)
			continue
		}
		last = nil
		switch k.Contype {
		case pg.ConstrType_CONSTR_NULL:
			nullable = true
		case pg.ConstrType_CONSTR_NOTNULL:
			out.NotNull = true
		case pg.ConstrType_CONSTR_DEFAULT, pg.ConstrType_CONSTR_IDENTITY, pg.ConstrType_CONSTR_GENERATED:
			c.columnSource(out, k)
		default:
			if !c.commutativeClause(out, k) {
				last = c.constraint(k)
				last.Columns = []string{d.Colname}
				constraints = append(constraints, last)
			}
		}
		if nullable && (out.NotNull || out.Identity != nil) {
			c.report.fail(k.Location, sqlerr.SyntaxError, `conflicting NULL/NOT NULL declarations for column "%s"`, d.Colname)
		}
	}
	return out, constraints
}

// columnSource converts the clause that says where a column's value comes from.
func (c *schemaConverter) columnSource(column *ast.ColumnDef, k *pg.Constraint) {
	if column.Default != nil || column.Identity != nil || column.Generated != nil {
		c.report.fail(k.Location, sqlerr.SyntaxError, `more than one default, identity or generation expression specified for column "%s"`, column.Name)
	}
	switch k.Contype {
	case pg.ConstrType_CONSTR_DEFAULT:
		column.Default = c.queries.expr(k.RawExpr)
	case pg.ConstrType_CONSTR_IDENTITY:
		column.Identity = new(c.identity(k))
	default:
		column.Generated = c.queries.expr(k.RawExpr)
	}
}

func (c *schemaConverter) identity(k *pg.Constraint) ast.Identity {
	return ast.Identity{Always: k.GeneratedWhen == "a", Sequence: c.sequenceOptions(k.Options)}
}

// commutativeClause applies k to the column if it is the stand-in for COMMUTATIVE.
func (c *schemaConverter) commutativeClause(column *ast.ColumnDef, k *pg.Constraint) bool {
	kind, ok := c.additions.commutative[k.RawExpr.GetAConst().GetLocation()]
	if !ok {
		return false
	}
	if k.Conname != "" || k.IsNoInherit || column.Commutative != ast.NotCommutative {
		c.report.fail(k.Location, sqlerr.SyntaxError, `COMMUTATIVE must stand alone and only once for column "%s"`, column.Name)
	}
	column.Commutative = kind
	return true
}

// deferral applies DEFERRABLE or one of its kin to the constraint before it.
func (c *schemaConverter) deferral(to *ast.Constraint, k *pg.Constraint) {
	if to == nil || to.Kind == ast.Check {
		c.report.fail(k.Location, sqlerr.SyntaxError, "misplaced DEFERRABLE or INITIALLY clause")
		return
	}
	switch k.Contype {
	case pg.ConstrType_CONSTR_ATTR_DEFERRABLE:
		to.Deferrable = true
	case pg.ConstrType_CONSTR_ATTR_DEFERRED:
		to.Deferrable, to.InitiallyDeferred = true, true
	}
	i := c.source.tokenAt(k.Location)
	if to.InitiallyDeferred && (k.Contype == pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE ||
		c.source.kind(i-2) == pg.Token_NOT && c.source.kind(i-1) == pg.Token_DEFERRABLE) {
		c.report.fail(k.Location, sqlerr.SyntaxError, "constraint declared INITIALLY DEFERRED must be DEFERRABLE")
	}
}

var actions = map[string]ast.Action{"a": ast.NoAction, "r": ast.Restrict, "c": ast.Cascade, "n": ast.SetNull, "d": ast.SetDefault}

// constraint drops NO INHERIT, since no table inherits.
func (c *schemaConverter) constraint(k *pg.Constraint) *ast.Constraint {
	out := &ast.Constraint{
		Pos: c.report.pos(k.Location), Name: k.Conname, Columns: strs(k.Keys), Include: strs(k.Including),
		NullsNotDistinct: k.NullsNotDistinct, UsingIndex: k.Indexname, Options: c.names.options(k.Options),
		Deferrable: k.Deferrable, InitiallyDeferred: k.Initdeferred, NotValid: k.SkipValidation,
	}
	c.tablespace(k.Location, k.Indexspace)
	switch k.Contype {
	case pg.ConstrType_CONSTR_CHECK:
		if _, ok := c.additions.commutative[k.RawExpr.GetAConst().GetLocation()]; ok {
			c.report.fail(k.Location, sqlerr.SyntaxError, "COMMUTATIVE belongs in the definition of a column")
		}
		out.Kind, out.Check = ast.Check, c.queries.expr(k.RawExpr)
	case pg.ConstrType_CONSTR_PRIMARY:
		out.Kind = ast.PrimaryKey
	case pg.ConstrType_CONSTR_UNIQUE:
		out.Kind = ast.Unique
		if number, ok := c.additions.limits[k.Location]; ok {
			c.cardinalityLimit(out, number)
		}
	case pg.ConstrType_CONSTR_FOREIGN:
		c.report.refuseIf(len(k.FkDelSetCols) > 0, k.Location, "a column list after ON DELETE SET")
		out.Kind, out.Columns = ast.ForeignKey, strs(k.FkAttrs)
		out.References = &ast.References{
			Table: c.names.relation(k.Pktable), Columns: strs(k.PkAttrs), MatchFull: k.FkMatchtype == "f",
			OnDelete: actions[k.FkDelAction], OnUpdate: actions[k.FkUpdAction],
		}
	case pg.ConstrType_CONSTR_EXCLUSION:
		c.report.refuse(k.Location, "an EXCLUDE constraint")
	default:
		c.report.fail(k.Location, sqlerr.SyntaxError, "this kind of constraint is not allowed here")
	}
	return out
}

func (c *schemaConverter) createIndex(s *pg.IndexStmt) *ast.CreateIndex {
	c.tablespace(nowhere, s.TableSpace)
	include := each(s.IndexIncludingParams, func(n *pg.Node) string {
		key := c.queries.indexKey(n)
		c.report.refuseIf(key != ast.IndexKey{Column: key.Column}, nowhere, "anything but a column name in INCLUDE")
		return key.Column
	})
	return &ast.CreateIndex{
		Name: s.Idxname, Table: c.names.relation(s.Relation), Method: s.AccessMethod, Keys: each(s.IndexParams, c.queries.indexKey),
		Include: include, Where: c.queries.expr(s.WhereClause), Options: c.names.options(s.Options), Unique: s.Unique,
		NullsNotDistinct: s.NullsNotDistinct, IfNotExists: s.IfNotExists, Concurrently: s.Concurrent,
	}
}

func (c *queryConverter) indexKey(n *pg.Node) ast.IndexKey {
	e := n.GetIndexElem()
	c.report.refuseIf(len(e.Opclassopts) > 0, nowhere, "an operator class with options")
	key := ast.IndexKey{
		Column: e.Name, Expr: c.expr(e.Expr),
		Collation: c.names.optionalName(e.Collation, nowhere), OpClass: c.names.optionalName(e.Opclass, nowhere),
	}
	key.Desc, key.NullsFirst = direction(e.Ordering, e.NullsOrdering)
	return key
}
