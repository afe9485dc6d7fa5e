package ddl

import (
	"slices"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A retyping is one column's change of type.
type retyping struct {
	source catalog.Source
	// rewrites is false if every value stays as it is stored.
	rewrites bool
}

// retype changes the types of columns all at once, so that each USING reads the rows as they were.
func (c *change) retype(old *catalog.Table, commands []*ast.SetColumnType) error {
	var all []retyping
	var sources []catalog.Source
	var columns []catalog.ColumnID
	for i, cmd := range commands {
		if slices.ContainsFunc(commands[:i], func(other *ast.SetColumnType) bool { return other.Column == cmd.Column }) {
			return sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of column %q twice", cmd.Column)
		}
		r, err := c.draftType(old, cmd)
		if err != nil {
			return err
		}
		if all, columns = append(all, r), append(columns, r.source.Column); r.rewrites {
			sources = append(sources, r.source)
		}
	}
	t, err := c.applied(old)
	if err == nil {
		t, err = c.rebind(t, columns)
	}
	for i := 0; err == nil && i < len(all); i++ {
		err = c.recheckKeys(t, all[i].source.Column)
	}
	if err == nil && sources != nil {
		err = c.rewrite(old, sources...)
	}
	for _, r := range all {
		if err == nil {
			err = c.recheckChecks(c.catalog().Table(old.OID), r.source.Column)
		}
		if err == nil {
			err = c.recheckForeignKeys(c.catalog().Table(old.OID), r.source.Column, r.rewrites)
		}
	}
	return err
}

func (c *change) draftType(t *catalog.Table, cmd *ast.SetColumnType) (r retyping, err error) {
	col, err := column(t, cmd.Column)
	if err != nil {
		return r, err
	}
	if view := c.viewReading(t, col); view != nil {
		return r, sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of a column used by a view").WithDetail("View %s uses column %q.", view.Name, col.Name)
	}
	to, err := c.columnType(col.Name, cmd.Type, cmd.Collation)
	if err != nil {
		return r, err
	}
	if r.source.Expr, err = c.conversion(t, col, to, cmd.Using); err != nil {
		return r, err
	}
	c.draft(t).ColumnByID(col.ID).TypeRef = catalog.RefOf(to)
	// Expressions may give other results for the new type, even if the values stay as they are.
	computed := slices.ContainsFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.Uses(col.ID) && isComputed(ix) })
	r.source.Column, r.rewrites = col.ID, !namesColumn(cmd.Using, col, to) || computed || !holdsAll(to, col.Type)
	return r, c.retypeAttached(t, col, to)
}

// namesColumn reports whether USING is absent or says nothing, as in the USING a::bigint that ORMs write.
func namesColumn(using ast.Expr, col *catalog.Column, to *types.Type) bool {
	if cast, ok := using.(*ast.Cast); ok && types.ByName(cast.Type.Name.Name) != nil && !cast.Type.Array {
		if t, err := types.ByName(cast.Type.Name.Name).WithModifiers(cast.Type.Modifiers); err == nil && t.Is(to) && t.Mod == to.Mod {
			using = cast.Expr
		}
	}
	ref, ok := using.(*ast.ColumnRef)
	return using == nil || (ok && slices.Equal(ref.Names, []string{col.Name}))
}

// conversion returns the expression that gives a column's new value from an old row.
func (c *change) conversion(t *catalog.Table, col *catalog.Column, to *types.Type, using ast.Expr) (*catalog.Expr, error) {
	if using == nil {
		if !builtin.CanCast(col.Type, to, builtin.Assignment) {
			return nil, sqlerr.New(sqlerr.DatatypeMismatch, "column %q cannot be cast automatically to type %s", col.Name, to).
				WithHint(`You might need to specify "USING %s::%s".`, col.Name, to)
		}
		using = &ast.ColumnRef{Names: []string{col.Name}}
	}
	e, _, err := c.store(using, t, to, "transform expressions")
	return e, err
}

