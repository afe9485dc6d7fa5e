package spell

import (
	"slices"
	"strconv"

	"mdcc/catalog"
	"mdcc/catalog/tree"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// ExprSyntax returns a stored expression for the binder. It leaves the binder no choice to make.
func ExprSyntax(c *catalog.Catalog, e *catalog.Expr) (ast.Expr, error) {
	return syntax{nameExpr(c, e.Table), true}.stored(e)
}

// OpenSyntax is ExprSyntax with the choice of functions left open, as when the columns of a table have new types.
func OpenSyntax(c *catalog.Catalog, e *catalog.Expr) (ast.Expr, error) {
	return syntax{nameExpr(c, e.Table), false}.stored(e)
}

// ViewSyntax is ExprSyntax for the query of a view.
func ViewSyntax(c *catalog.Catalog, view *catalog.Table) (*ast.Query, error) {
	d := view.Definition
	if d.Query == nil {
		return nil, unbound(d.Text(c))
	}
	return syntax{nameQuery(c, d.Query), true}.query(d.Query), nil
}

func unbound(text string) error {
	return sqlerr.New(sqlerr.InvalidObjectDefinition, "a definition from an earlier version is not valid in this one").
		WithDetail("It is: %s", text).WithHint("Drop it, or replace it.")
}

type syntax struct {
	naming
	// pinned casts each argument to its place in the signature, so that no other function can match.
	pinned bool
}

func (s syntax) stored(e *catalog.Expr) (ast.Expr, error) {
	if e.Tree == nil {
		return nil, unbound(e.Text)
	}
	return s.expr(e.Tree), nil
}

func each[T, U any](list []T, f func(T) U) (out []U) {
	for _, item := range list {
		out = append(out, f(item))
	}
	return out
}

func (s syntax) typeName(ref tree.TypeRef) ast.TypeName {
	return ast.TypeName{Name: ast.Name{OID: ref.OID, Name: s.typeOf(ref).Name}, Modifier: ref.Modifier}
}

func (s syntax) expr(n *tree.Node) ast.Expr {
	if n == nil {
		return nil
	}
	args := each(n.Args, s.expr)
	for i, oid := range n.Signature {
		if to := s.catalog.Type(oid); s.pinned && to != nil && !to.IsPseudo() && oid != n.Args[i].Type.OID {
			args[i] = &ast.Cast{Expr: args[i], Type: s.typeName(tree.RefOf(to)), Implicit: true}
		}
	}
	switch n.Op {
	case tree.Const:
		if s.typeOf(n.Type).IsPseudo() {
			return s.literal(n, nil)
		}
		return &ast.Cast{Expr: s.literal(n, nil), Type: s.typeName(n.Type)}
	case tree.Column:
		return &ast.ColumnRef{Names: s.column(n)}
	case tree.WholeRow:
		// A bare t.* would spread into columns in a list, and a bare t might be one of them.
		return &ast.Coalesce{Args: []ast.Expr{&ast.ColumnRef{Names: []string{s.sources[n.Source].alias}, Star: true}}}
	case tree.Output:
		return &ast.Literal{Kind: ast.IntegerLiteral, Text: strconv.Itoa(n.Column)}
	case tree.Call:
		return s.call(n, args)
	case tree.Keyword:
		if n.Precision == nil {
			return &ast.Keyword{Name: n.Name, Precision: -1}
		}
		return &ast.Keyword{Name: n.Name, Precision: *n.Precision}
	case tree.Cast:
		return &ast.Cast{Expr: args[0], Type: s.typeName(n.Type)}
	case tree.Collate:
		return &ast.Collate{Expr: args[0], Collation: ast.Name{Name: n.Name}}
	case tree.Case:
		c := &ast.Case{Operand: args[0], Else: args[len(args)-1]}
		for arm := range slices.Chunk(args[1:len(args)-1], 2) {
			c.Whens = append(c.Whens, ast.When{Condition: arm[0], Result: arm[1]})
		}
		return c
	case tree.Coalesce:
		return &ast.Coalesce{Args: args}
	case tree.NullIf:
		return &ast.NullIf{Left: args[0], Right: args[1]}
	case tree.Greatest, tree.Least:
		return &ast.Extreme{Greatest: n.Op == tree.Greatest, Args: args}
	case tree.Array:
		return &ast.Array{Elements: args}
	case tree.Row, tree.Slice:
		return &ast.Row{Fields: args}
	case tree.Field:
		return &ast.Field{Expr: args[0], Name: n.Name}
	case tree.Subscript:
		return subscript(n, args)
	case tree.Scalar, tree.Exists, tree.Collect:
		kinds := map[tree.Op]ast.SubqueryKind{tree.Scalar: ast.ScalarSubquery, tree.Exists: ast.ExistsSubquery, tree.Collect: ast.ArraySubquery}
		return &ast.Subquery{Kind: kinds[n.Op], Query: s.query(n.Query)}
	default:
		return s.operation(n, args)
	}
}

func (s syntax) operation(n *tree.Node, args []ast.Expr) ast.Expr {
	operator := ast.Operator{Schema: systemSchema, Name: n.Name}
	switch n.Op {
	case tree.And:
		return &ast.And{Terms: args}
	case tree.Or:
		return &ast.Or{Terms: args}
	case tree.Not:
		return &ast.Not{Expr: args[0]}
	case tree.Is:
		return &ast.Is{Expr: args[0], Test: ast.Test(slices.Index(tree.Tests, n.Name)), Not: n.Negated}
	case tree.Distinct:
		return &ast.IsDistinct{Left: args[0], Right: args[1], Not: n.Negated}
	case tree.Between:
		return &ast.Between{Expr: args[0], Low: args[1], High: args[2], Not: n.Negated, Symmetric: n.Symmetric}
	case tree.In:
		return &ast.In{Expr: args[0], List: args[1:], Not: n.Negated}
	case tree.Any, tree.All:
		q := &ast.Quantified{Left: args[0], Operator: operator, All: n.Op == tree.All, Query: s.query(n.Query)}
		if q.Query == nil {
			q.Array = args[1]
		}
		return q
	default:
		if len(args) == 1 {
			return &ast.Op{Operator: operator, Right: args[0]}
		}
		return &ast.Op{Operator: operator, Left: args[0], Right: args[1]}
	}
}

const systemSchema = "pg_catalog"

// subscript returns the syntax of a subscripted value. Each slice has been converted to a row of its two ends, which it takes apart.
func subscript(n *tree.Node, args []ast.Expr) ast.Expr {
	e := &ast.Subscript{Expr: args[0]}
	for i, arg := range args[1:] {
		index := ast.Index{Upper: arg}
		if n.Args[i+1].Op == tree.Slice {
			ends := arg.(*ast.Row).Fields
			index = ast.Index{Lower: ends[0], Upper: ends[1], Slice: true}
		}
		e.Indexes = append(e.Indexes, index)
	}
	return e
}

func (s syntax) call(n *tree.Node, args []ast.Expr) ast.Expr {
	d := n.Details
	return &ast.Call{
		Name: ast.Name{Schema: systemSchema, Name: n.Name}, Args: args, ArgNames: d.ArgNames, Star: d.Star, Distinct: d.Distinct,
		OrderBy: each(d.OrderBy, s.order), Filter: s.expr(d.Filter), Over: s.window(d.Over),
	}
}

func (s syntax) order(o tree.Order) ast.Order {
	return ast.Order{Expr: s.expr(o.Expr), Desc: o.Descending, NullsFirst: o.NullsFirst}
}

func (s syntax) window(w *tree.Window) *ast.Window {
	if w == nil {
		return nil
	}
	out := &ast.Window{Name: w.Name, Base: w.Base, PartitionBy: each(w.PartitionBy, s.expr), OrderBy: each(w.OrderBy, s.order)}
	if w.Unit != "" {
		bound := func(b tree.FrameBound) ast.FrameBound {
			return ast.FrameBound{Kind: ast.BoundKind(slices.Index(tree.BoundKinds, b.Kind)), Offset: s.expr(b.Offset)}
		}
		out.Frame = &ast.Frame{Unit: ast.FrameUnit(slices.Index(tree.FrameUnits, w.Unit)), Start: bound(w.Start), End: bound(w.End)}
	}
	return out
}

func (s syntax) query(q *tree.Query) *ast.Query {
	if q == nil {
		return nil
	}
	out := &ast.Query{OrderBy: each(q.OrderBy, s.order), Limit: s.expr(q.Limit), Offset: s.expr(q.Offset), WithTies: q.WithTies}
	if q.With != nil {
		out.With = &ast.With{Recursive: q.Recursive, CTEs: each(q.With, s.cte)}
	}
	switch sel, op := q.Select, q.SetOp; {
	case sel != nil:
		out.Body = &ast.Select{
			Distinct: sel.Distinct, DistinctOn: each(sel.DistinctOn, s.expr), From: each(sel.From, s.source), Where: s.expr(sel.Where),
			Targets: each(sel.Targets, func(t tree.Target) ast.Target { return ast.Target{Expr: s.expr(t.Expr), Alias: t.Name} }),
			GroupBy: each(sel.GroupBy, s.expr), Having: s.expr(sel.Having), Windows: each(sel.Windows, s.window),
		}
	case op != nil:
		out.Body = &ast.SetOp{Kind: ast.SetOpKind(slices.Index(tree.SetOpKinds, op.Kind)), All: op.All, Left: s.query(op.Left), Right: s.query(op.Right)}
	default:
		out.Body = &ast.Values{Rows: each(q.Values, func(row []*tree.Node) []ast.Expr { return each(row, s.expr) })}
	}
	return out
}

func (s syntax) cte(c tree.CTE) ast.CTE {
	out := ast.CTE{Name: c.Name, Columns: c.Columns, Stmt: s.query(c.Query)}
	if c.Materialized != nil {
		out.Materialized, out.NotMaterialized = *c.Materialized, !*c.Materialized
	}
	return out
}

func (s syntax) source(src *tree.Source) ast.TableExpr {
	if j := src.Join; j != nil {
		return &ast.Join{Kind: ast.JoinKind(slices.Index(tree.JoinKinds, j.Kind)), Left: s.source(j.Left), Right: s.source(j.Right), On: s.expr(condition(j))}
	}
	named := s.sources[src.ID]
	alias := ast.Alias{Name: named.alias, Columns: src.Columns}
	switch {
	case src.Query != nil:
		return &ast.Derived{Query: s.query(src.Query), Alias: alias, Lateral: src.Lateral}
	case src.Functions != nil:
		return &ast.TableFunc{Funcs: each(src.Functions, s.expr), Alias: alias, Ordinality: src.Ordinality}
	case named.table != nil:
		schema := catalog.ByOID[*catalog.Schema](s.catalog, named.table.Parent)
		return &ast.Table{Name: ast.Name{OID: named.table.OID, Schema: schema.Name, Name: named.table.Name}, Alias: alias}
	}
	return &ast.Table{Name: ast.Name{Schema: src.Schema, Name: src.Name}, Alias: alias}
}

// condition returns a join's condition, whether it was written with ON or with USING. It is nil for a cross join.
func condition(j *tree.Join) *tree.Node {
	terms := each(j.Using, func(pair [2]*tree.Node) *tree.Node { return &tree.Node{Op: tree.Operator, Name: "=", Args: pair[:]} })
	switch len(terms) {
	case 0:
		return j.On
	case 1:
		return terms[0]
	}
	return &tree.Node{Op: tree.And, Args: terms}
}
