package bind

import (
	"slices"

	"mdcc/catalog/tree"
	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/sql/types/datetime"
)

// A freezer makes the stored tree of syntax that has been bound, from the binder's notes.
type freezer struct {
	Context
	*notes
	windows map[string]bool // the named ones that the present SELECT uses
}

func each[T, U any](list []T, f func(T) U) (out []U) {
	for _, item := range list {
		out = append(out, f(item))
	}
	return out
}

func (f freezer) exprs(list ...ast.Expr) []*tree.Node { return each(list, f.expr) }

// count bounds the tree, which can be far larger than its text since a * repeats what it is taken from.
func (f freezer) count(*tree.Node) {
	if f.nodes++; f.nodes > limits.DefinitionNodes {
		fail(0, sqlerr.StatementTooComplex, "a stored definition can have at most %d terms", limits.DefinitionNodes)
	}
}

func (f freezer) typeOf(e ast.Expr) *types.Type {
	if t := f.types[e]; t != nil {
		return t
	}
	return types.Record // the binder takes some rows apart without making a value of them
}

func (f freezer) expr(e ast.Expr) *tree.Node {
	if e == nil {
		return nil
	}
	n := &tree.Node{Type: tree.RefOf(f.typeOf(e))}
	f.count(n)
	switch e := e.(type) {
	case *ast.Literal:
		f.nodes += len(e.Text) / limits.DefinitionNodeBytes
		return f.constant(e)
	case *ast.ColumnRef:
		return f.column(f.columns[e][0])
	case *ast.Between, *ast.In:
		if comparisons := f.spelledOut(e); comparisons != nil {
			return f.expr(comparisons)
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
		if n.Op, n.Name = tree.Keyword, e.Name; e.Precision >= 0 {
			n.Precision = &e.Precision
		}
	case *ast.Case:
		n.Op, n.Args = tree.Case, f.exprs(e.Operand)
		for _, w := range e.Whens {
			n.Args = append(n.Args, f.exprs(w.Condition, w.Result)...)
		}
		n.Args = append(n.Args, f.expr(e.Else))
	case *ast.Coalesce:
		if n.Op, n.Args = tree.Coalesce, f.exprs(e.Args...); len(n.Args) == 1 && n.Args[0].Op == tree.WholeRow {
			return n.Args[0]
		}
	case *ast.NullIf:
		n.Op, n.Args = tree.NullIf, f.exprs(e.Left, e.Right)
	case *ast.Extreme:
		if n.Op, n.Args = tree.Least, f.exprs(e.Args...); e.Greatest {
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
		n.Op, n.Query = [...]tree.Op{ast.ScalarSubquery: tree.Scalar, ast.ExistsSubquery: tree.Exists, ast.ArraySubquery: tree.Collect}[e.Kind], f.query(e.Query)
	default:
		f.operation(e, n)
	}
	return n
}

func (f freezer) operation(e ast.Expr, n *tree.Node) {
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
		if n.Op, n.Name, n.Args = tree.Any, e.Operator.Name, f.exprs(e.Left); e.All {
			n.Op = tree.All
		}
		if n.Query = f.query(e.Query); n.Query == nil {
			n.Args = append(n.Args, f.expr(e.Array))
		}
	default:
		refuse(e.Position(), "this kind of expression in a definition")
	}
}

func signature(call *builtin.Call) []types.OID {
	return each(call.Args, func(t *types.Type) types.OID { return t.OID })
}

func (f freezer) operator(e *ast.Op, n *tree.Node) {
	var left *types.Type
	if n.Op, n.Name, n.Args = tree.Operator, e.Operator.Name, f.exprs(e.Right); e.Left != nil {
		left, n.Args = f.typeOf(e.Left), append(f.exprs(e.Left), n.Args...)
	}
	if n.Args[0].Op != tree.Row { // rows are compared field by field
		call, err := f.Functions.Operator(n.Name, left, f.typeOf(e.Right))
		check(e.Position(), err)
		n.Signature = signature(call)
	}
}

func (f freezer) call(e *ast.Call, n *tree.Node) {
	args := writtenArguments(e)
	n.Op, n.Name, n.Args = tree.Call, e.Name.Name, f.exprs(args...)
	n.Details = tree.Details{
		ArgNames: e.ArgNames, Star: e.Star, Distinct: e.Distinct, OrderBy: each(e.OrderBy, f.order), Filter: f.expr(e.Filter), Over: f.window(e.Over),
	}
	if e.Over != nil {
		f.windows[e.Over.Name], f.windows[e.Over.Base] = true, true
	}
	functions := f.Functions
	if windowFunctions.Has(n.Name) {
		functions = windowFunctions
	}
	names := slices.DeleteFunc(slices.Clone(e.ArgNames), func(name string) bool { return name == "" })
	if call, err := functions.NamedFunction(n.Name, each(args, f.typeOf), names); err == nil {
		n.Signature, n.Type = signature(call), tree.RefOf(call.Result)
	} else if len(args) == 1 { // the name of a type is a cast
		*n = tree.Node{Op: tree.Cast, Type: n.Type, Args: n.Args}
	}
}

func (f freezer) index(i ast.Index) *tree.Node {
	if i.Slice {
		return &tree.Node{Op: tree.Slice, Args: f.exprs(i.Lower, i.Upper)}
	}
	return f.expr(i.Upper)
}

// field takes the column itself where the row is a whole one, since that can be renamed.
func (f freezer) field(row ast.Expr, name string, t *types.Type) *tree.Node {
	if ref, ok := row.(*ast.ColumnRef); ok && f.columns[ref][0].whole != nil {
		return f.column(*f.columns[ref][0].whole.find(name, 0))
	}
	return &tree.Node{Op: tree.Field, Type: tree.RefOf(t), Name: name, Args: f.exprs(row)}
}

// starred returns the columns that e stands for in a list, and whether it is a * of some kind.
func (f freezer) starred(e ast.Expr) ([]tree.Target, bool) {
	switch e := e.(type) {
	case *ast.ColumnRef:
		return each(f.columns[e], func(c column) tree.Target { return tree.Target{Name: c.name, Expr: f.column(c)} }), e.Star
	case *ast.Field:
		if e.Star {
			return each(f.typeOf(e.Expr).Fields, func(field types.Field) tree.Target {
				return tree.Target{Name: field.Name, Expr: f.field(e.Expr, field.Name, field.Type)}
			}), true
		}
	}
	return nil, false
}

func (f freezer) spread(list []ast.Expr) (nodes []*tree.Node) {
	for _, e := range list {
		if columns, star := f.starred(e); star {
			nodes = append(nodes, each(columns, func(t tree.Target) *tree.Node { return t.Expr })...)
		} else {
			nodes = append(nodes, f.expr(e))
		}
	}
	return nodes
}

func (f freezer) column(c column) *tree.Node {
	switch {
	case c.origin != nil:
		tree.Visitor{Node: f.count}.Nodes(c.origin)
		return c.origin
	case c.whole == nil: // of the VALUES that an ORDER BY follows
		return &tree.Node{Op: tree.Column, Type: tree.RefOf(c.expr.Type), Name: c.name}
	}
	// A stored join has no alias, so its whole row is made by a subquery that has.
	row := &tree.Select{Targets: each(c.whole.columns, func(c column) tree.Target { return tree.Target{Name: c.name, Expr: f.column(c)} })}
	src := &tree.Source{ID: f.newID(), Alias: c.name, Query: &tree.Query{Select: row}}
	whole := &tree.Node{Op: tree.WholeRow, Type: tree.RefOf(types.Record), Source: src.ID}
	return &tree.Node{Op: tree.Scalar, Type: whole.Type, Query: &tree.Query{
		Select: &tree.Select{Targets: []tree.Target{{Name: c.name, Expr: whole}}, From: []*tree.Source{src}},
	}}
}

// constant reads a literal now, with this session's settings, as the type that its place gave it.
func (f freezer) constant(l *ast.Literal) *tree.Node {
	written, to := literal(l), f.read[l]
	if to == nil || to.IsPseudo() || f.reread[l] {
		return tree.Constant(written.Value, written.Type)
	}
	// A length or a precision is for the cast around it to apply, but an interval's fields say what its text means.
	to = to.Underlying()
	element := to
	if to.IsArray() {
		element = to.Elem
	}
	if !to.Is(types.Interval) {
		to = to.WithMod(types.NoMod)
	}
	if written.Value.IsNull() {
		return tree.Constant(types.Null, to)
	}
	v, err := to.Parse(&f.Env.Settings, written.Value.Str())
	check(l.Position(), err)
	switch {
	case element.Is(types.RegProc): // a function's OID may differ between releases
		return &tree.Node{Op: tree.Cast, Type: tree.RefOf(to), Args: []*tree.Node{tree.Constant(written.Value, types.Unknown)}}
	case f.Timeless && f.followsClock(to, written.Value.Str(), v):
		return &tree.Node{Op: tree.Cast, Type: tree.RefOf(to), Args: []*tree.Node{tree.Constant(written.Value, types.Text)}}
	}
	return tree.Constant(v, to)
}

// followsClock reports whether a literal such as 'today' would have another value on a later day.
func (f freezer) followsClock(t *types.Type, text string, now types.Value) bool {
	const week = datetime.Timestamp(7 * 24 * 3600 * 1_000_000)
	later := f.Env.Settings
	later.Now += week + 1
	then, err := t.Parse(&later, text)
	return err != nil || !types.Identical(now, then)
}
