package bind

import (
	"slices"

	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (b *binder) keyword(n *ast.Keyword) *expr.Expr {
	name := n.Name
	switch name {
	case "current_time":
		refuse(n.Position(), "CURRENT_TIME, a time with time zone,")
	case "user", "current_role":
		name = "current_user"
	case "current_catalog":
		name = "current_database"
	}
	var args []*expr.Expr
	if n.Precision >= 0 {
		args = append(args, expr.Constant(types.NewInt(int64(n.Precision)), types.Int4))
	}
	call, err := b.Functions.Function(name, typesOf(args))
	check(n.Position(), err)
	return b.apply(call, args, n.Position())
}

func (b *binder) call(n *ast.Call, s *scope) *expr.Expr {
	name, pos := n.Name.Name, n.Position()
	if n.Schema != "" && n.Schema != "pg_catalog" && n.Schema != "information_schema" {
		_, err := b.Scope.Schemas(n.Name)
		check(pos, err)
		fail(pos, sqlerr.UndefinedFunction, "function %s does not exist", n.Name)
	}
	switch {
	case n.WithinGroup:
		refuse(pos, "WITHIN GROUP")
	case n.Over != nil:
		return b.windowCall(n, s)
	case windowFunctions.Has(name):
		fail(pos, sqlerr.WrongObjectType, "window function %s requires an OVER clause", name)
	case b.Functions.IsAggregate(name):
		return b.aggregate(n, s)
	case b.Functions.ReturnsSet(name):
		return b.setCall(n, s)
	}
	return b.fold(b.function(n, s))
}

// function binds a call of what is not an aggregate.
func (b *binder) function(n *ast.Call, s *scope) *expr.Expr {
	name, pos := n.Name.Name, n.Position()
	args := b.arguments(n, s)
	call, err := b.Functions.NamedFunction(name, typesOf(args), slices.DeleteFunc(slices.Clone(n.ArgNames), func(name string) bool { return name == "" }))
	if err != nil && len(args) == 1 { // the name of a type is a cast
		if to, typeErr := b.Scope.Type(ast.TypeName{Name: n.Name}); typeErr == nil && !to.IsPseudo() && builtin.CanCast(args[0].Type, to, builtin.Explicit) {
			return &expr.Expr{Op: expr.Relabel, Type: to, Args: []*expr.Expr{b.coerce(args[0], to, builtin.Explicit)}}
		}
	}
	check(pos, err)
	for i, modified := range []bool{n.Star, n.Distinct, n.OrderBy != nil, n.Filter != nil} {
		if modified {
			fail(pos, sqlerr.WrongObjectType, "%s specified, but %s is not an aggregate function", []string{name + "(*)", "DISTINCT", "ORDER BY", "FILTER"}[i], name)
		}
	}
	return b.apply(call, args, pos)
}

func (b *binder) arguments(n *ast.Call, s *scope) []*expr.Expr {
	return b.exprs(writtenArguments(n), s)
}

// writtenArguments spreads out the array after VARIADIC.
func writtenArguments(n *ast.Call) []ast.Expr {
	args := n.Args
	if n.Variadic {
		array, written := args[len(args)-1].(*ast.Array)
		if !written {
			refuse(n.Position(), "VARIADIC before anything but ARRAY[...]")
		}
		args = slices.Concat(args[:len(args)-1], array.Elements)
	}
	return args
}

// setCall binds a set-returning function in a select list. It is computed beneath the list, into a slot.
func (b *binder) setCall(n *ast.Call, s *scope) *expr.Expr {
	if s.allows&sets == 0 {
		fail(n.Position(), sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", s.clause)
	}
	call, l := b.function(n, s), s.level
	if i := slices.IndexFunc(l.sets, func(d rel.Definition) bool { return expr.Equal(d.Expr, call) }); i >= 0 {
		return expr.Ref(l.sets[i].Slot, call.Type, call.Func.Name+"(...)")
	}
	return b.define(&l.sets, call, call.Func.Name+"(...)")
}

// expansions puts the set-returning calls of a select list over a node, those that feed others first.
func expansions(node rel.Node, calls []rel.Definition) rel.Node {
	for len(calls) > 0 {
		var pending expr.Slots
		for _, c := range calls {
			pending.Add(c.Slot)
		}
		expand := &rel.Expand{Input: node}
		var later []rel.Definition
		for _, c := range calls {
			if c.Expr.Uses().Meets(pending) {
				later = append(later, c)
			} else {
				expand.Calls = append(expand.Calls, c)
			}
		}
		node, calls = expand, later
	}
	return node
}

// aggregateCall binds all of an aggregate's call but its slot.
func (b *binder) aggregateCall(n *ast.Call, s *scope) rel.AggregateCall {
	name, pos := n.Name.Name, n.Position()
	args := b.arguments(n, s)
	call, err := b.Functions.Function(name, typesOf(args))
	check(pos, err)
	if len(args) == 0 && !n.Star {
		fail(pos, sqlerr.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", name)
	}
	c := rel.AggregateCall{Name: name, Func: call, Type: call.Result, Args: b.apply(call, args, pos).Args, Distinct: n.Distinct}
	for _, o := range n.OrderBy {
		key := b.keyable(b.expr(o.Expr, s), "ordering")
		if n.Distinct && !slices.ContainsFunc(args, func(arg *expr.Expr) bool { return expr.Equal(arg.Bare(), key.Bare()) }) {
			fail(key.Pos, sqlerr.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list")
		}
		c.Order = append(c.Order, rel.SortKey{Expr: key, Desc: o.Desc, NullsFirst: o.NullsFirst})
	}
	if n.Distinct {
		for _, arg := range args {
			b.keyable(arg, "equality")
		}
	}
	if n.Filter != nil {
		c.Filter = b.condition(n.Filter, s.in("FILTER", subqueries), "FILTER")
	}
	return c
}

// aggregate binds an aggregate's call. It belongs to the innermost query whose columns it reads.
func (b *binder) aggregate(n *ast.Call, s *scope) *expr.Expr {
	c := b.aggregateCall(n, s.in("the arguments of an aggregate", s.allows&subqueries))
	uses := rel.Parts{Exprs: c.Exprs()}.Uses()
	owner := s
	for in := s; in != nil; in = in.parent {
		if in.level != nil && uses.Meets(in.level.from) {
			owner = in
			break
		}
	}
	if owner.allows&aggregates == 0 {
		fail(n.Position(), sqlerr.GroupingError, "aggregate functions are not allowed in %s", owner.clause)
	}
	l := owner.level
	i := slices.IndexFunc(l.aggregates, func(other *rel.AggregateCall) bool {
		return other.Name == c.Name && other.Distinct == c.Distinct && !slices.ContainsFunc(c.Args, (*expr.Expr).Volatile) &&
			slices.EqualFunc(other.Args, c.Args, expr.Equal) && expr.Equal(other.Filter, c.Filter) && sameOrder(other.Order, c.Order)
	})
	if i < 0 {
		c.Slot, i = b.newSlot(), len(l.aggregates)
		l.aggregates = append(l.aggregates, &c)
	}
	return expr.Ref(l.aggregates[i].Slot, c.Type, c.Name+"(...)")
}

func sameOrder(a, b []rel.SortKey) bool { return slices.EqualFunc(a, b, rel.SortKey.Equal) }
