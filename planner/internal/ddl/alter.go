package ddl

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func (c *change) alterTable(s *ast.AlterTable) error {
	r, err := c.relation(s.Name, anyIfTable(s.Kind))
	if err != nil {
		return c.missing(err, s.IfExists)
	}
	if err := c.requireSettled("ALTER TABLE", r.Table, 0); err != nil {
		return err
	}
	commands := slices.SortedStableFunc(slices.Values(s.Commands), func(a, b ast.AlterCommand) int { return cmp.Compare(pass(a), pass(b)) })
	for len(commands) > 0 {
		var retypes []*ast.SetColumnType
		for _, cmd := range commands {
			retype, ok := cmd.(*ast.SetColumnType)
			if !ok {
				break
			}
			retypes = append(retypes, retype)
		}
		switch owner, _ := commands[0].(*ast.SetOwner); {
		case owner != nil:
			err = c.alterOwner(ast.Object{Kind: kindOf(r), Name: s.Name}, owner.Role)
		case kindOf(r) != ast.TableObject:
			err = sqlerr.New(sqlerr.WrongObjectType, "this ALTER action cannot be performed on %s %q", noun(kindOf(r)), r.Name)
		case retypes != nil:
			err = c.retype(c.catalog().Table(r.OID), retypes)
		default:
			err = c.alter(c.catalog().Table(r.OID), commands[0])
		}
		commands = commands[max(len(retypes), 1):]
		if err == nil {
			err = c.apply()
		}
		if err != nil {
			return err
		}
	}
	return nil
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

func (c *change) alter(t *catalog.Table, cmd ast.AlterCommand) error {
	on := func(name string, do func(*catalog.Column) error) error {
		col, err := column(t, name)
		if err != nil {
			return err
		}
		return do(col)
	}
	switch cmd := cmd.(type) {
	case *ast.AddColumn:
		return c.addColumn(t, cmd)
	case *ast.DropColumn:
		return c.dropColumn(t, cmd)
	case *ast.SetColumnDefault:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setDefault(t, col, cmd.Default) })
	case *ast.SetNotNull:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setNotNull(t, col, cmd.NotNull) })
	case *ast.SetCommutative:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setCommutative(t, col, cmd.Commutative) })
	case *ast.AddIdentity:
		return on(cmd.Column, func(col *catalog.Column) error { return c.addIdentity(t, col, &cmd.Identity) })
	case *ast.SetIdentity:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setIdentity(t, col, cmd) })
	case *ast.DropIdentity:
		return on(cmd.Column, func(col *catalog.Column) error { return c.dropIdentity(t, col, cmd.IfExists) })
	case *ast.AddConstraint:
		return c.addConstraints(t, []*ast.Constraint{cmd.Constraint})
	case *ast.DropConstraint:
		return c.dropConstraint(t, cmd)
	case *ast.AlterConstraint:
		return c.alterConstraint(t, cmd)
	case *ast.ValidateConstraint:
		return c.validateConstraint(t, cmd.Name)
	case *ast.SetCardinalityLimits:
		return c.replaceLimits(t, cmd.Limits)
	case *ast.SetOptions:
		if cmd.Reset {
			resetOptions(c.draft(t), cmd.Options)
		} else if err := c.setOptions(c.draft(t), cmd.Options); err != nil {
			return err
		}
		return c.setCounters(t, cmd.Options, true)
	}
	return sqlerr.Unsupported("%T", cmd)
}
