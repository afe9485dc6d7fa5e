package from

import (
	"cmp"

	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// tableFunc binds a function in FROM, or several side by side, and returns the alias that names it.
func (b *Binder) tableFunc(t *ast.TableFunc, s *names.Scope) (names.Relation, ast.Alias) {
	if t.ColumnTypes != nil {
		fail.Unsupported(t.Funcs[0].Position(), "a column definition list")
	}
	calls := spreadUnnest(t.Funcs)
	alias := ast.Alias{Name: cmp.Or(t.Alias.Name, names.ColumnName(calls[0])), Columns: t.Alias.Columns}
	expand := &rel.Expand{Input: rel.Unit()}
	var columns []names.Column
	var extracted []rel.Definition
	for _, f := range calls {
		name := names.ColumnName(f)
		if len(calls) == 1 {
			name = alias.Name
		}
		e := b.call(f, s)
		if e.ReturnsSet() {
			name = cmp.Or(e.Func.Columns[0].Name, name)
		}
		ref := b.Draft.Define(&expand.Calls, e, name)
		if e.Type.Fields == nil {
			columns = append(columns, names.Column{Name: name, Expr: ref})
			continue
		}
		for _, field := range names.Fields(ref) {
			columns = append(columns, names.Column{Name: field.Name, Expr: b.Draft.Define(&extracted, field.Expr, field.Name)})
		}
	}
	if t.Ordinality {
		expand.Ordinality = b.Draft.NewSlots(1)
		columns = append(columns, names.Column{Name: "ordinality", Expr: expr.Ref(expand.Ordinality[0], types.Int8, "")})
	}
	return names.Relation{Node: rel.Compute(expand, extracted), Columns: columns}, alias
}

// spreadUnnest replaces unnest(a, b) by unnest(a) and unnest(b).
func spreadUnnest(funcs []ast.Expr) (calls []ast.Expr) {
	for _, f := range funcs {
		if call, ok := f.(*ast.Call); ok && call.Name.Name == "unnest" && len(call.Args) > 1 {
			for _, arg := range call.Args {
				calls = append(calls, &ast.Call{Name: call.Name, Args: []ast.Expr{arg}})
			}
		} else {
			calls = append(calls, f)
		}
	}
	return calls
}

// call binds one function in FROM. Here a set-returning one is called as it is, and is not replaced by a slot.
func (b *Binder) call(e ast.Expr, s *names.Scope) *expr.Expr {
	if call, ok := e.(*ast.Call); ok && call.Over == nil {
		if f := b.Calls.Named(call.Name); f.ReturnsSet() {
			return b.Scalars.Function(call, f, s)
		}
	}
	return b.Coerce.Typed(b.Scalars.Expr(e, s))
}
