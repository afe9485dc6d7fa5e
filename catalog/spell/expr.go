package spell

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/tree"
	"mdcc/sql/ast"
	"mdcc/sql/parse"
	"mdcc/sql/types"
)

// Expr returns a stored expression. Like PostgreSQL it writes out the casts that operators and functions imply,
// since tools compare this text with what they saw there. Pretty leaves out the parentheses that are plainly not needed.
func Expr(s *catalog.Scope, e *catalog.Expr, pretty bool) string {
	return finish(exprPrinter(s, e.Table, pretty).stored(e).text)
}

// NodeTree returns some expressions as a pg_node_tree holds them.
func NodeTree(list ...*catalog.Expr) string {
	text, _ := json.Marshal(list) // they were decoded from JSON
	return string(text)
}

// FromNodeTree is Expr for what NodeTree returned, over a table that may be nil. No other value has that type.
func FromNodeTree(s *catalog.Scope, t *catalog.Table, text string, pretty bool) string {
	var list []*catalog.Expr
	_ = json.Unmarshal([]byte(text), &list)
	return finish(join(each(list, exprPrinter(s, t, pretty).stored), ", "))
}

// A printer writes one tree. It is passed by value, so that a part's changes to it end with that part.
type printer struct {
	naming
	scope  *catalog.Scope
	pretty bool
	indent int
	usings map[*tree.Join][]string // remembers the results of using
	// firstFormat writes the text that the first format stores.
	firstFormat bool
}

func exprPrinter(s *catalog.Scope, t *catalog.Table, pretty bool) printer {
	return printer{naming: nameExpr(s.Catalog, t), scope: s, pretty: pretty}
}

// A term is a printed expression. Its type is Unknown if that could not be told.
type term struct {
	text string
	typ  *types.Type
	form form
}

func (p printer) stored(e *catalog.Expr) term {
	if e.Tree == nil {
		return term{e.Text, types.Unknown, atom}
	}
	return p.expr(e.Tree)
}

func (p printer) list(list []*tree.Node) []term { return each(list, p.expr) }

func join(terms []term, separator string) string {
	return strings.Join(each(terms, func(t term) string { return t.text }), separator)
}

func (p printer) expr(n *tree.Node) term {
	if n == nil {
		return term{"", types.Unknown, atom}
	}
	t := p.typeOf(n.Type)
	switch n.Op {
	case tree.Const:
		return p.constant(n, t)
	case tree.Column:
		if table := p.sources[0].table; n.Source == 0 && n.Name == "" && (table == nil || table.OID == 0) {
			return term{"VALUE", t, atom}
		}
		return term{strings.Join(each(p.column(n), parse.QuoteIdent), "."), t, atom}
	case tree.WholeRow:
		return term{parse.QuoteIdent(p.sources[n.Source].alias) + ".*", t, row}
	case tree.Cast:
		return p.cast(n, t)
	case tree.Call:
		return p.call(n, t)
	case tree.Keyword:
		if n.Precision != nil {
			return term{strings.ToUpper(n.Name) + "(" + strconv.Itoa(int(*n.Precision)) + ")", t, call}
		}
		return term{strings.ToUpper(n.Name), t, call}
	case tree.Coalesce, tree.Greatest, tree.Least:
		return term{strings.ToUpper(string(n.Op)) + "(" + join(p.unify(p.list(n.Args), t), ", ") + ")", t, call}
	case tree.NullIf:
		left, right, _ := p.operands("=", p.expr(n.Args[0]), p.expr(n.Args[1]))
		return term{"NULLIF(" + left.text + ", " + right.text + ")", t, call}
	case tree.Array:
		return p.array(p.list(n.Args), t)
	case tree.Row:
		return term{"ROW(" + p.items(n.Args) + ")", types.Record, atom}
	case tree.Case:
		return p.choice(n, t)
	case tree.Subscript:
		return p.subscript(n, t)
	case tree.Slice:
		return term{join(p.list(n.Args), ":"), t, atom}
	case tree.Field:
		return term{"(" + p.expr(n.Args[0]).text + ")." + parse.QuoteIdent(n.Name), t, atom}
	case tree.Scalar:
		return term{p.subquery(n.Query), t, atom}
	case tree.Collect:
		return term{"ARRAY" + p.subquery(n.Query), t, atom}
	case tree.Exists:
		return term{"(EXISTS " + p.subquery(n.Query) + ")", t, atom}
	default:
		return p.operation(n, t)
	}
}

// item prints an expression as an item of a list. A whole row needs care there, since t.* would spread into its columns.
func (p printer) item(n *tree.Node) string {
	t := p.expr(n)
	return pick(t.form == row, "COALESCE("+t.text+")", t.text)
}

func (p printer) items(list []*tree.Node) string { return strings.Join(each(list, p.item), ", ") }

