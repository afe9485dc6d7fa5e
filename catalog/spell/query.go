package spell

import (
	"slices"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/tree"
	"mdcc/sql/parse"
)

// View returns the query of a view, laid out as PostgreSQL does.
func View(s *catalog.Scope, view *catalog.Table, pretty bool) string {
	if view.Definition.Query == nil {
		return " " + view.Definition.Text(s.Catalog) + ";"
	}
	return finish(viewPrinter(s, view, pretty).view(view)) + ";"
}

func viewPrinter(s *catalog.Scope, view *catalog.Table, pretty bool) printer {
	return printer{naming: nameQuery(s.Catalog, view.Definition.Query), scope: s, pretty: pretty, usings: map[*tree.Join][]string{}}
}

// A heading says how a query names its columns.
type heading struct {
	names []string // those of the view, if the query's columns are its
	// unseen means that nothing reads the names of the columns, so those that were only made up are left out.
	unseen bool
}

func (p printer) view(view *catalog.Table) string {
	q, names := view.Definition.Query, each(view.Columns, func(c *catalog.Column) string { return c.Name })
	first := q
	for first.SetOp != nil {
		first = first.SetOp.Left
	}
	if first.Values == nil || slices.Equal(first.ColumnNames(), names) {
		return p.query(q, heading{names: names})
	}
	// VALUES cannot name its columns.
	list := strings.Join(each(names, parse.QuoteIdent), ", ")
	return " SELECT " + list + p.line(2) + " FROM (" + p.indented(clauseIndent).query(q, heading{}) + ") v(" + list + ")"
}

func (p printer) subquery(q *tree.Query) string { return "(" + p.query(q, heading{unseen: true}) + ")" }

func (p printer) query(q *tree.Query, h heading) string {
	text, inner := p.with(q), p.indented(clauseIndent)
	switch {
	case q.Select != nil:
		text += p.selection(q.Select, h)
	case q.SetOp != nil:
		text, inner = text+p.setOp(q.SetOp, h), p
	default:
		text += " VALUES " + strings.Join(each(q.Values, func(row []*tree.Node) string {
			return "(" + strings.Join(each(row, inner.item), ",") + ")"
		}), ", ")
	}
	if q.OrderBy != nil {
		text += p.line(1) + " ORDER BY " + inner.orders(q.OrderBy, q.Select)
	}
	if q.Offset != nil {
		text += p.line(0) + " OFFSET " + inner.count(q.Offset)
	}
	if q.WithTies {
		text += p.line(0) + " FETCH FIRST (" + inner.count(q.Limit) + ") ROWS WITH TIES"
	} else if q.Limit != nil {
		text += p.line(0) + " LIMIT " + inner.count(q.Limit)
	}
	return text
}

func (p printer) count(n *tree.Node) string {
	if n.Op == tree.Const && n.Value == nil {
		return "NULL"
	}
	return p.expr(n).text
}

func (p printer) with(q *tree.Query) string {
	if q.With == nil {
		return ""
	}
	inner := p.indented(clauseIndent)
	return " WITH " + pick(q.Recursive, "RECURSIVE ", "") + strings.Join(each(q.With, func(c tree.CTE) string {
		text := parse.QuoteIdent(c.Name) + nameList(c.Columns) + " AS "
		if c.Materialized != nil {
			text += pick(*c.Materialized, "", "NOT ") + "MATERIALIZED "
		}
		return text + "(" + inner.line(0) + inner.query(c.Query, heading{}) + inner.line(0) + ")"
	}), ", ") + p.line(0)
}

func nameList(names []string) string {
	return pick(names == nil, "", "("+strings.Join(each(names, parse.QuoteIdent), ", ")+")")
}

func (p printer) setOp(op *tree.SetOp, h heading) string {
	// A chain of one operator needs no parentheses on its left.
	left := op.Left.SetOp
	text := p.branch(op.Left, h, left != nil && left.Kind == op.Kind && left.All == op.All)
	h.unseen = true
	return text + op.Kind + pick(op.All, " ALL ", " ") + p.rightBranch(op.Right, h)
}

func plain(q *tree.Query) bool {
	return q.With == nil && q.OrderBy == nil && q.Limit == nil && q.Offset == nil
}

func (p printer) branch(q *tree.Query, h heading, chained bool) string {
	switch inner := p.indented(clauseIndent); {
	case !plain(q):
		return "(" + p.query(q, h) + ")" + p.line(0)
	case q.SetOp == nil || chained:
		return p.query(q, h) + p.line(0)
	default:
		return "(" + inner.line(0) + inner.query(q, h) + p.line(0) + ") "
	}
}

