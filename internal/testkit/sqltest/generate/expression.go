package generate

import (
	"fmt"
	"slices"
)

// source is a table under an alias.
type source struct {
	alias string
	*table
}

func (s source) ref(c *column) string { return s.alias + "." + c.name }

// scope is the sources that an expression may name.
type scope []source

func (g *Generator) anyColumn(s scope) (string, *column) {
	from := pick(g, s...)
	c := pick(g, from.columns...)
	return from.ref(c), c
}

// leaf returns a column of the class if one comes to hand, and otherwise a constant.
func (g *Generator) leaf(s scope, of class) string {
	for range 4 {
		if ref, c := g.anyColumn(s); c.class == of {
			return ref
		}
	}
	t := pick(g, slices.DeleteFunc(slices.Clone(columnTypes), func(t columnType) bool { return t.class != of })...)
	return quote(pick(g, t.values...)) + "::" + t.sql
}

// value returns an expression whose equal values also print alike, which 1.0 and 1.00 do not.
func (g *Generator) value(s scope, of class, depth int) string {
	if depth == 0 || g.oneIn(2) {
		return g.leaf(s, of)
	}
	if of == number {
		return "(" + g.expression(s, of, depth) + ")::numeric(30,2)"
	}
	return g.expression(s, of, depth)
}

func (g *Generator) expression(s scope, of class, depth int) string {
	if depth == 0 || g.oneIn(4) {
		return g.leaf(s, of)
	}
	same := func() string { return g.expression(s, of, depth-1) }
	form := func(format string) func() string { return func() string { return fmt.Sprintf(format, same(), same()) } }
	ways := []func() string{
		form("coalesce(%s, %s)"), form("nullif(%s, %s)"), form("greatest(%s, %s)"),
		func() string {
			return fmt.Sprintf("CASE WHEN %s THEN %s%s END", g.condition(s, depth-1), same(), g.sometimes(2, func() string { return " ELSE " + same() }))
		},
	}
	switch of {
	case number:
		ways = append(ways, form("(%s + %s)"), form("abs(%s - %s)"), form("(%s %% 7 * %s)"), form("(%s / nullif(%s, 0))"),
			func() string { return "length(" + g.expression(s, text, depth-1) + ")" },
			func() string {
				inner := g.source()
				return fmt.Sprintf("(SELECT count(*) FROM %s %s WHERE %s)", inner.name, inner.alias, g.link(s, inner))
			})
	case text:
		ways = append(ways, form("(%s || %s)"), func() string { return pick(g, "lower(", "reverse(", "btrim(") + same() + ")" })
	case moment:
		ways = append(ways, func() string { return "(" + g.leaf(s, moment) + "::timestamptz + interval '1 day')" })
	case boolean:
		return "(" + g.condition(s, depth-1) + ")"
	}
	return g.choose(ways...)
}

func (g *Generator) comparison() string {
	return pick(g, " = ", " = ", " <> ", " < ", " <= ", " > ", " >= ")
}

// constant returns one of a column's values, or now and then NULL.
func (g *Generator) constant(c *column) string {
	if g.oneIn(15) {
		return g.parameter("NULL")
	}
	return g.parameter(pick(g, c.values...))
}

// test returns a condition on one column, of a form that an index could serve.
func (g *Generator) test(ref string, c *column) string {
	constant := func() string { return g.constant(c) }
	return g.choose(
		func() string { return ref + g.comparison() + constant() },
		func() string { return constant() + g.comparison() + ref },
		func() string { return ref + " BETWEEN " + constant() + " AND " + constant() },
		func() string { return ref + pick(g, " IS NULL", " IS NOT NULL") },
		func() string { return ref + pick(g, " IS", " IS NOT") + " DISTINCT FROM " + constant() },
		func() string { return ref + " NOT IN (" + repeat(g.between(1, 2), constant) + ")" },
		func() string { return g.equality(ref, c) },
		func() string {
			switch c.class {
			case text:
				return pick(g, ref+" LIKE 'a%'", ref+` LIKE 'b\%'`, ref+" LIKE '_b%'", ref+" LIKE 'a'", "lower("+ref+") = 'b'")
			case number:
				return ref + g.comparison() + pick(g, "1.5", "2.0", "-0.001", "3000000000", "1::float8")
			case moment:
				return ref + g.comparison() + pick(g, "DATE '2024-01-01'", "TIMESTAMP '2024-01-01 09:30'")
			}
			return pick(g, "", "NOT ") + ref
		})
}

