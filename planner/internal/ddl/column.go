package ddl

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/tree"
	"mdcc/internal/limits"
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

func (c *change) columnType(column string, n ast.TypeName, collation *ast.Name) (*types.Type, error) {
	t, err := c.Scope.Type(n)
	switch {
	case err != nil:
		return nil, err
	case t.IsPseudo():
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "column %q has pseudo-type %s", column, t)
	}
	return t, checkCollation(collation)
}

func checkColumnName(t *catalog.Table, name string) error {
	if slices.Contains([]string{"tableoid", "ctid", "xmin", "xmax", "cmin", "cmax"}, name) {
		return sqlerr.New(sqlerr.DuplicateColumn, "column name %q conflicts with a system column name", name)
	}
	if t.Column(name) != nil {
		return sqlerr.New(sqlerr.DuplicateColumn, "column %q of relation %q already exists", name, t.Name)
	}
	return nil
}

// appendColumn adds a column to a draft table, without its default.
func (c *change) appendColumn(draft *catalog.Table, def *ast.ColumnDef) (col *catalog.Column, err error) {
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
	if col, err = appendTyped(draft, def.Name, t); err != nil {
		return nil, err
	}
	col.NotNull = def.NotNull || serial || def.Identity != nil
	if col.Counter, err = newCounter(def.Name, t, def.Commutative); err != nil {
		return nil, sqlerr.At(err, def.Position())
	}
	return col, nil
}

func appendTyped(draft *catalog.Table, name string, t *types.Type) (*catalog.Column, error) {
	if err := checkColumnName(draft, name); err != nil {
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

// initColumn gives a new column its default, its identity, or the sequence of a serial.
func (c *change) initColumn(t *catalog.Table, def *ast.ColumnDef) error {
	col := t.Column(def.Name)
	switch {
	case def.Identity != nil:
		return c.makeIdentity(t, col, def.Identity)
	case serialType(def.Type) != nil:
		return c.drawFromSequence(t, col, ast.SequenceOptions{})
	}
	return c.setDefault(t, col, def.Default)
}

func (c *change) setDefault(t *catalog.Table, col *catalog.Column, e ast.Expr) error {
	if col.Identity != "" {
		return sqlerr.New(sqlerr.SyntaxError, "column %q of relation %q is an identity column", col.Name, t.Name)
	}
	stored, err := c.storeDefault(e, col.Type)
	draft := c.draft(t).ColumnByID(col.ID)
	if draft.Default, draft.DefaultOID = stored, 0; stored != nil {
		draft.DefaultOID = c.editor.NewOID()
	}
	return err
}

// storeDefault returns nil for no default. NULL is none too, unless it overrides a domain's.
func (c *change) storeDefault(e ast.Expr, t *types.Type) (*catalog.Expr, error) {
	if l, ok := e.(*ast.Literal); e == nil || (ok && l.Kind == ast.NullLiteral && t.Base == nil) {
		return nil, nil
	}
	var reference ast.Expr
	ast.Walk(e, func(e ast.Expr) bool {
		if _, ok := e.(*ast.ColumnRef); ok && reference == nil {
			reference = e
		}
		return true
	})
	if reference != nil {
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot use column reference in DEFAULT expression").At(reference.Position())
	}
	stored, _, err := c.store(e, nil, t, "DEFAULT expressions")
	return stored, err
}

func (c *change) addColumn(old *catalog.Table, cmd *ast.AddColumn) error {
	if old.Column(cmd.Column.Name) != nil {
		return c.exists(checkColumnName(old, cmd.Column.Name), cmd.IfNotExists)
	}
	if _, err := c.appendColumn(c.draft(old), cmd.Column); err != nil {
		return err
	}
	t, err := c.applied(old)
	if err != nil {
		return err
	}
	if err := c.initColumn(t, cmd.Column); err != nil {
		return err
	}
	if t, err = c.applied(t); err != nil {
		return err
	}
	if err := c.fillColumn(old, t, t.Column(cmd.Column.Name)); err != nil {
		return err
	}
	return c.addConstraints(t, cmd.Constraints)
}

// fillColumn gives the rows of old a value for a column that t has added.
// It rewrites them only if the value is not the same for all, or needs a counter.
func (c *change) fillColumn(old, t *catalog.Table, col *catalog.Column) error {
	value := &catalog.Expr{Tree: tree.Constant(types.Null, types.Unknown), Table: old, Type: col.Type}
	if e := c.catalog().Default(col); e != nil {
		value.Tree, value.Text, value.Uses = e.Tree, e.Text, e.Uses
	}
	checked, err := c.recheck(value, nil, col.Type, "DEFAULT expressions")
	if err != nil {
		return err
	}
	if checked.Volatile {
		return c.rewrite(old, catalog.Source{Column: col.ID, Expr: value})
	}
	v, err := c.binder().Eval(value, make(catalog.Row, len(old.Columns)))
	if err != nil && col.Type.Base != nil { // a domain refuses the value only if there is a row
		return c.rewrite(old, catalog.Source{Column: col.ID, Expr: value})
	}
	var constant []catalog.Source
	if !v.IsNull() {
		constant = append(constant, catalog.Source{Column: col.ID, Value: rows.EncodeMissing(v)})
	}
	switch {
	case err != nil:
		return err
	case col.Counter != nil:
		return c.rewrite(old, constant...)
	case constant != nil:
		c.draft(t).ColumnByID(col.ID).Missing = constant[0].Value
		if c.rehearsal != nil {
			c.rehearsal.sources = append(c.rehearsal.sources, constant...)
		}
	case col.NotNull:
		return c.work().ValidateNotNull(c.ctx, t)
	}
	return nil
}

func (c *change) dropColumn(t *catalog.Table, cmd *ast.DropColumn) error {
	col, err := column(t, cmd.Column)
	if err != nil {
		return c.missing(err, cmd.IfExists)
	}
	return c.remove([]catalog.Address{catalog.AddressOf(t).WithColumn(col.ID)}, cmd.Cascade)
}

func (c *change) setNotNull(t *catalog.Table, col *catalog.Column, notNull bool) (err error) {
	switch {
	case notNull == col.NotNull:
		return nil
	case col.Identity != "":
		return sqlerr.New(sqlerr.SyntaxError, "column %q of relation %q is an identity column", col.Name, t.Name)
	case slices.ContainsFunc(t.Primary().Key, func(p catalog.KeyPart) bool { return p.Column == col.ID }):
		return sqlerr.New(sqlerr.InvalidTableDefinition, "column %q is in a primary key", col.Name)
	}
	c.draft(t).ColumnByID(col.ID).NotNull = notNull
	if t, err = c.applied(t); err != nil || !notNull {
		return err
	}
	return c.work().ValidateNotNull(c.ctx, t)
}
