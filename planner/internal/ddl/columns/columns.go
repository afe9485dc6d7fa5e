// Package columns adds, drops, renames and alters a table's columns: their types, defaults, NOT NULL and identities.
//
// A new column takes two steps, with the drafts applied between them: [Changer.Append] gives the table the column, and
// [Changer.Init] gives the column its default or its sequence. Existing rows are rewritten only if they must be.
// A constant default is kept in the descriptor as the value of the rows that lack the column, and a new type that holds
// all values of the old one, as they are stored, changes only the descriptor.
//
// A change of type also concerns all that is built on the column. Once the new type is applied, the table's expressions
// are bound again, its indexes are checked, the rows are converted, and its constraints are validated, in that order.
package columns

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Changer changes columns for one statement.
type Changer struct {
	Edit      *core.Edit
	Rows      *reshape.Rows
	Sequences interface {
		CreateForColumn(*catalog.Table, *catalog.Column, ast.SequenceOptions) error
		SetOptions(*catalog.Sequence, ast.SequenceOptions, *types.Type) error
	}
	Indexes interface {
		Recheck(*catalog.Table, catalog.ColumnID) error
	}
	Constraints interface {
		Add(*catalog.Table, []*ast.Constraint) error
		Recheck(table catalog.OID, id catalog.ColumnID, valuesChanged bool) error
	}
	Counters interface {
		Set(*catalog.Table, *catalog.Column, ast.Commutativity) error
	}
	Dropper interface {
		Remove(targets []catalog.Address, cascade bool) error
	}
}

// Alter runs a command of ALTER TABLE that concerns a column, other than a change of type.
func (c *Changer) Alter(t *catalog.Table, cmd ast.AlterCommand) error {
	on := func(name string, do func(*catalog.Column) error) error {
		col, err := lookup.Column(t, name)
		if err != nil {
			return err
		}
		return do(col)
	}
	switch cmd := cmd.(type) {
	case *ast.AddColumn:
		return c.add(t, cmd)
	case *ast.DropColumn:
		return c.drop(t, cmd)
	case *ast.SetColumnDefault:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setDefault(t, col, cmd.Default) })
	case *ast.SetNotNull:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setNotNull(t, col, cmd.NotNull) })
	case *ast.SetCommutative:
		return on(cmd.Column, func(col *catalog.Column) error { return c.Counters.Set(t, col, cmd.Commutative) })
	case *ast.AddIdentity:
		return on(cmd.Column, func(col *catalog.Column) error { return c.addIdentity(t, col, &cmd.Identity) })
	case *ast.SetIdentity:
		return on(cmd.Column, func(col *catalog.Column) error { return c.setIdentity(t, col, cmd) })
	case *ast.DropIdentity:
		return on(cmd.Column, func(col *catalog.Column) error { return c.dropIdentity(t, col, cmd.IfExists) })
	}
	return sqlerr.Unsupported("%T", cmd)
}

func (c *Changer) drop(t *catalog.Table, cmd *ast.DropColumn) error {
	col, err := lookup.Column(t, cmd.Column)
	if err != nil {
		return c.Edit.Notices.IfExists(err, cmd.IfExists)
	}
	return c.Dropper.Remove([]catalog.Address{t.Address().WithColumn(col.ID)}, cmd.Cascade)
}

// setDefault sets a column's default, or drops it if e is nil.
func (c *Changer) setDefault(t *catalog.Table, col *catalog.Column, e ast.Expr) error {
	if col.Identity != "" {
		return sqlerr.New(sqlerr.SyntaxError, "column %q of relation %q is an identity column", col.Name, t.Name)
	}
	stored, err := exprs.Default(c.Edit, e, col.Type)
	draft := c.Edit.DraftTable(t).ColumnByID(col.ID)
	draft.Default, draft.DefaultOID = stored, 0
	if stored != nil {
		draft.DefaultOID = c.Edit.NewOID()
	}
	return err
}

func (c *Changer) setNotNull(t *catalog.Table, col *catalog.Column, notNull bool) (err error) {
	switch {
	case notNull == col.NotNull:
		return nil
	case col.Identity != "":
		return sqlerr.New(sqlerr.SyntaxError, "column %q of relation %q is an identity column", col.Name, t.Name)
	case slices.ContainsFunc(t.Primary().Key, func(p catalog.KeyPart) bool { return p.Column == col.ID }):
		return sqlerr.New(sqlerr.InvalidTableDefinition, "column %q is in a primary key", col.Name)
	}
	c.Edit.DraftTable(t).ColumnByID(col.ID).NotNull = notNull
	t, err = c.Edit.Applied(t)
	if err != nil || !notNull {
		return err
	}
	return c.Rows.Work.ValidateNotNull(t)
}

// Rename renames a column of a table or a view.
func (c *Changer) Rename(t *catalog.Table, from, to string) error {
	if _, err := lookup.Column(t, from); err != nil {
		return err
	}
	if err := naming.ColumnFree(t, to); err != nil {
		return err
	}
	c.Edit.DraftTable(t).Column(from).Name = to
	return nil
}