func (g *Generator) equality(ref string, c *column) string {
	switch g.between(1, 6) {
	case 1:
		return ref + " IN (" + repeat(g.between(1, 4), func() string { return g.constant(c) }) + ")"
	case 2:
		return ref + " = ANY (" + g.parameter("{"+repeat(g.between(0, 3), func() string { return `"` + pick(g, c.values...) + `"` })+"}") + ")"
	case 3:
		return "(" + ref + " = " + g.constant(c) + " OR " + ref + " = " + g.constant(c) + ")"
	}
	return ref + " = " + g.constant(c)
}

func (g *Generator) condition(s scope, depth int) string {
	if depth == 0 || g.oneIn(3) {
		return g.test(g.anyColumn(s))
	}
	of := pick(g, number, number, text, moment)
	return g.choose(
		func() string { return g.condition(s, depth-1) + " AND " + g.condition(s, depth-1) },
		func() string { return "(" + g.condition(s, depth-1) + " OR " + g.condition(s, depth-1) + ")" },
		func() string { return "NOT (" + g.condition(s, depth-1) + ")" },
		func() string { return g.expression(s, of, depth-1) + g.comparison() + g.expression(s, of, depth-1) },
		func() string {
			inner := g.source()
			return fmt.Sprintf("%sEXISTS (SELECT FROM %s %s WHERE %s)", pick(g, "", "NOT "), inner.name, inner.alias, g.link(s, inner))
		},
		func() string {
			inner := scope{g.source()}
			return fmt.Sprintf("%s %s (SELECT %s FROM %s %s WHERE %s)", g.leaf(s, of), pick(g, "IN", "IN", "NOT IN", "> ALL", "<= ANY"),
				g.leaf(inner, of), inner[0].name, inner[0].alias, g.filter(inner[0]))
		})
}

func (g *Generator) source() source { return source{g.alias(), pick(g, g.tables...)} }

// link returns a condition that ties a source to those before it: along a foreign key or an index
// if it can.
func (g *Generator) link(s scope, to source) string {
	from := pick(g, s...)
	pair := func(a source, left []*column, b source, right []*column) string {
		return join(left, " AND ", func(c *column) string { return a.ref(c) + " = " + b.ref(right[slices.Index(left, c)]) })
	}
	var on string
	switch {
	case from.parent == to.table:
		on = pair(from, from.reference, to, to.key)
	case to.parent == from.table:
		on = pair(to, to.reference, from, from.key)
	case to.indexes != nil && !g.oneIn(4):
		index := pick(g, to.indexes...)
		on = join(index[:g.between(1, len(index))], " AND ", func(c *column) string { return to.ref(c) + " = " + g.leaf(s, c.class) })
	default:
		c := pick(g, to.columns...)
		on = to.ref(c) + " = " + g.leaf(s, c.class)
	}
	return on + g.sometimes(3, func() string { return " AND " + g.condition(append(slices.Clip(s), to), 0) })
}

// filter returns a condition on a source, which mostly follows an index.
func (g *Generator) filter(s source) string {
	if s.indexes == nil || g.oneIn(4) {
		return g.condition(scope{s}, 1)
	}
	where, _ := g.alongIndex(s)
	return where
}

// alongIndex fixes the first columns of an index, may bound the next, and returns those not fixed.
func (g *Generator) alongIndex(s source) (where string, rest []*column) {
	index := pick(g, s.indexes...)
	fixed := g.between(0, len(index))
	where, rest = "true", index[fixed:]
	for _, c := range index[:fixed] {
		where += " AND " + g.equality(s.ref(c), c)
	}
	switch {
	case len(rest) > 1 && g.oneIn(2):
		where += " AND (" + join(rest, ", ", s.ref) + ")" + g.comparison() + "(" + join(rest, ", ", g.constant) + ")"
	case len(rest) > 0 && !g.oneIn(3):
		where += " AND " + g.test(s.ref(rest[0]), rest[0])
	}
	return where, rest
}
