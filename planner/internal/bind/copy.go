package bind

import (
	"mdcc/catalog"
	"mdcc/planner/internal/bind/change"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
)

// A Load is what COPY FROM needs to know of a table.
type Load struct {
	Table *catalog.Table
	// Columns are those that the data has. Defaults computes the others, by ordinal.
	Columns  []*catalog.Column
	Defaults []*expr.Expr
	Slots    int
}

// Load binds the target of COPY FROM. No names means all columns.
func (c Context) Load(table ast.Name, names []string) (_ *Load, err error) {
	defer fail.Recover(&err)
	b := c.newBinder(nil)
	l := &Load{Table: b.changes.Writable(&ast.Table{Name: table}, "COPY FROM", catalog.Insert).Source.Table}
	fail.On(0, c.Scope.Require(l.Table, catalog.Insert))
	l.Columns, l.Defaults = change.Columns(l.Table, idents(names)), make([]*expr.Expr, len(l.Table.Columns))
	for i, c := range l.Table.Visible() {
		l.Defaults[i] = b.changes.Default(c)
	}
	for _, c := range l.Columns {
		l.Defaults[c.Ordinal] = nil
	}
	l.Slots = b.shared.draft.Slots()
	return l, nil
}

// Columns returns the columns of a table that COPY TO names. No names means all.
func (c Context) Columns(table ast.Name, names []string) (_ []*catalog.Column, err error) {
	defer fail.Recover(&err)
	t, err := c.Scope.Table(table)
	if err != nil {
		return nil, err
	}
	return change.Columns(t, idents(names)), nil
}

func idents(names []string) (all []ast.Ident) {
	for _, name := range names {
		all = append(all, ast.Ident{Name: name})
	}
	return all
}
