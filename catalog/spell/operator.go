package spell

import (
	"slices"
	"strings"

	"mdcc/catalog/tree"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
	"mdcc/sql/types"
)

// A form says when a term needs parentheses.
type form uint8

// The forms. Those up to call never do, and from product on each binds less tightly than the one before.
const (
	atom    form = iota
	untyped      // NULL, or a string that nothing has typed
	row          // t.*
	call
	product
	sum
	test // any other operator, and IS
	negation
	conjunction
	disjunction
	quantified
)

var operatorForms = map[string]form{"*": product, "/": product, "%": product, "+": sum, "-": sum}

// compound makes a term of an operation. Unless pretty, it carries its own parentheses.
func (p printer) compound(text string, t *types.Type, f form) term {
	return term{pick(p.pretty, text, "("+text+")"), t, f}
}

// within returns t as an operand, in parentheses if it binds less tightly than loosest.
func (p printer) within(t term, loosest form) string {
	return pick(p.pretty && t.form > loosest, "("+t.text+")", t.text)
}

func (p printer) operation(n *tree.Node, t *types.Type) term {
	if n.Op == tree.Operator && (n.Name == "=" || n.Name == "<>") && n.Args[0].Op == tree.Row && n.Args[1].Op == tree.Row {
		return p.fieldByField(n.Name, n.Args[0].Args, n.Args[1].Args)
	}
	args := p.list(n.Args)
	switch n.Op {
	case tree.And:
		return p.logical(" AND ", conjunction, args...)
	case tree.Or:
		return p.logical(" OR ", disjunction, args...)
	case tree.Not:
		return p.compound("NOT "+p.within(args[0], test), types.Bool, negation)
	case tree.Is:
		return p.compound(p.within(args[0], sum)+" IS "+pick(n.Negated, "NOT ", "")+n.Name, types.Bool, test)
	case tree.Distinct:
		left, right, _ := p.operands("=", args[0], args[1])
		distinct := p.compound(p.within(left, call)+" IS DISTINCT FROM "+p.within(right, call), types.Bool, test)
		if n.Negated {
			return p.compound("NOT "+distinct.text, types.Bool, negation)
		}
		return distinct
	case tree.Between:
		return p.between(n, args[0], args[1], args[2])
	case tree.In:
		return p.in(n, args[0], args[1:])
	case tree.Any, tree.All:
		if n.Query == nil {
			return p.quantify(args[0], n.Name, n.Op == tree.All, args[1])
		}
		if n.Args[0].Op == tree.Row && len(n.Args[0].Args) > 1 {
			args[0].text = strings.TrimPrefix(args[0].text, "ROW")
		}
		operator := pick(n.Op == tree.All, n.Name+" ALL", pick(n.Name == "=", "IN", n.Name+" ANY"))
		return term{"(" + p.within(args[0], call) + " " + operator + " " + p.subquery(n.Query) + ")", types.Bool, atom}
	case tree.Collate:
		return p.compound(p.within(args[0], call)+" COLLATE "+parse.QuoteIdent(n.Name), t, test)
	default:
		if len(args) == 1 {
			return p.compound(n.Name+" "+p.within(args[0], call), t, test)
		}
		if chains(n) && strings.HasPrefix(args[0].text, deepNest) {
			args[0] = p.opened(args[0])
		}
		binary := p.binary(n.Name, args[0], args[1])
		binary.typ = t
		return binary
	}
}

// A chain of operators whose text starts with deepNest gets no further parentheses, so that the parser can read it back.
var deepNest = strings.Repeat("(", 50)

// chains reports whether an operator's left operand needs neither parentheses nor a cast.
func chains(n *tree.Node) bool {
	left := n.Args[0]
	if left.Op != tree.Operator || len(left.Args) != 2 || n.Signature == nil || n.Signature[0] != left.Type.OID {
		return false
	}
	f, arithmetic := operatorForms[n.Name]
	return arithmetic && f == operatorForms[left.Name] || n.Name == "||" && left.Name == "||"
}

// opened strips the outer parentheses from an operation, and marks it so that none are put back.
func (p printer) opened(t term) term {
	if !p.pretty {
		t.text = t.text[1 : len(t.text)-1]
	}
	return term{t.text, t.typ, atom}
}

