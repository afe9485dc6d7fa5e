package planner

import (
	"context"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/planner/internal/bind"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
	"mdcc/sql/sqlerr"
)

// A translator implements catalog.Translator. It is the only place where a stored definition is parsed.
type translator struct{ planner *Planner }

// binder reads literals with the default settings, so that every node makes the same tree of a text.
func (t translator) binder(scope *catalog.Scope) bind.Context {
	s := t.planner.NewSession(&builtin.Env{Context: context.Background()})
	s.system.Use(scope, true)
	return bind.Context{Scope: scope, Functions: t.planner.functions, Env: s.env, Timeless: true}
}

func (t translator) BindExpr(scope *catalog.Scope, e *catalog.Expr) (*catalog.Expr, error) {
	syntax, err := parse.Expr(e.Text)
	if err != nil {
		return nil, err
	}
	bound, _, err := t.binder(scope).Store(syntax, e.Table, e.Type, "a stored expression")
	return bound, err
}

func (t translator) BindView(scope *catalog.Scope, view *catalog.Table) (*catalog.Definition, error) {
	stmt, err := parse.One(view.Definition.Text(scope.Catalog))
	q, isQuery := stmt.(*ast.Query)
	if err != nil || !isQuery {
		return nil, sqlerr.New(sqlerr.DataCorrupted, "the definition of view %q is not a query", view.Name)
	}
	o, err := t.binder(scope).Outline(q)
	if err != nil {
		return nil, err
	}
	if !slices.EqualFunc(view.Columns, o.Columns, (*catalog.Column).Holds) {
		return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, "view %q would return other columns", view.Name)
	}
	return o.Define()
}

func (translator) SpellExpr(scope *catalog.Scope, e *catalog.Expr) string {
	return spell.FirstFormatExpr(scope, e)
}

func (translator) SpellView(scope *catalog.Scope, view *catalog.Table) []catalog.Part {
	return spell.FirstFormatView(scope, view)
}