func (p printer) rightBranch(q *tree.Query, h heading) string {
	switch inner := p.indented(clauseIndent); {
	case !plain(q):
		return p.line(0) + "(" + p.query(q, h) + ")"
	case q.SetOp == nil:
		return p.line(0) + p.query(q, h)
	default:
		return "(" + inner.line(0) + inner.query(q, h) + p.line(0) + ")"
	}
}

func (p printer) selection(s *tree.Select, h heading) string {
	inner := p.indented(clauseIndent)
	keys := func(list []*tree.Node) string {
		return strings.Join(each(list, func(n *tree.Node) string { return inner.key(n, s) }), ", ")
	}
	var text strings.Builder
	text.WriteString(" SELECT" + pick(s.Distinct, " DISTINCT", "") + pick(s.DistinctOn == nil, "", " DISTINCT ON ("+keys(s.DistinctOn)+")"))
	for i, t := range s.Targets {
		if h.names != nil {
			t.Name = h.names[i]
		}
		target := inner.target(t, h.unseen)
		text.WriteString(pick(i == 0, " ", ", "+pick(strings.HasPrefix(target, mark+"\n"), "", p.line(valueIndent))) + target)
	}
	for i, src := range s.From {
		text.WriteString(pick(i == 0, p.line(2)+" FROM ", ","+p.line(valueIndent)) + inner.source(src))
	}
	if s.Where != nil {
		text.WriteString(p.line(1) + " WHERE " + inner.expr(s.Where).text)
	}
	if s.GroupBy != nil {
		text.WriteString(p.line(1) + " GROUP BY " + keys(s.GroupBy))
	}
	if s.Having != nil {
		text.WriteString(p.line(0) + " HAVING " + inner.expr(s.Having).text)
	}
	for i, w := range s.Windows {
		text.WriteString(pick(i == 0, p.line(1)+" WINDOW ", ", ") + parse.QuoteIdent(w.Name) + " AS " + inner.window(w))
	}
	return text.String()
}

func (p printer) target(t tree.Target, unseen bool) string {
	own := pick(unseen, "?column?", "")
	if t.Expr.Op == tree.Column {
		names := p.column(t.Expr)
		own = names[len(names)-1]
	}
	return p.item(t.Expr) + pick(t.Name == own, "", " AS "+parse.QuoteIdent(t.Name))
}

// key returns an item of ORDER BY, GROUP BY or DISTINCT ON. It may stand for an item of a select list, if there is one.
func (p printer) key(n *tree.Node, s *tree.Select) string {
	if n.Op == tree.Output && (s == nil || hasSubquery(s.Targets[n.Column-1].Expr)) {
		return strconv.Itoa(n.Column)
	} else if n.Op == tree.Output {
		n = s.Targets[n.Column-1].Expr
	}
	t := p.expr(n)
	for n.Op == tree.Cast && n.Args[0].Type == n.Type {
		n = n.Args[0]
	}
	switch {
	case n.Op == tree.Const && !strings.Contains(t.text, "::"): // it would be read as a position
		return t.text + "::" + p.typeName(t.typ)
	case n.Op == tree.Column || n.Op == tree.Const || n.Op == tree.WholeRow || !p.pretty && n.Op != tree.Call:
		return t.text
	}
	return "(" + t.text + ")"
}

// hasSubquery reports whether an expression has a subquery. The binder would not see that two copies of such an expression are the same.
func hasSubquery(n *tree.Node) (found bool) {
	tree.Visitor{Subquery: func(*tree.Query) { found = true }}.Nodes(n)
	return found
}

func (p printer) orders(list []tree.Order, s *tree.Select) string {
	return strings.Join(each(list, func(o tree.Order) string { return p.key(o.Expr, s) + direction(o.Descending, o.NullsFirst) }), ", ")
}

func direction(descending, nullsFirst bool) string {
	return pick(descending, " DESC", "") + pick(nullsFirst == descending, "", pick(nullsFirst, " NULLS FIRST", " NULLS LAST"))
}

func (p printer) window(w *tree.Window) string {
	var parts []string
	if w.Base != "" {
		parts = append(parts, parse.QuoteIdent(w.Base))
	}
	if w.PartitionBy != nil {
		parts = append(parts, "PARTITION BY "+strings.Join(each(w.PartitionBy, func(n *tree.Node) string { return p.key(n, nil) }), ", "))
	}
	if w.OrderBy != nil {
		parts = append(parts, "ORDER BY "+p.orders(w.OrderBy, nil))
	}
	if w.Unit != "" {
		bound := func(b tree.FrameBound) string { return pick(b.Offset == nil, "", p.expr(b.Offset).text+" ") + b.Kind }
		parts = append(parts, w.Unit+" BETWEEN "+bound(w.Start)+" AND "+bound(w.End))
	}
	return "(" + strings.Join(parts, " ") + ")"
}
