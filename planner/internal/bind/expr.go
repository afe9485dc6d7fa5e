package bind

import (
	"math"
	"strconv"

	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// expr binds an expression. Only a literal or a parameter comes back with the type unknown.
func (b *binder) expr(node ast.Expr, s *scope) *expr.Expr {
	b.descend(node.Position())
	e := b.dispatch(node, s)
	b.ascend()
	if e.Pos == 0 {
		e.Pos = node.Position()
	}
	b.notes.expr(node, e)
	return e
}

func (b *binder) exprs(nodes []ast.Expr, s *scope) []*expr.Expr {
	exprs := make([]*expr.Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.expr(n, s)
	}
	return exprs
}

// condition binds a boolean argument of a construct.
func (b *binder) condition(node ast.Expr, s *scope, construct string) *expr.Expr {
	return b.require(b.expr(node, s), types.Bool, construct)
}

// conditions binds a clause such as WHERE, which may be absent.
func (b *binder) conditions(node ast.Expr, s *scope, construct string) []*expr.Expr {
	if node == nil {
		return nil
	}
	conditions := expr.Conjuncts(b.condition(node, s, construct))
	b.spend(len(conditions) * b.stmt.Slots / 8 / termBytes) // the planner keeps a set of slots for each
	return conditions
}

func (b *binder) dispatch(node ast.Expr, s *scope) *expr.Expr {
	switch n := node.(type) {
	case *ast.Literal:
		return literal(n)
	case *ast.Param:
		return b.param(n)
	case *ast.ColumnRef:
		return b.columnRef(n, s).expr
	case *ast.Op:
		return b.op(n, s)
	case *ast.And:
		return b.connective(expr.And, "AND", n.Terms, s)
	case *ast.Or:
		return b.connective(expr.Or, "OR", n.Terms, s)
	case *ast.Not:
		return b.negated(true, b.condition(n.Expr, s, "NOT"))
	case *ast.Is:
		return b.is(n, s)
	case *ast.IsDistinct:
		return b.negated(n.Not, b.distinct(n, s))
	case *ast.Between:
		return b.between(n, s)
	case *ast.In:
		return b.in(n, s)
	case *ast.Quantified:
		return b.quantified(n, s)
	case *ast.Subquery:
		return b.subqueryExpr(n, s)
	case *ast.Cast:
		return b.cast(n, s)
	case *ast.Collate:
		return b.collate(n, s)
	case *ast.Case:
		return b.caseExpr(n, s)
	case *ast.Coalesce:
		args := b.exprs(n.Args, s.in("COALESCE", s.allows&^sets).explaining(s))
		return &expr.Expr{Op: expr.Coalesce, Type: b.unify("COALESCE", args), Args: args}
	case *ast.NullIf:
		left := b.expr(n.Left, s)
		equal := b.comparison("=", left, b.expr(n.Right, s), n.Position())
		e := &expr.Expr{Op: expr.NullIf, Type: equal.Args[0].Type, Args: []*expr.Expr{equal}}
		if left.Type.Category == types.CategoryDateTime { // which PostgreSQL compares without a cast
			return b.coerce(e, left.Type.Underlying(), builtin.Assignment)
		}
		return e
	case *ast.Extreme:
		return b.extreme(n, s)
	case *ast.Array:
		return b.array(n, s, nil)
	case *ast.Row:
		return b.row(b.rowFields(n, s))
	case *ast.Subscript:
		return b.subscript(n, s)
	case *ast.Field:
		return b.field(n, s)
	case *ast.Keyword:
		return b.keyword(n)
	case *ast.Call:
		return b.call(n, s)
	case *ast.Default:
		fail(n.Position(), sqlerr.SyntaxError, "DEFAULT is not allowed in this context")
	}
	refuse(node.Position(), "this kind of expression")
	return nil
}

// explaining keeps the outer clause's name where that is what forbids more.
func (s *scope) explaining(outer *scope) *scope {
	if outer.allows != everything {
		s.clause = outer.clause
	}
	return s
}

func literal(n *ast.Literal) *expr.Expr {
	switch n.Kind {
	case ast.NullLiteral:
		return expr.Constant(types.Null, types.Unknown)
	case ast.BoolLiteral:
		return expr.Bool(n.Text == "true")
	case ast.StringLiteral:
		return expr.Constant(types.NewString(n.Text), types.Unknown)
	default:
	}
	if i, err := strconv.ParseInt(n.Text, 10, 64); err == nil {
		if i >= math.MinInt32 && i <= math.MaxInt32 {
			return expr.Constant(types.NewInt(i), types.Int4)
		}
		return expr.Bigint(i)
	}
	v, err := types.Numeric.Parse(nil, n.Text)
	check(n.Position(), err)
	return expr.Constant(v, types.Numeric)
}

func (b *binder) param(n *ast.Param) *expr.Expr {
	if !b.hasParams || n.Number < 1 || n.Number > limits.StatementParameters {
		fail(n.Position(), sqlerr.UndefinedParameter, "there is no parameter $%d", n.Number)
	}
	if missing := n.Number - len(b.stmt.Params); missing > 0 {
		b.stmt.Params = append(b.stmt.Params, make([]*types.Type, missing)...)
	}
	e := &expr.Expr{Op: expr.Param, Index: n.Number - 1, Type: b.stmt.Params[n.Number-1]}
	if e.Type == nil {
		if b.untyped == nil {
			b.untyped = map[*expr.Expr]bool{}
		}
		e.Type, b.untyped[e] = types.Unknown, true
	}
	return e
}

func (b *binder) connective(op expr.Op, name string, terms []ast.Expr, s *scope) *expr.Expr {
	args := make([]*expr.Expr, len(terms))
	for i, term := range terms {
		args[i] = b.condition(term, s, name)
	}
	return expr.Test(op, args...)
}

func (b *binder) negated(not bool, e *expr.Expr) *expr.Expr {
	if not {
		return b.fold(expr.Test(expr.Not, e))
	}
	return e
}

func (b *binder) is(n *ast.Is, s *scope) *expr.Expr {
	if n.Test == ast.IsNull {
		op := expr.IsNull
		if n.Not {
			op = expr.IsSet
		}
		return expr.Test(op, b.expr(n.Expr, s))
	}
	name := map[ast.Test]string{ast.IsTrue: "TRUE", ast.IsFalse: "FALSE", ast.IsUnknown: "UNKNOWN"}[n.Test]
	if n.Not {
		name = "NOT " + name
	}
	arg := b.condition(n.Expr, s, "IS "+name)
	if n.Test == ast.IsUnknown {
		return b.negated(n.Not, expr.Test(expr.IsNull, arg))
	}
	return b.negated(n.Not, expr.Test(expr.IsTrue, b.negated(n.Test == ast.IsFalse, arg)))
}

func (b *binder) cast(n *ast.Cast, s *scope) *expr.Expr {
	to, err := b.Scope.Type(n.Type)
	check(n.Position(), err)
	if n.Implicit {
		return b.coerce(b.expr(n.Expr, s), to, builtin.Implicit)
	}
	var e *expr.Expr
	if array, ok := n.Expr.(*ast.Array); ok && to.Underlying().IsArray() {
		e = b.array(array, s, to.Underlying())
	} else {
		e = b.expr(n.Expr, s)
	}
	if to.Category == types.CategoryPseudo && !to.Is(e.Type) && !to.Is(types.Void) {
		refuse(n.Position(), "a cast to type %s", to)
	}
	if !isUnknown(e) {
		_, err = builtin.FindCast(e.Type, to, builtin.Explicit)
		check(n.Position(), err)
	}
	return b.coerce(e, to, builtin.Explicit)
}

func (b *binder) collate(n *ast.Collate, s *scope) *expr.Expr {
	e := b.expr(n.Expr, s)
	if !e.Type.Collatable() && !isUnknown(e) {
		fail(n.Position(), sqlerr.DatatypeMismatch, "collations are not supported by type %s", e.Type)
	}
	collation, err := types.CollationNamed(n.Collation.Name)
	check(n.Position(), err)
	if isUnknown(e) && !collation.Bytewise() {
		e = b.typed(e)
	}
	collated := e.Type.WithCollation(collation)
	if collated == e.Type {
		return e
	}
	return b.fold(&expr.Expr{Op: expr.Relabel, Type: collated, Args: []*expr.Expr{e}, Pos: e.Pos})
}

func (b *binder) caseExpr(n *ast.Case, s *scope) *expr.Expr {
	s = s.in("CASE", s.allows&^sets).explaining(s)
	build := func(operand *expr.Expr) *expr.Expr {
		var conditions []*expr.Expr
		results := []*expr.Expr{expr.Constant(types.Null, types.Unknown)} // the ELSE has the first say in the type
		for _, w := range n.Whens {
			if operand == nil {
				conditions = append(conditions, b.condition(w.Condition, s, "CASE/WHEN"))
			} else {
				conditions = append(conditions, b.comparison("=", operand, b.expr(w.Condition, s), w.Position()))
			}
			results = append(results, b.expr(w.Result, s))
		}
		if n.Else != nil {
			results[0] = b.expr(n.Else, s)
		}
		e := &expr.Expr{Op: expr.Case, Type: b.unify("CASE", results)}
		for i, c := range conditions {
			e.Args = append(e.Args, c, results[i+1])
		}
		e.Args = append(e.Args, results[0])
		return e
	}
	if n.Operand == nil {
		return build(nil)
	}
	return b.sharing(b.typed(b.expr(n.Operand, s)), build)
}

// sharing builds an expression that uses a value several times, and evaluates it once.
// A small, stable value is simply repeated, so that the planner can see it.
func (b *binder) sharing(value *expr.Expr, build func(*expr.Expr) *expr.Expr) *expr.Expr {
	const repeatableNodes = 12
	if !value.Exceeds(repeatableNodes) && !value.HasSubquery() && !value.Volatile() {
		return build(value)
	}
	ref := expr.Ref(b.newSlot(), value.Type, "value")
	ref.Pos = value.Pos
	b.descend(0)
	body := build(ref)
	b.ascend()
	return &expr.Expr{Op: expr.Let, Type: body.Type, Slot: ref.Slot, Args: []*expr.Expr{value, body}}
}

// sharingRow is sharing for several values.
func (b *binder) sharingRow(values []*expr.Expr, build func([]*expr.Expr) *expr.Expr) *expr.Expr {
	var from func(i int) *expr.Expr
	from = func(i int) *expr.Expr {
		if i == len(values) {
			return build(values)
		}
		return b.sharing(values[i], func(shared *expr.Expr) *expr.Expr {
			values[i] = shared
			return from(i + 1)
		})
	}
	return from(0)
}

func (b *binder) extreme(n *ast.Extreme, s *scope) *expr.Expr {
	e, name := &expr.Expr{Op: expr.Least, Args: b.exprs(n.Args, s), Pos: n.Position()}, "LEAST"
	if n.Greatest {
		e.Op, name = expr.Greatest, "GREATEST"
	}
	e.Type = b.unify(name, e.Args)
	return b.keyable(e, "ordering")
}