// constant prints a value with a cast to its type, unless the bare literal would get that type anyway.
func (p printer) constant(n *tree.Node, t *types.Type) term {
	var names types.Names
	if p.scope.Env != nil && !p.firstFormat {
		names = p.scope.Env.Names
	}
	l := p.literal(n, names)
	text := pick(l.Kind == ast.NullLiteral, "NULL", Literal(l.Text))
	digits := l.Text != "" && l.Text[0] >= '0' && l.Text[0] <= '9' && strings.Trim(l.Text, "0123456789.eE+-") == ""
	switch {
	case t.IsPseudo():
		return term{text, types.Unknown, untyped}
	case t.Is(types.Bool) && l.Kind != ast.NullLiteral:
		return term{pick(l.Text == "t", "true", "false"), t, atom}
	case digits && (t.Is(types.Int4) || t.Is(types.Numeric) && strings.ContainsAny(l.Text, ".eE")):
		return term{l.Text, t, atom}
	}
	return term{text + "::" + p.typeName(t), t, atom}
}

func (p printer) cast(n *tree.Node, to *types.Type) term {
	arg := n.Args[0]
	inner := p.expr(arg)
	switch {
	case arg.Op == tree.Array && len(arg.Args) == 0:
		return term{"ARRAY[]::" + p.typeName(to), to, atom}
	case inner.typ.Is(to) && inner.typ.Mod == to.Mod:
		return inner
	case inner.typ.Is(to) && arg.Op == tree.Const:
		return term{strings.TrimSuffix(inner.text, "::"+p.typeName(inner.typ)) + "::" + p.typeName(to), to, atom}
	}
	return p.convert(inner, to)
}

func (p printer) convert(t term, to *types.Type) term {
	if t.form != untyped && (!p.pretty || t.form > call) {
		t.text = "(" + t.text + ")"
	}
	return term{t.text + "::" + p.typeName(to), to, atom}
}

// coerce writes out an implicit cast.
func (p printer) coerce(t term, to *types.Type) term {
	if t.typ.Is(to) || to.IsPseudo() || (t.typ.Is(types.Unknown) && t.form != untyped) {
		return t
	}
	return p.convert(t, to.WithMod(types.NoMod))
}

// unify converts terms to their common type, in place.
func (p printer) unify(terms []term, common *types.Type) []term {
	for i, t := range terms {
		terms[i] = p.coerce(t, common)
	}
	return terms
}

func (p printer) call(n *tree.Node, result *types.Type) term {
	args, d := p.list(n.Args), n.Details
	for i, oid := range n.Signature {
		args[i] = p.coerce(args[i], p.typeOf(tree.TypeRef{OID: oid, Modifier: types.NoMod}))
	}
	if text := p.standardCall(n, args); text != "" {
		return term{text, result, call}
	}
	for i, name := range d.ArgNames {
		args[i].text = pick(name == "", "", parse.QuoteIdent(name)+" => ") + args[i].text
	}
	text := parse.QuoteIdent(n.Name) + "(" + pick(d.Distinct, "DISTINCT ", "") + pick(d.Star, "*", join(args, ", "))
	if d.OrderBy != nil {
		text += " ORDER BY " + p.orders(d.OrderBy, nil)
	}
	text += ")"
	if d.Filter != nil {
		text += " FILTER (WHERE " + p.expr(d.Filter).text + ")"
	}
	if d.Over != nil {
		text += " OVER " + pick(d.Over.Name != "", parse.QuoteIdent(d.Over.Name), p.window(d.Over))
	}
	return term{text, result, call}
}

// standardCall prints a call in the special syntax that SQL has for its function, or returns "" if there is none.
func (p printer) standardCall(n *tree.Node, args []term) string {
	switch {
	case len(args) != 2 || n.Details.ArgNames != nil:
	case n.Name == "timezone":
		return "(" + p.within(args[1], call) + " AT TIME ZONE " + p.within(args[0], call) + ")"
	case n.Name == "position":
		return "POSITION((" + args[1].text + ") IN (" + args[0].text + "))"
	case n.Name == "extract" && n.Args[0].Op == tree.Const:
		if field := p.literal(n.Args[0], nil).Text; slices.Contains([]string{"year", "month", "day", "hour", "minute", "second"}, field) || parse.QuoteIdent(field) == field {
			return "EXTRACT(" + field + " FROM " + args[1].text + ")"
		}
	}
	return ""
}

func (p printer) array(elements []term, t *types.Type) term {
	common := t
	if t.Elem != nil && !slices.ContainsFunc(elements, func(e term) bool { return e.typ.IsArray() }) {
		common = t.Elem
	}
	return term{"ARRAY[" + join(p.unify(elements, common), ", ") + "]", t, atom}
}

func (p printer) choice(n *tree.Node, t *types.Type) term {
	inner, last := p.indented(valueIndent), len(n.Args)-1
	text := p.line(0) + "CASE"
	if n.Args[0] != nil {
		text += " " + inner.expr(n.Args[0]).text
	}
	for arm := range slices.Chunk(n.Args[1:last], 2) {
		text += inner.line(0) + "WHEN " + inner.expr(arm[0]).text + " THEN " + p.coerce(inner.expr(arm[1]), t).text
	}
	otherwise := term{"NULL", types.Unknown, untyped}
	if n.Args[last] != nil {
		otherwise = inner.expr(n.Args[last])
	}
	return term{text + inner.line(0) + "ELSE " + p.coerce(otherwise, t).text + p.line(0) + "END", t, atom}
}

func (p printer) subscript(n *tree.Node, t *types.Type) term {
	text := p.expr(n.Args[0]).text
	if n.Args[0].Op != tree.Column {
		text = "(" + text + ")"
	}
	return term{text + "[" + join(p.list(n.Args[1:]), "][") + "]", t, atom}
}
