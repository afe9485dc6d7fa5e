package tables

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Alter is ALTER TABLE. It is also ALTER VIEW, INDEX and SEQUENCE, of whose commands only OWNER TO is allowed here.
func (c *Changer) Alter(s *ast.AlterTable) error {
	r, err := lookup.OwnedRelation(c.Edit.Scope, s.Name, lookup.AnyIfTable(s.Kind))
	if err != nil {
		return c.Edit.Notices.IfExists(err, s.IfExists)
	}
	if err := c.Rows.RequireNoPendingCheck("ALTER TABLE", r.Table, 0); err != nil {
		return err
	}
	kind := lookup.KindOf(r)
	commands := slices.SortedStableFunc(slices.Values(s.Commands), func(a, b ast.AlterCommand) int { return cmp.Compare(pass(a), pass(b)) })
	for len(commands) > 0 {
		retypes := leadingRetypes(commands)
		switch owner, _ := commands[0].(*ast.SetOwner); {
		case owner != nil:
			err = c.Roles.AlterOwner(ast.Object{Kind: kind, Name: s.Name}, owner.Role)
		case kind != ast.TableObject:
			err = sqlerr.New(sqlerr.WrongObjectType, "this ALTER action cannot be performed on %s %q", lookup.Noun(kind), r.Name)
		case retypes != nil:
			err = c.Columns.Retype(c.Edit.Catalog().Table(r.OID), retypes)
		default:
			err = c.runCommand(c.Edit.Catalog().Table(r.OID), commands[0])
		}
		if err != nil {
			return err
		}
		if err := c.Edit.Apply(); err != nil {
			return err
		}
		commands = commands[max(len(retypes), 1):]
	}
	return nil
}

// leadingRetypes returns the changes of type that a list starts with. They are made together.
func leadingRetypes(commands []ast.AlterCommand) (retypes []*ast.SetColumnType) {
	for _, cmd := range commands {
		retype, ok := cmd.(*ast.SetColumnType)
		if !ok {
			break
		}
		retypes = append(retypes, retype)
	}
	return retypes
}

// runCommand hands a command to the part that it concerns.
func (c *Changer) runCommand(t *catalog.Table, cmd ast.AlterCommand) error {
	switch cmd := cmd.(type) {
	case *ast.SetOptions:
		return c.alterOptions(t, cmd)
	case *ast.AddConstraint, *ast.DropConstraint, *ast.AlterConstraint, *ast.ValidateConstraint, *ast.SetCardinalityLimits:
		return c.Constraints.Alter(t, cmd)
	}
	return c.Columns.Alter(t, cmd)
}

// pass orders the commands of one statement as PostgreSQL does, so that each finds what it needs.
func pass(cmd ast.AlterCommand) int {
	const (
		drops = iota
		nullable
		retypes
		columns
		attributes
		keys
		rest
	)
	switch cmd := cmd.(type) {
	case *ast.DropColumn, *ast.DropConstraint, *ast.DropIdentity:
		return drops
	case *ast.SetColumnDefault:
		if cmd.Default == nil {
			return drops
		}
	case *ast.SetCommutative:
		if cmd.Commutative == ast.NotCommutative {
			return drops
		}
	case *ast.SetColumnType:
		return retypes
	case *ast.AddColumn:
		return columns
	case *ast.SetNotNull:
		if !cmd.NotNull {
			return nullable
		}
		return attributes
	case *ast.AddConstraint:
		if cmd.Constraint.Kind == ast.PrimaryKey || cmd.Constraint.Kind == ast.Unique {
			return keys
		}
	}
	return rest
}
