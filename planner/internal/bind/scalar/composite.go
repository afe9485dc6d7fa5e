package scalar

import (
	"fmt"
	"math"
	"slices"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/coerce"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// array binds ARRAY[...]. Under a cast, the elements are converted straight to its type.
func (b *Binder) array(n *ast.Array, s *names.Scope, as *types.Type) *expr.Expr {
	e := &expr.Expr{Op: expr.Array, Type: as, Pos: n.Position()}
	nested := false
	for _, element := range n.Elements {
		var arg *expr.Expr
		if inner, ok := element.(*ast.Array); ok {
			arg = b.array(inner, s, as)
		} else {
			arg = b.Expr(element, s)
		}
		e.Args, nested = append(e.Args, arg), nested || arg.Type.IsArray()
	}
	switch {
	case as != nil:
		if !nested {
			as = as.Elem
		}
		for i, arg := range e.Args {
			e.Args[i] = b.Coerce.To(arg, as, builtin.Explicit)
		}
	case len(e.Args) == 0:
		fail.On(e.Pos, sqlerr.New(sqlerr.IndeterminateDatatype, "cannot determine type of empty array").
			WithHint("Explicitly cast to the desired type, for example ARRAY[]::integer[]."))
	default:
		e.Type = coerce.ArrayOf(b.Coerce.Unify("ARRAY", e.Args), e.Pos)
	}
	b.Notes.Expr(n, e)
	return b.Coerce.Fold(e)
}

// rowFields binds the fields of ROW(...), whose types may still be unknown.
func (b *Binder) rowFields(n *ast.Row, s *names.Scope) []*expr.Expr {
	var exprs []*expr.Expr
	for _, f := range n.Fields {
		if columns, star := b.Star(f, s); star {
			exprs = append(exprs, names.Exprs(columns)...)
		} else {
			exprs = append(exprs, b.Expr(f, s))
		}
	}
	if len(exprs) > limits.ResultColumns {
		fail.At(n.Position(), sqlerr.TooManyColumns, "ROW expressions can have at most %d entries", limits.ResultColumns)
	}
	return exprs
}

func (b *Binder) row(fields []*expr.Expr) *expr.Expr {
	columns := make([]names.Column, len(fields))
	for i, f := range fields {
		columns[i] = names.Column{Name: fmt.Sprintf("f%d", i+1), Expr: b.Coerce.Typed(f)}
	}
	return names.Row(columns)
}

func (b *Binder) field(n *ast.Field, s *names.Scope) *expr.Expr {
	row := b.Expr(n.Expr, s)
	switch {
	case n.Star:
		fail.Unsupported(n.Position(), `row expansion via "*" in this place`)
	case row.Type.Kind != types.KindRecord:
		fail.At(row.Pos, sqlerr.WrongObjectType, "column notation .%s applied to type %s, which is not a composite type", n.Name, row.Type)
	}
	c := (&names.Item{Columns: names.Fields(row)}).Find(n.Name, n.Position())
	if c == nil {
		fail.At(row.Pos, sqlerr.UndefinedColumn, "could not identify column %q in record data type", n.Name)
	}
	return c.Expr
}

func (b *Binder) subscript(n *ast.Subscript, s *names.Scope) *expr.Expr {
	container := b.Expr(n.Expr, s)
	t := container.Type.Underlying()
	slice := slices.ContainsFunc(n.Indexes, func(i ast.Index) bool { return i.Slice })
	index := func(node ast.Expr, absent int64) *expr.Expr {
		if node == nil {
			return expr.Constant(types.NewInt(absent), types.Int4)
		}
		e := b.Expr(node, s)
		if !builtin.CanCast(e.Type, types.Int4, builtin.Assignment) {
			fail.At(e.Pos, sqlerr.DatatypeMismatch, "array subscript must have type integer")
		}
		return b.Coerce.To(e, types.Int4, builtin.Assignment)
	}
	switch {
	case t.Is(types.JSONB) && !slice:
		for _, i := range n.Indexes {
			step := b.Coerce.To(b.Expr(i.Upper, s), types.Text, builtin.Assignment)
			path := b.Coerce.Fold(&expr.Expr{Op: expr.Array, Type: types.Text.Array(), Args: []*expr.Expr{step}})
			container = b.Coerce.Fold(b.Calls.Operator(b.Calls.Unqualified("#>"), container, path, n.Position()))
		}
		return container
	case t.Is(types.Name) && !slice && len(n.Indexes) == 1:
		return &expr.Expr{Op: expr.Call, Type: types.Char, Func: nameByte, Args: []*expr.Expr{container, index(n.Indexes[0].Upper, 0)}}
	case t.Elem == nil:
		fail.At(container.Pos, sqlerr.DatatypeMismatch, "cannot subscript type %s because it does not support subscripting", container.Type)
	}
	e := &expr.Expr{Op: expr.Element, Type: t.Elem, Args: []*expr.Expr{container}}
	for _, i := range n.Indexes {
		switch {
		case i.Slice:
			e.Args = append(e.Args, index(i.Lower, math.MinInt32))
		case slice:
			e.Args = append(e.Args, index(nil, 1))
		}
		e.Args = append(e.Args, index(i.Upper, math.MaxInt32))
	}
	if slice {
		e.Op, e.Type = expr.Slice, t.Elem.Array()
	}
	return e
}

// nameByte subscripts a name, which PostgreSQL holds as 64 bytes numbered from 0.
var nameByte = &builtin.Call{Name: "name_byte", Strict: true, Fn: func(_ *builtin.Env, args []types.Value) (types.Value, error) {
	name, i := args[0].Str(), args[1].Int()
	if i < 0 || i >= int64(types.Name.Size) {
		return types.Null, nil
	}
	return types.NewString(name[min(int(i), len(name)):min(int(i)+1, len(name))]), nil
}}
