package ddl

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/catalog/tree"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// store checks an expression and returns the form in which it is kept.
func (c *change) store(e ast.Expr, t *catalog.Table, want *types.Type, clause string) (*catalog.Expr, Checked, error) {
	checked, err := c.binder().Check(e, t, want, clause)
	return checked.Stored, checked, err
}

// nextval returns the default of a column that draws from a sequence.
func nextval(sequence catalog.OID) *catalog.Expr {
	return &catalog.Expr{Uses: []catalog.OID{sequence}, Tree: &tree.Node{
		Op: tree.Call, Name: "nextval", Type: tree.RefOf(types.Int8), Signature: []types.OID{types.RegClass.OID},
		Args: []*tree.Node{tree.Constant(types.NewInt(int64(sequence)), types.RegClass)},
	}}
}

// recheck binds a stored expression afresh, against a table whose types may have changed.
func (c *change) recheck(e *catalog.Expr, t *catalog.Table, want *types.Type, clause string) (Checked, error) {
	syntax, err := spell.OpenSyntax(c.catalog(), &catalog.Expr{Tree: e.Tree, Text: e.Text, Table: t})
	if err != nil {
		return Checked{}, err
	}
	checked, err := c.binder().Check(syntax, t, want, clause)
	return checked, unplaced(err)
}

// rebind chooses again the functions of a table's expressions that read some columns, whose types have changed.
func (c *change) rebind(t *catalog.Table, columns []catalog.ColumnID) (*catalog.Table, error) {
	drafts := c.draft(t).Expressions()
	for i, e := range t.Expressions() {
		if !slices.ContainsFunc(e.Columns, func(id catalog.ColumnID) bool { return slices.Contains(columns, id) }) {
			continue
		}
		checked, err := c.recheck(e, t, nil, "a stored expression")
		if err != nil {
			return nil, err
		}
		drafts[i].Tree, drafts[i].Uses = checked.Stored.Tree, checked.Stored.Uses
	}
	return c.applied(t)
}