// operands converts the two sides of an operator, and returns its result's type.
func (p printer) operands(symbol string, left, right term) (_, _ term, result *types.Type) {
	if p.scope.Functions == nil {
		return left, right, types.Unknown
	}
	f, err := p.scope.Functions.Operator(symbol, left.typ, right.typ)
	if err != nil {
		return left, right, types.Unknown
	}
	// PostgreSQL has operators for each pair of types in these families.
	a, b := left.typ.Underlying(), right.typ.Underlying()
	if (a.IsInteger() && b.IsInteger()) || (a.Category == types.CategoryDateTime && b.Category == a.Category) {
		return p.coerce(left, a), p.coerce(right, b), f.Result
	}
	return p.coerce(left, f.Args[0]), p.coerce(right, f.Args[1]), f.Result
}

func (p printer) binary(symbol string, left, right term) term {
	left, right, result := p.operands(symbol, left, right)
	f, arithmetic := operatorForms[symbol]
	if !arithmetic {
		return p.compound(p.within(left, call)+" "+symbol+" "+p.within(right, call), result, test)
	}
	return p.compound(p.within(left, f)+" "+symbol+" "+p.within(right, f-1), result, f)
}

func (p printer) fieldByField(symbol string, left, right []*tree.Node) term {
	terms := make([]term, len(left))
	for i := range terms {
		terms[i] = p.binary(symbol, p.expr(left[i]), p.expr(right[i]))
	}
	switch {
	case len(terms) == 1:
		return terms[0]
	case symbol == "=":
		return p.logical(" AND ", conjunction, terms...)
	}
	return p.logical(" OR ", disjunction, terms...)
}

func (p printer) logical(word string, f form, terms ...term) term {
	for i, t := range terms {
		terms[i].text = p.within(t, f)
	}
	return p.compound(join(terms, word), types.Bool, f)
}

// repeatable reports whether PostgreSQL's form, which repeats some operands, stays small. Nesting would double it at each level.
func repeatable(operands ...term) bool {
	const longest = 4096
	return !slices.ContainsFunc(operands, func(t term) bool { return len(t.text) > longest })
}

func (p printer) between(n *tree.Node, x, low, high term) term {
	span := func(low, high term) term {
		if n.Negated {
			return p.logical(" OR ", disjunction, p.binary("<", x, low), p.binary(">", x, high))
		}
		return p.logical(" AND ", conjunction, p.binary(">=", x, low), p.binary("<=", x, high))
	}
	switch {
	case !repeatable(x, low, high):
		words := pick(n.Negated, " NOT", "") + " BETWEEN " + pick(n.Symmetric, "SYMMETRIC ", "")
		return p.compound(p.within(x, call)+words+p.within(low, call)+" AND "+p.within(high, call), types.Bool, quantified)
	case !n.Symmetric:
		return span(low, high)
	case n.Negated:
		return p.logical(" AND ", conjunction, span(low, high), span(high, low))
	}
	return p.logical(" OR ", disjunction, span(low, high), span(high, low))
}

func (p printer) in(n *tree.Node, x term, list []term) term {
	symbol := pick(n.Negated, "<>", "=")
	common, err := builtin.CommonType("", each(append([]term{x}, list...), func(t term) *types.Type { return t.typ }))
	switch {
	case len(list) == 1:
		return p.binary(symbol, x, list[0])
	case err == nil && !common.IsPseudo() && common.Elem == nil:
		return p.quantify(x, symbol, n.Negated, p.array(list, common.Array()))
	case !repeatable(x):
		return p.compound(p.within(x, call)+pick(n.Negated, " NOT", "")+" IN ("+join(list, ", ")+")", types.Bool, quantified)
	}
	list = each(list, func(t term) term { return p.binary(symbol, x, t) })
	if n.Negated {
		return p.logical(" AND ", conjunction, list...)
	}
	return p.logical(" OR ", disjunction, list...)
}

func (p printer) quantify(x term, symbol string, all bool, array term) term {
	if elem := array.typ.Elem; elem != nil {
		var element term
		x, element, _ = p.operands(symbol, x, term{typ: elem})
		if element.typ.Array() != nil {
			array = p.coerce(array, element.typ.Array())
		}
	}
	return p.compound(p.within(x, call)+" "+symbol+pick(all, " ALL (", " ANY (")+array.text+")", types.Bool, quantified)
}
