// Package exprs turns the expressions in a statement into the bound trees that descriptors store: defaults, checks,
// and the keys and predicates of indexes. It binds them again when a column's type changes. It has no state, and
// needs only the edit's binder.
package exprs

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/planner/internal/ddl/core"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// Default returns the stored form of a default for a type, or nil for none. NULL is none too, unless it overrides a
// domain's default.
func Default(edit *core.Edit, e ast.Expr, t *types.Type) (*catalog.Expr, error) {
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
	checked, err := edit.Binder().Check(e, nil, t, "DEFAULT expressions")
	return checked.Stored, err
}

// Check returns the stored form of a CHECK constraint on a table's rows.
func Check(edit *core.Edit, e ast.Expr, t *catalog.Table) (*catalog.Expr, error) {
	checked, err := edit.Binder().Check(e, t, types.Bool, "check constraints")
	return checked.Stored, err
}

// Recheck binds a stored expression afresh, against a table whose types may have changed.
func Recheck(edit *core.Edit, e *catalog.Expr, t *catalog.Table, want *types.Type, clause string) (core.Checked, error) {
	syntax, err := spell.OpenSyntax(edit.Catalog(), &catalog.Expr{Tree: e.Tree, Text: e.Text, Table: t})
	if err != nil {
		return core.Checked{}, err
	}
	checked, err := edit.Binder().Check(syntax, t, want, clause)
	return checked, WithoutPosition(err)
}

// Rebind chooses the functions again in those of a table's expressions that read some columns, whose types have
// changed. It applies the result and returns the table.
func Rebind(edit *core.Edit, t *catalog.Table, columns []catalog.ColumnID) (*catalog.Table, error) {
	drafts := edit.DraftTable(t).Expressions()
	for i, e := range t.Expressions() {
		if !slices.ContainsFunc(e.Columns, func(id catalog.ColumnID) bool { return slices.Contains(columns, id) }) {
			continue
		}
		checked, err := Recheck(edit, e, t, nil, "a stored expression")
		if err != nil {
			return nil, err
		}
		drafts[i].Tree, drafts[i].Uses = checked.Stored.Tree, checked.Stored.Uses
	}
	return edit.Applied(t)
}

// WithoutPosition removes the position from an error about a stored expression, which is not in the statement's text.
func WithoutPosition(err error) error {
	if err == nil || sqlerr.From(err).Position == 0 {
		return err
	}
	e := *sqlerr.From(err)
	e.Position = 0
	return &e
}
