package columns

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/counters"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/planner/internal/ddl/lookup"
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

// Retype changes the types of columns all at once, so that each USING reads the rows as they were.
func (c *Changer) Retype(old *catalog.Table, commands []*ast.SetColumnType) error {
	var all []retyping
	var sources []catalog.Source
	var ids []catalog.ColumnID
	for i, cmd := range commands {
		if slices.ContainsFunc(commands[:i], func(other *ast.SetColumnType) bool { return other.Column == cmd.Column }) {
			return sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of column %q twice", cmd.Column)
		}
		r, err := c.draftType(old, cmd)
		if err != nil {
			return err
		}
		all = append(all, r)
		ids = append(ids, r.source.Column)
		if r.rewrites {
			sources = append(sources, r.source)
		}
	}
	t, err := c.Edit.Applied(old)
	if err != nil {
		return err
	}
	t, err = exprs.Rebind(c.Edit, t, ids)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if err := c.Indexes.Recheck(t, id); err != nil {
			return err
		}
	}
	if sources != nil {
		if err := c.Rows.Rewrite(old, sources...); err != nil {
			return err
		}
	}
	for _, r := range all {
		if err := c.Constraints.Recheck(old.OID, r.source.Column, r.rewrites); err != nil {
			return err
		}
	}
	return nil
}

// draftType gives a column its new type in the table's draft, and returns what the rows need.
func (c *Changer) draftType(t *catalog.Table, cmd *ast.SetColumnType) (r retyping, err error) {
	col, err := lookup.Column(t, cmd.Column)
	if err != nil {
		return r, err
	}
	if view := c.viewReading(t, col); view != nil {
		return r, sqlerr.New(sqlerr.FeatureNotSupported, "cannot alter type of a column used by a view").
			WithDetail("View %s uses column %q.", view.Name, col.Name)
	}
	to, err := c.columnType(col.Name, cmd.Type, cmd.Collation)
	if err != nil {
		return r, err
	}
	r.source.Expr, err = c.conversion(t, col, to, cmd.Using)
	if err != nil {
		return r, err
	}
	c.Edit.DraftTable(t).ColumnByID(col.ID).TypeRef = catalog.RefOf(to)
	// Expressions may give other results for the new type, even if the values stay as they are.
	computed := slices.ContainsFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.Uses(col.ID) && indexes.IsComputed(ix) })
	r.source.Column = col.ID
	r.rewrites = !namesColumn(cmd.Using, col, to) || computed || !holdsAll(to, col.Type)
	return r, c.retypeAttached(t, col, to)
}

// viewReading returns a view that uses a column, or nil.
func (c *Changer) viewReading(t *catalog.Table, col *catalog.Column) *catalog.Table {
	for d := range c.Edit.Catalog().Dependents(t.OID) {
		view, ok := d.(*catalog.Table)
		if ok && view.Kind() == catalog.ViewRelation && slices.Contains(view.Definition.Reads, catalog.Read{Table: t.OID, Column: col.ID}) {
			return view
		}
	}
	return nil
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
func (c *Changer) conversion(t *catalog.Table, col *catalog.Column, to *types.Type, using ast.Expr) (*catalog.Expr, error) {
	if using == nil {
		if !builtin.CanCast(col.Type, to, builtin.Assignment) {
			return nil, sqlerr.New(sqlerr.DatatypeMismatch, "column %q cannot be cast automatically to type %s", col.Name, to).
				WithHint(`You might need to specify "USING %s::%s".`, col.Name, to)
		}
		using = &ast.ColumnRef{Names: []string{col.Name}}
	}
	checked, err := c.Edit.Binder().Check(using, t, to, "transform expressions")
	return checked.Stored, err
}

// retypeAttached fits a column's counter, identity and default to its new type.
func (c *Changer) retypeAttached(t *catalog.Table, col *catalog.Column, to *types.Type) error {
	if _, err := counters.New(col.Name, to, counters.KindOf(col)); err != nil {
		return err
	}
	if seq := c.Edit.Catalog().IdentitySequence(col); seq != nil {
		if !to.IsInteger() {
			return errIdentityType
		}
		return c.Sequences.SetOptions(seq, ast.SequenceOptions{}, to)
	}
	if col.Default == nil {
		return nil
	}
	if _, err := exprs.Recheck(c.Edit, col.Default, nil, to, "DEFAULT expressions"); err != nil {
		return sqlerr.New(sqlerr.DatatypeMismatch, "default for column %q cannot be cast automatically to type %s", col.Name, to)
	}
	return nil
}

// holdsAll reports whether every value of from is, just as it is stored, a value of to.
func holdsAll(to, from *types.Type) bool {
	if to.Ops() != from.Ops() {
		return false // their keys differ
	}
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
