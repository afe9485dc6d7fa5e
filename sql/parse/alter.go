package parse

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"mdcc/sql/ast"
)

func (c *schemaConverter) alterTable(s *pg.AlterTableStmt) ast.Stmt {
	kind, ok := objectKinds[s.Objtype]
	if !ok || kind == ast.TypeObject {
		return nil
	}
	out := &ast.AlterTable{Kind: kind, Name: c.names.relation(s.Relation), IfExists: s.MissingOk}
	for _, n := range s.Cmds {
		out.Commands = c.appendCommand(out.Commands, n.GetAlterTableCmd())
	}
	return out
}

// appendCommand converts one of the grammar's commands, which may be several of ours.
func (c *schemaConverter) appendCommand(list []ast.AlterCommand, a *pg.AlterTableCmd) []ast.AlterCommand {
	switch a.Subtype {
	case pg.AlterTableType_AT_SetOptions, pg.AlterTableType_AT_ResetOptions:
		for _, n := range a.Def.GetList().GetItems() {
			kind := c.columnOption(n.GetDefElem(), a.Subtype == pg.AlterTableType_AT_ResetOptions)
			list = append(list, &ast.SetCommutative{Column: a.Name, Commutative: kind})
		}
		return list
	case pg.AlterTableType_AT_SetRelOptions, pg.AlterTableType_AT_ResetRelOptions:
		reset := a.Subtype == pg.AlterTableType_AT_ResetRelOptions
		options, limits := c.tableOptions(a.Def.GetList().GetItems())
		if options != nil {
			list = append(list, &ast.SetOptions{Options: options, Reset: reset})
		}
		if limits != nil {
			c.report.refuseIf(reset && limits.Limits != nil, nowhere, "RESET with a value")
			list = append(list, limits)
		}
		return list
	}
	return append(list, c.command(a))
}

func (c *schemaConverter) command(a *pg.AlterTableCmd) ast.AlterCommand {
	switch a.Subtype {
	case pg.AlterTableType_AT_AddColumn:
		column, constraints := c.column(a.Def.GetColumnDef())
		return &ast.AddColumn{Column: column, Constraints: constraints, IfNotExists: a.MissingOk}
	case pg.AlterTableType_AT_DropColumn:
		return &ast.DropColumn{Column: a.Name, IfExists: a.MissingOk, Cascade: cascades(a.Behavior)}
	case pg.AlterTableType_AT_AlterColumnType:
		d := a.Def.GetColumnDef()
		return &ast.SetColumnType{Column: a.Name, Type: c.names.typeName(d.TypeName), Collation: c.names.collation(d.CollClause), Using: c.queries.expr(d.RawDefault)}
	case pg.AlterTableType_AT_ColumnDefault:
		return &ast.SetColumnDefault{Column: a.Name, Default: c.queries.expr(a.Def)}
	case pg.AlterTableType_AT_SetNotNull, pg.AlterTableType_AT_DropNotNull:
		return &ast.SetNotNull{Column: a.Name, NotNull: a.Subtype == pg.AlterTableType_AT_SetNotNull}
	case pg.AlterTableType_AT_AddIdentity:
		return &ast.AddIdentity{Column: a.Name, Identity: c.identity(a.Def.GetConstraint())}
	case pg.AlterTableType_AT_SetIdentity:
		return c.setIdentity(a)
	case pg.AlterTableType_AT_DropIdentity:
		return &ast.DropIdentity{Column: a.Name, IfExists: a.MissingOk}
	case pg.AlterTableType_AT_AddConstraint:
		return &ast.AddConstraint{Constraint: c.constraint(a.Def.GetConstraint())}
	case pg.AlterTableType_AT_DropConstraint:
		return &ast.DropConstraint{Name: a.Name, IfExists: a.MissingOk, Cascade: cascades(a.Behavior)}
	case pg.AlterTableType_AT_AlterConstraint:
		k := a.Def.GetConstraint()
		return &ast.AlterConstraint{Name: k.Conname, Deferrable: k.Deferrable, InitiallyDeferred: k.Initdeferred}
	case pg.AlterTableType_AT_ValidateConstraint:
		return &ast.ValidateConstraint{Name: a.Name}
	case pg.AlterTableType_AT_DropOids: // no table has them
		return &ast.SetOptions{}
	case pg.AlterTableType_AT_ChangeOwner:
		return &ast.SetOwner{Role: c.names.role(a.Newowner)}
	}
	name := strings.NewReplacer("AT_", "", "Trig", "Trigger", "UnLogged", "Unlogged", "TableSpace", "Tablespace").Replace(a.Subtype.String())
	c.report.refuse(nowhere, "ALTER TABLE ... %s", words(name))
	return nil
}

func (c *schemaConverter) setIdentity(a *pg.AlterTableCmd) *ast.SetIdentity {
	out := &ast.SetIdentity{Column: a.Name}
	out.Sequence = c.sequenceOptions(slices.DeleteFunc(a.Def.GetList().GetItems(), func(n *pg.Node) bool {
		d := n.GetDefElem()
		if d.Defname == "generated" {
			out.Always = new(d.Arg.GetInteger().GetIval() == 'a')
		}
		return d.Defname == "generated"
	}))
	return out
}

func (c *schemaConverter) alterDomain(s *pg.AlterDomainStmt) *ast.AlterDomain {
	out := &ast.AlterDomain{Name: c.names.name(s.TypeName, nowhere)}
	switch s.Subtype {
	case "T":
		out.Command = &ast.SetColumnDefault{Default: c.queries.expr(s.Def)}
	case "N", "O":
		out.Command = &ast.SetNotNull{NotNull: s.Subtype == "O"}
	case "C":
		out.Command = &ast.AddConstraint{Constraint: c.constraint(s.Def.GetConstraint())}
	case "X":
		out.Command = &ast.DropConstraint{Name: s.Name, IfExists: s.MissingOk, Cascade: cascades(s.Behavior)}
	case "V":
		out.Command = &ast.ValidateConstraint{Name: s.Name}
	}
	return out
}
