package freeze

import (
	"mdcc/catalog/tree"
	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/bind/overload"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Freezer makes the stored tree of syntax that has been bound.
type Freezer struct {
	Notes *Notes
	Calls *overload.Resolver
	// Env has the settings with which literals are read.
	Env *builtin.Env
	// Timeless keeps a literal such as 'today' as text, to be read at each use.
	Timeless bool

	windows map[string]bool // the named ones that the present SELECT uses
}

func each[T, U any](list []T, f func(T) U) (out []U) {
	for _, item := range list {
		out = append(out, f(item))
	}
	return out
}

func (f Freezer) exprs(list ...ast.Expr) []*tree.Node { return each(list, f.Expr) }

// count bounds the tree, which can be far larger than its text since a * repeats what it is taken from.
func (f Freezer) count(*tree.Node) {
	f.Notes.nodes++
	if f.Notes.nodes > limits.DefinitionNodes {
		fail.At(0, sqlerr.StatementTooComplex, "a stored definition can have at most %d terms", limits.DefinitionNodes)
	}
}

func (f Freezer) typeOf(e ast.Expr) *types.Type {
	if t := f.Notes.types[e]; t != nil {
		return t
	}
	return types.Record // a row that is compared field by field is never bound as a whole, so it has no note
}

// Expr returns the tree of an expression, or nil for nil.
func (f Freezer) Expr(e ast.Expr) *tree.Node {
	if e == nil {
		return nil
	}
	n := &tree.Node{Type: tree.RefOf(f.typeOf(e))}
	f.count(n)
	switch e := e.(type) {
	case *ast.Literal:
		f.Notes.nodes += len(e.Text) / limits.DefinitionNodeBytes
		return f.constant(e)
	case *ast.ColumnRef:
		return f.column(f.Notes.columns[e][0])
	case *ast.Between, *ast.In:
		if comparisons := f.spelledOut(e); comparisons != nil {
			return f.Expr(comparisons)
		}
		f.operation(e, n)
	case *ast.Cast:
		n.Op, n.Args = tree.Cast, f.exprs(e.Expr)
		if inner := n.Args[0]; inner.Op == tree.Const && inner.Type == n.Type {
			return inner
		}
	case *ast.Collate:
		n.Op, n.Name, n.Args = tree.Collate, e.Collation.Name, f.exprs(e.Expr)
	case *ast.Call:
		f.call(e, n)
	case *ast.Keyword:
		n.Op, n.Name = tree.Keyword, e.Name
		if e.Precision >= 0 {
			n.Precision = &e.Precision
		}
	case *ast.Case:
		n.Op, n.Args = tree.Case, f.exprs(e.Operand)
		for _, w := range e.Whens {
			n.Args = append(n.Args, f.exprs(w.Condition, w.Result)...)
		}
		n.Args = append(n.Args, f.Expr(e.Else))
	case *ast.Coalesce:
		n.Op, n.Args = tree.Coalesce, f.exprs(e.Args...)
		if len(n.Args) == 1 && n.Args[0].Op == tree.WholeRow {
			return n.Args[0]
		}
	case *ast.NullIf:
		n.Op, n.Args = tree.NullIf, f.exprs(e.Left, e.Right)
	case *ast.Extreme:
		n.Op, n.Args = tree.Least, f.exprs(e.Args...)
		if e.Greatest {
			n.Op = tree.Greatest
		}
	case *ast.Array:
		n.Op, n.Args = tree.Array, f.exprs(e.Elements...)
	case *ast.Row:
		n.Op, n.Args = tree.Row, f.spread(e.Fields)
	case *ast.Field:
		return f.field(e.Expr, e.Name, f.typeOf(e))
	case *ast.Subscript:
		n.Op, n.Args = tree.Subscript, append(f.exprs(e.Expr), each(e.Indexes, f.index)...)
	case *ast.Subquery:
		n.Op, n.Query = [...]tree.Op{ast.ScalarSubquery: tree.Scalar, ast.ExistsSubquery: tree.Exists, ast.ArraySubquery: tree.Collect}[e.Kind], f.Query(e.Query)
	default:
		f.operation(e, n)
	}
	return n
}

func (f Freezer) operation(e ast.Expr, n *tree.Node) {
	switch e := e.(type) {
	case *ast.Op:
		f.operator(e, n)
	case *ast.And:
		n.Op, n.Args = tree.And, f.exprs(e.Terms...)
	case *ast.Or:
		n.Op, n.Args = tree.Or, f.exprs(e.Terms...)
	case *ast.Not:
		n.Op, n.Args = tree.Not, f.exprs(e.Expr)
	case *ast.Is:
		n.Op, n.Name, n.Negated, n.Args = tree.Is, tree.Tests[e.Test], e.Not, f.exprs(e.Expr)
	case *ast.IsDistinct:
		n.Op, n.Negated, n.Args = tree.Distinct, e.Not, f.exprs(e.Left, e.Right)
	case *ast.Between:
		n.Op, n.Negated, n.Symmetric, n.Args = tree.Between, e.Not, e.Symmetric, f.exprs(e.Expr, e.Low, e.High)
	case *ast.In:
		n.Op, n.Negated, n.Args = tree.In, e.Not, append(f.exprs(e.Expr), f.exprs(e.List...)...)
	case *ast.Quantified:
		n.Op, n.Name, n.Args = tree.Any, e.Operator.Name, f.exprs(e.Left)
		if e.All {
			n.Op = tree.All
		}
		n.Query = f.Query(e.Query)
		if n.Query == nil {
			n.Args = append(n.Args, f.Expr(e.Array))
		}
	default:
		fail.Unsupported(e.Position(), "this kind of expression in a definition")
	}
}

func signature(call *builtin.Call) []types.OID {
	return each(call.Args, func(t *types.Type) types.OID { return t.OID })
}

func (f Freezer) operator(e *ast.Op, n *tree.Node) {
	var left *types.Type
	n.Op, n.Name, n.Args = tree.Operator, e.Operator.Name, f.exprs(e.Right)
	if e.Left != nil {
		left, n.Args = f.typeOf(e.Left), append(f.exprs(e.Left), n.Args...)
	}
	if n.Args[0].Op != tree.Row { // rows are compared field by field
		call, err := f.Calls.Operators(e.Operator, e.Position()).Operator(left, f.typeOf(e.Right))
		fail.On(e.Position(), err)
		n.Signature = signature(call)
	}
}

func (f Freezer) call(e *ast.Call, n *tree.Node) {
	args := overload.Arguments(e)
	n.Op, n.Name, n.Args = tree.Call, e.Name.Name, f.exprs(args...)
	n.Details = tree.Details{
		ArgNames: e.ArgNames, Star: e.Star, Distinct: e.Distinct, OrderBy: each(e.OrderBy, f.order), Filter: f.Expr(e.Filter), Over: f.window(e.Over),
	}
	if e.Over != nil {
		f.windows[e.Over.Name], f.windows[e.Over.Base] = true, true
	}
	functions := overload.WindowFunction(n.Name)
	if functions.Empty() {
		functions = f.Calls.Named(e.Name)
	}
	if call, err := functions.Function(each(args, f.typeOf), overload.ArgumentNames(e)); err == nil {
		n.Signature, n.Type = signature(call), tree.RefOf(call.Result)
	} else if len(args) == 1 { // the name of a type is a cast
		*n = tree.Node{Op: tree.Cast, Type: n.Type, Args: n.Args}
	}
}

func (f Freezer) index(i ast.Index) *tree.Node {
	if i.Slice {
		return &tree.Node{Op: tree.Slice, Args: f.exprs(i.Lower, i.Upper)}
	}
	return f.Expr(i.Upper)
}

// field takes the column itself where the row is a whole one, since that can be renamed.
func (f Freezer) field(row ast.Expr, name string, t *types.Type) *tree.Node {
	if ref, ok := row.(*ast.ColumnRef); ok && f.Notes.columns[ref][0].Whole != nil {
		return f.column(*f.Notes.columns[ref][0].Whole.Find(name, 0))
	}
	return &tree.Node{Op: tree.Field, Type: tree.RefOf(t), Name: name, Args: f.exprs(row)}
}

// starred returns the columns that e stands for in a list, and whether it is a * of some kind.
func (f Freezer) starred(e ast.Expr) ([]tree.Target, bool) {
	switch e := e.(type) {
	case *ast.ColumnRef:
		return each(f.Notes.columns[e], func(c names.Column) tree.Target { return tree.Target{Name: c.Name, Expr: f.column(c)} }), e.Star
	case *ast.Field:
		if e.Star {
			return each(f.typeOf(e.Expr).Fields, func(field types.Field) tree.Target {
				return tree.Target{Name: field.Name, Expr: f.field(e.Expr, field.Name, field.Type)}
			}), true
		}
	}
	return nil, false
}

func (f Freezer) spread(list []ast.Expr) (nodes []*tree.Node) {
	for _, e := range list {
		if columns, star := f.starred(e); star {
			nodes = append(nodes, each(columns, func(t tree.Target) *tree.Node { return t.Expr })...)
		} else {
			nodes = append(nodes, f.Expr(e))
		}
	}
	return nodes
}

func (f Freezer) column(c names.Column) *tree.Node {
	switch {
	case c.Origin != nil:
		tree.Visitor{Node: f.count}.Nodes(c.Origin)
		return c.Origin
	case c.Whole == nil: // it is a column of VALUES, named in its ORDER BY
		return &tree.Node{Op: tree.Column, Type: tree.RefOf(c.Expr.Type), Name: c.Name}
	}
	// A stored join has no alias, so its whole row is made by a subquery that has.
	row := &tree.Select{Targets: each(c.Whole.Columns, func(c names.Column) tree.Target { return tree.Target{Name: c.Name, Expr: f.column(c)} })}
	src := &tree.Source{ID: f.Notes.newID(), Alias: c.Name, Query: &tree.Query{Select: row}}
	whole := &tree.Node{Op: tree.WholeRow, Type: tree.RefOf(types.Record), Source: src.ID}
	return &tree.Node{Op: tree.Scalar, Type: whole.Type, Query: &tree.Query{
		Select: &tree.Select{Targets: []tree.Target{{Name: c.Name, Expr: whole}}, From: []*tree.Source{src}},
	}}
}
