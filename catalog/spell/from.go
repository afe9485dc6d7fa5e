package spell

import (
	"slices"
	"strconv"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/tree"
	"mdcc/sql/parse"
)

func (p printer) source(src *tree.Source) string {
	if src.Join != nil {
		return p.joined(src.Join)
	}
	named := p.sources[src.ID]
	var text string
	switch {
	case src.Query != nil:
		text = pick(src.Lateral, "LATERAL ", "") + "(" + p.query(src.Query, heading{}) + ")"
	case src.Functions != nil:
		text = p.functions(src)
	case named.table != nil && p.firstFormat:
		return mark + strconv.FormatUint(uint64(named.table.OID), 10) + mark + " " + parse.QuoteIdent(named.alias) + nameList(src.Columns)
	case named.table != nil && p.ctes[named.table.Name]:
		text = p.catalog.Qualified(named.table.Parent, named.table.Name)
	case named.table != nil:
		text = Relation(p.scope, named.table.OID)
	default:
		text = parse.QuoteIdent(src.Name)
	}
	if src.Alias == "" && named.alias == named.ownName() && src.Columns == nil {
		return text
	}
	return text + " " + parse.QuoteIdent(named.alias) + nameList(src.Columns)
}

func (p printer) functions(src *tree.Source) string {
	lateral := false
	tree.Visitor{Node: func(n *tree.Node) { lateral = lateral || n.Source != 0 }}.Nodes(src.Functions...)
	text := strings.Join(each(src.Functions, func(n *tree.Node) string {
		t := p.expr(n)
		if t.form == call && !strings.HasPrefix(t.text, "(") {
			return t.text
		}
		return "COALESCE(" + t.text + ")" // only what looks like a call may stand here
	}), ", ")
	text = pick(len(src.Functions) == 1, text, "ROWS FROM("+text+")")
	return pick(lateral, "LATERAL ", "") + text + pick(src.Ordinality, " WITH ORDINALITY", "")
}

func (p printer) joined(j *tree.Join) string {
	on, right := condition(j), p.source(j.Right)
	if p.pretty && j.Right.Join != nil {
		right = "(" + right + ")"
	}
	kind := pick(j.Kind != "INNER", " "+j.Kind, pick(on == nil, " CROSS", ""))
	text := p.source(j.Left) + p.indented(-clauseIndent).line(valueIndent) + kind + " JOIN " + right
	switch names := p.using(j); {
	case names != nil:
		text += " USING " + nameList(names)
	case on != nil:
		text += " ON " + pick(p.pretty, "", "(") + p.expr(on).text + pick(p.pretty, "", ")")
	case j.Kind != "INNER":
		text += " ON TRUE"
	}
	return pick(p.pretty, text, "("+text+")")
}

// using returns the names for a join's USING, or nil if they would no longer find the same columns.
func (p printer) using(j *tree.Join) (names []string) {
	for _, pair := range j.Using {
		if pair[0].Op != tree.Column || pair[1].Op != tree.Column {
			return nil
		}
		name := p.column(pair[0])[1]
		if name != p.column(pair[1])[1] || p.offers(j.Left, name) != 1 || p.offers(j.Right, name) != 1 {
			return nil
		}
		names = append(names, name)
	}
	return names
}

// offers counts the columns of an item of FROM that have a name.
func (p printer) offers(src *tree.Source, name string) int {
	if j := src.Join; j != nil {
		n := p.offers(j.Left, name) + p.offers(j.Right, name)
		if n == 2 && p.merges(j, name) {
			return 1
		}
		return n
	}
	names, named := src.Columns, p.sources[src.ID]
	switch {
	case names != nil:
	case named.table != nil:
		names = each(named.table.Visible(), func(c *catalog.Column) string { return c.Name })
	case src.Query != nil:
		names = src.Query.ColumnNames()
	default:
		names = src.Offered
	}
	if slices.Contains(names, name) {
		return 1
	}
	return 0
}

// merges reports whether a join is printed with a USING that has a name.
func (p printer) merges(j *tree.Join, name string) bool {
	names, known := p.usings[j]
	if !known {
		names = p.using(j)
		p.usings[j] = names
	}
	return slices.Contains(names, name)
}
