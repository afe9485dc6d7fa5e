package parse

import (
	"errors"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A schemaConverter converts schema changes.
type schemaConverter struct {
	source    *source
	additions *additions
	report    *reporter
	names     *nameConverter
	queries   *queryConverter
	sessions  *sessionConverter
	first     int // the first token of the statement
}

// create converts the CREATE statements, and returns nil for others.
func (c *schemaConverter) create(n *pg.Node) ast.Stmt {
	switch node := n.Node.(type) {
	case *pg.Node_CreateStmt:
		return c.createTable(node.CreateStmt)
	case *pg.Node_CreateTableAsStmt:
		return c.createTableAs(node.CreateTableAsStmt)
	case *pg.Node_IndexStmt:
		return c.createIndex(node.IndexStmt)
	case *pg.Node_CreateSeqStmt:
		s := node.CreateSeqStmt
		return &ast.CreateSequence{Name: c.names.relation(s.Sequence), IfNotExists: s.IfNotExists, Options: c.sequenceOptions(s.Options)}
	case *pg.Node_CreateEnumStmt:
		return &ast.CreateEnum{Name: c.names.name(node.CreateEnumStmt.TypeName, nowhere), Labels: strs(node.CreateEnumStmt.Vals)}
	case *pg.Node_CompositeTypeStmt, *pg.Node_CreateRangeStmt:
		c.report.refuse(nowhere, "CREATE TYPE other than AS ENUM")
	case *pg.Node_CreateDomainStmt:
		return c.createDomain(node.CreateDomainStmt)
	case *pg.Node_ViewStmt:
		s := node.ViewStmt
		c.report.refuseIf(len(s.Options) > 0, s.View.Location, "a view with options")
		c.report.refuseIf(s.WithCheckOption != pg.ViewCheckOption_NO_CHECK_OPTION, nowhere, "WITH CHECK OPTION")
		return &ast.CreateView{Name: c.names.relation(s.View), Columns: strs(s.Aliases), Query: c.queries.query(s.Query.GetSelectStmt()), OrReplace: s.Replace}
	case *pg.Node_CreateSchemaStmt:
		s := node.CreateSchemaStmt
		c.report.refuseIf(len(s.SchemaElts) > 0, nowhere, "CREATE SCHEMA with statements inside it")
		out := &ast.CreateSchema{Name: s.Schemaname, Owner: c.names.role(s.Authrole), IfNotExists: s.IfNotExists}
		if out.Name == "" {
			out.Name = out.Owner
		}
		c.report.refuseIf(out.Name == "", nowhere, "CREATE SCHEMA with no name")
		return out
	case *pg.Node_CreateExtensionStmt:
		s := node.CreateExtensionStmt
		return &ast.CreateExtension{Name: s.Extname, IfNotExists: s.IfNotExists, Options: c.names.options(s.Options)}
	case *pg.Node_CreatedbStmt:
		return &ast.CreateDatabase{Name: node.CreatedbStmt.Dbname, Options: c.names.options(node.CreatedbStmt.Options)}
	}
	return nil
}

// createDomain reads the domain as the definition of a column, whose grammar it shares.
func (c *schemaConverter) createDomain(s *pg.CreateDomainStmt) *ast.CreateDomain {
	name := c.names.name(s.Domainname, nowhere)
	column, checks := c.column(&pg.ColumnDef{Colname: name.Name, TypeName: s.TypeName, CollClause: s.CollClause, Constraints: s.Constraints})
	onlyChecks := column.Identity == nil && column.Generated == nil
	for _, k := range checks {
		onlyChecks = onlyChecks && k.Kind == ast.Check
		k.Columns = nil
	}
	if !onlyChecks {
		c.report.fail(nowhere, sqlerr.SyntaxError, "a domain can have only DEFAULT, NOT NULL and CHECK constraints")
	}
	return &ast.CreateDomain{
		Name: name, Type: column.Type, Collation: column.Collation,
		NotNull: column.NotNull, Default: column.Default, Checks: checks,
	}
}

func (c *schemaConverter) sequenceOptions(list []*pg.Node) ast.SequenceOptions {
	var o ast.SequenceOptions
	for _, d := range c.names.distinctOptions(list) {
		switch d.Defname {
		case "as":
			o.Type = new(c.names.typeName(d.Arg.GetTypeName()))
		case "sequence_name":
			o.Name = new(c.names.name(d.Arg.GetList().GetItems(), d.Location))
		case "start":
			o.Start = c.bigint(d)
		case "increment":
			o.Increment = c.bigint(d)
		case "cache":
			o.Cache = c.bigint(d)
		case "minvalue":
			o.Min, o.NoMin = c.bigint(d), d.Arg == nil
		case "maxvalue":
			o.Max, o.NoMax = c.bigint(d), d.Arg == nil
		case "cycle":
			o.Cycle = new(d.Arg.GetBoolean().GetBoolval())
		case "restart":
			o.Restart, o.RestartWith = true, c.bigint(d)
		case "owned_by":
			parts := d.Arg.GetList().GetItems()
			o.OwnedByNone = len(parts) == 1 && str(parts[0]) == "none"
			if !o.OwnedByNone {
				o.OwnedBy = new(c.names.member(ast.ColumnObject, parts))
			}
		default:
			c.report.refuse(d.Location, "the sequence option %s", words(d.Defname))
		}
	}
	return o
}

// bigint returns an option's number, or nil if it has none.
func (c *schemaConverter) bigint(d *pg.DefElem) *int64 {
	if d.Arg == nil {
		return nil
	}
	text := decimal(c.names.option(d).Value)
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		c.report.fail(d.Location, sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type bigint`, text)
	case err != nil:
		c.report.fail(d.Location, sqlerr.InvalidTextRepresentation, `invalid input syntax for type bigint: "%s"`, text)
	}
	return &n
}
