package freeze

import (
	"slices"

	"mdcc/planner/internal/bind/fail"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

// spelledOut returns a BETWEEN or an IN as its comparisons if they read one literal as different types, and otherwise nil.
// Each comparison then has a constant of its own.
func (f Freezer) spelledOut(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.In:
		if f.isReread(e.Expr) {
			return f.negated(e.Not, f.test(&ast.Or{Terms: each(e.List, func(item ast.Expr) ast.Expr { return f.compared(e.Expr, "=", item) })}))
		}
	case *ast.Between:
		within := func(low, high ast.Expr) ast.Expr {
			return f.test(&ast.And{Terms: []ast.Expr{f.compared(e.Expr, ">=", low), f.compared(e.Expr, "<=", high)}})
		}
		if e.Symmetric && slices.ContainsFunc([]ast.Expr{e.Expr, e.Low, e.High}, f.isReread) {
			return f.negated(e.Not, f.test(&ast.Or{Terms: []ast.Expr{within(e.Low, e.High), within(e.High, e.Low)}}))
		} else if f.isReread(e.Expr) {
			return f.negated(e.Not, within(e.Low, e.High))
		}
	}
	return nil
}

func (f Freezer) isReread(e ast.Expr) bool {
	row, isRow := e.(*ast.Row)
	return f.Notes.reread[e] || isRow && slices.ContainsFunc(row.Fields, f.isReread)
}

// test notes that some new syntax is a condition.
func (f Freezer) test(e ast.Expr) ast.Expr {
	f.Notes.types[e] = types.Bool
	return e
}

func (f Freezer) negated(not bool, e ast.Expr) ast.Expr {
	if not {
		return f.test(&ast.Not{Expr: e})
	}
	return e
}

func (f Freezer) compared(left ast.Expr, symbol string, right ast.Expr) ast.Expr {
	left, right = f.operands(left, symbol, right)
	return f.test(&ast.Op{Operator: ast.Operator{Name: symbol}, Left: left, Right: right})
}

// operands gives the literals of one comparison the types that its operator takes.
func (f Freezer) operands(left ast.Expr, symbol string, right ast.Expr) (_, _ ast.Expr) {
	leftRow, _ := left.(*ast.Row)
	if rightRow, _ := right.(*ast.Row); leftRow != nil && rightRow != nil {
		l, r := &ast.Row{Fields: slices.Clone(leftRow.Fields)}, &ast.Row{Fields: slices.Clone(rightRow.Fields)}
		for i := range min(len(l.Fields), len(r.Fields)) {
			l.Fields[i], r.Fields[i] = f.operands(l.Fields[i], symbol, r.Fields[i])
		}
		return l, r
	}
	sides := []ast.Expr{left, right}
	known := each(sides, func(e ast.Expr) *types.Type {
		if l, ok := e.(*ast.Literal); ok && f.Notes.read[l] != nil && !f.Notes.reread[l] {
			return f.Notes.read[l]
		}
		return f.typeOf(e)
	})
	call, err := f.Calls.Unqualified(symbol).Operator(known[0], known[1])
	fail.On(left.Position(), err)
	for i, side := range sides {
		if l, ok := side.(*ast.Literal); ok && f.typeOf(l).Is(types.Unknown) {
			own := new(*l)
			sides[i], f.Notes.types[own], f.Notes.read[own] = own, call.Args[i], call.Args[i]
		}
	}
	return sides[0], sides[1]
}