// retypeAttached fits a column's counter, identity and default to its new type.
func (c *change) retypeAttached(t *catalog.Table, col *catalog.Column, to *types.Type) error {
	if _, err := newCounter(col.Name, to, commutativity(col)); err != nil {
		return err
	}
	if seq := c.catalog().IdentitySequence(col); seq != nil {
		if !to.IsInteger() {
			return errIdentityType
		}
		return c.setSequenceOptions(seq, ast.SequenceOptions{}, to)
	}
	if col.Default == nil {
		return nil
	}
	if _, err := c.recheck(col.Default, nil, to, "DEFAULT expressions"); err != nil {
		return sqlerr.New(sqlerr.DatatypeMismatch, "default for column %q cannot be cast automatically to type %s", col.Name, to)
	}
	return nil
}

// holdsAll reports whether every value of from is, just as it is stored, a value of to.
func holdsAll(to, from *types.Type) bool {
	if to.Is(from) && (to.Mod == from.Mod || to.Mod == types.NoMod) {
		return true
	}
	from = from.Underlying()
	toLength, toLimited := to.Length()
	fromLength, fromLimited := from.Length()
	toDigits, toScale, toFixed := to.PrecisionScale()
	fromDigits, fromScale, fromFixed := from.PrecisionScale()
	switch {
	case to.IsInteger() && from.IsInteger():
		return to.Size >= from.Size
	case (to.Is(types.Text) || to.Is(types.Varchar)) && (from.Is(types.Text) || from.Is(types.Varchar)):
		return !toLimited || (fromLimited && toLength >= fromLength)
	}
	return toFixed && fromFixed && toScale == fromScale && toDigits >= fromDigits
}

func isComputed(ix *catalog.Index) bool {
	return ix.Where != nil || slices.ContainsFunc(ix.Key, func(p catalog.KeyPart) bool { return p.Expr != nil })
}

// recheckKeys checks the indexes and limits on a column against its new type, and retypes their expressions.
func (c *change) recheckKeys(t *catalog.Table, id catalog.ColumnID) error {
	for i, ix := range t.Indexes {
		if !ix.Uses(id) {
			continue
		}
		if ix.Where != nil {
			if _, err := c.recheckImmutable(ix.Where, t, types.Bool); err != nil {
				return err
			}
		}
		for j, p := range ix.Key {
			if p.Expr != nil {
				var err error
				if p.Type, err = c.recheckImmutable(p.Expr, t, nil); err != nil {
					return err
				}
				c.draft(t).Indexes[i].Key[j].ExprType = catalog.RefOf(p.Type)
			}
			if err := checkKeyPart(p.Type, p.Class); err != nil {
				return err
			}
		}
	}
	if slices.ContainsFunc(t.Limits, func(l *catalog.Limit) bool { return slices.Contains(l.Columns, id) }) {
		return checkKeyType(t.ColumnByID(id).Type)
	}
	return nil
}

func (c *change) recheckImmutable(e *catalog.Expr, t *catalog.Table, want *types.Type) (*types.Type, error) {
	checked, err := c.recheck(e, t, want, "index expressions")
	if err == nil && !checked.Immutable {
		err = mutableIndex("expression")
	}
	return checked.Type, err
}

func (c *change) recheckChecks(t *catalog.Table, id catalog.ColumnID) error {
	for _, check := range t.Checks {
		if !slices.Contains(check.Expr.Columns, id) {
			continue
		}
		_, err := c.recheck(check.Expr, t, types.Bool, "check constraints")
		if err == nil && !check.NotValid {
			err = c.work().ValidateCheck(c.ctx, t, check)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// unplaced removes an error's position, which is in stored text and not in the statement.
func unplaced(err error) error {
	if err == nil || sqlerr.From(err).Position == 0 {
		return err
	}
	e := *sqlerr.From(err)
	e.Position = 0
	return &e
}
