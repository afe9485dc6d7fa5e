package columns

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/tree"
	"mdcc/internal/limits"
	"mdcc/planner/internal/ddl/counters"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

var serialTypes = map[string]*types.Type{
	"smallserial": types.Int2, "serial2": types.Int2, "serial": types.Int4,
	"serial4": types.Int4, "bigserial": types.Int8, "serial8": types.Int8,
}

// serialType returns the integer type that a serial stands for, or nil.
func serialType(n ast.TypeName) *types.Type {
	if n.Schema != "" && n.Schema != "pg_catalog" {
		return nil
	}
	return serialTypes[n.Name.Name]
}

// columnType resolves the type that a statement gives a column.
func (c *Changer) columnType(column string, n ast.TypeName, collation *ast.Name) (*types.Type, error) {
	t, err := c.Edit.Scope.Type(n)
	switch {
	case err != nil:
		return nil, err
	case t.IsPseudo():
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "column %q has pseudo-type %s", column, t)
	}
	return option.Collated(t, collation)
}

// Append adds a column to a draft table, without its default.
func (c *Changer) Append(draft *catalog.Table, def *ast.ColumnDef) (col *catalog.Column, err error) {
	t := serialType(def.Type)
	serial := t != nil
	switch {
	case def.Generated != nil:
		err = sqlerr.Unsupported("a generated column").At(def.Position())
	case !serial:
		t, err = c.columnType(def.Name, def.Type, def.Collation)
	case def.Type.Array:
		err = sqlerr.Unsupported("an array of serial").At(def.Type.Position())
	case def.Default != nil || def.Identity != nil:
		err = sqlerr.New(sqlerr.SyntaxError, "multiple default values specified for column %q of table %q", def.Name, draft.Name)
	}
	if err != nil {
		return nil, err
	}
	col, err = AppendTyped(draft, def.Name, t)
	if err != nil {
		return nil, err
	}
	col.NotNull = def.NotNull || serial || def.Identity != nil
	col.Counter, err = counters.New(def.Name, t, def.Commutative)
	if err != nil {
		return nil, sqlerr.At(err, def.Position())
	}
	return col, nil
}

// AppendTyped adds a column with only a name and a type to a draft table or view.
func AppendTyped(draft *catalog.Table, name string, t *types.Type) (*catalog.Column, error) {
	if err := naming.ColumnFree(draft, name); err != nil {
		return nil, err
	}
	if draft.LastColumn >= limits.TableColumns {
		return nil, sqlerr.New(sqlerr.TooManyColumns, "tables can have at most %d columns", limits.TableColumns)
	}
	draft.LastColumn++
	col := &catalog.Column{ID: draft.LastColumn, Name: name, TypeRef: catalog.RefOf(t)}
	draft.Columns = slices.Insert(draft.Columns, len(draft.Visible()), col)
	return col, nil
}

// NeedsInit reports whether Init has anything to do for a column.
func NeedsInit(def *ast.ColumnDef) bool {
	return def.Default != nil || def.Identity != nil || serialType(def.Type) != nil
}

// Init gives a new column, which has been applied, its default, its identity, or the sequence of a serial.
func (c *Changer) Init(t *catalog.Table, def *ast.ColumnDef) error {
	col := t.Column(def.Name)
	switch {
	case def.Identity != nil:
		return c.makeIdentity(t, col, def.Identity)
	case serialType(def.Type) != nil:
		return c.Sequences.CreateForColumn(t, col, ast.SequenceOptions{})
	}
	return c.setDefault(t, col, def.Default)
}

// add is ADD COLUMN.
func (c *Changer) add(old *catalog.Table, cmd *ast.AddColumn) error {
	if old.Column(cmd.Column.Name) != nil {
		return c.Edit.Notices.IfNotExists(naming.ColumnFree(old, cmd.Column.Name), cmd.IfNotExists)
	}
	if _, err := c.Append(c.Edit.DraftTable(old), cmd.Column); err != nil {
		return err
	}
	t, err := c.Edit.Applied(old)
	if err != nil {
		return err
	}
	if err := c.Init(t, cmd.Column); err != nil {
		return err
	}
	t, err = c.Edit.Applied(t)
	if err != nil {
		return err
	}
	if err := c.fill(old, t, t.Column(cmd.Column.Name)); err != nil {
		return err
	}
	return c.Constraints.Add(t, cmd.Constraints)
}

// fill gives the rows of old a value for a column that t has added.
// It rewrites them only if the value is not the same for all, or needs a counter.
func (c *Changer) fill(old, t *catalog.Table, col *catalog.Column) error {
	value := &catalog.Expr{Tree: tree.Constant(types.Null, types.Unknown), Table: old, Type: col.Type}
	if e := c.Edit.Catalog().Default(col); e != nil {
		value.Tree, value.Text, value.Uses = e.Tree, e.Text, e.Uses
	}
	checked, err := exprs.Recheck(c.Edit, value, nil, col.Type, "DEFAULT expressions")
	if err != nil {
		return err
	}
	if checked.Volatile {
		return c.Rows.Rewrite(old, catalog.Source{Column: col.ID, Expr: value})
	}
	v, err := c.Edit.Binder().Eval(value, make(catalog.Row, len(old.Columns)))
	if err != nil && col.Type.Base != nil { // a domain refuses the value only if there is a row
		return c.Rows.Rewrite(old, catalog.Source{Column: col.ID, Expr: value})
	}
	var constant []catalog.Source
	if !v.IsNull() {
		constant = append(constant, catalog.Source{Column: col.ID, Value: rows.EncodeMissing(v)})
	}
	switch {
	case err != nil:
		return err
	case col.Counter != nil:
		return c.Rows.Rewrite(old, constant...)
	case constant != nil:
		c.Edit.DraftTable(t).ColumnByID(col.ID).Missing = constant[0].Value
		c.Rows.Work.AddConstant(constant[0])
	case col.NotNull:
		return c.Rows.Work.ValidateNotNull(t)
	}
	return nil
}
