package generate

import (
	"fmt"
	"slices"
	"strconv"
)

// Query returns a SELECT.
func (g *Generator) Query() Statement {
	if g.oneIn(3) {
		if s := g.source(); s.indexes != nil {
			return g.finish(g.page(s), true)
		}
	}
	classes := make([]class, g.between(1, 3))
	for i := range classes {
		classes[i] = pick(g, number, number, text, boolean, moment)
	}
	width := len(classes)
	query := g.choose(
		func() string { return g.plain(classes, "") },
		func() string { return g.plain(classes, "") },
		func() string { return g.plain(classes, "DISTINCT ") },
		func() string { width++; return g.grouped(classes) },
		func() string { width++; return g.windowed(classes) },
		func() string { return g.combined(classes) })
	if g.oneIn(5) {
		columns := "x, y, z, w"[:3*width-2]
		query = fmt.Sprintf("WITH q (%s) AS (%s) SELECT * FROM q WHERE x IS NOT NULL", columns, query)
	}
	if g.oneIn(2) {
		return g.finish(query, false)
	}
	order := join(g.random.Perm(width), ", ", func(i int) string { return strconv.Itoa(i+1) + g.direction() })
	return g.finish(query+" ORDER BY "+order+g.limit(), true)
}

func (g *Generator) limit() string {
	count := func() string { return g.parameter(strconv.Itoa(g.between(0, 5))) }
	return " LIMIT " + count() + g.sometimes(4, func() string { return " OFFSET " + count() })
}

// page reads a few rows in the order of an index, as bounded queries do.
func (g *Generator) page(s source) string {
	where, order := g.alongIndex(s)
	tiebreak := s.key
	if tiebreak == nil {
		tiebreak = s.columns
	}
	direction := g.direction()
	for _, c := range tiebreak {
		if !slices.Contains(order, c) {
			order = append(slices.Clip(order), c)
		}
	}
	from, outputs := s.name+" "+s.alias, join(some(g, 4, s.columns), ", ", s.ref)
	if s.parent != nil && g.oneIn(2) {
		parent := source{g.alias(), s.parent}
		from += pick(g, " JOIN ", " LEFT JOIN ") + parent.name + " " + parent.alias + " ON " + g.link(scope{s}, parent)
		outputs += ", " + parent.alias + ".*"
	}
	return fmt.Sprintf("SELECT %s FROM %s WHERE %s ORDER BY %s%s", outputs, from, where,
		join(order, ", ", func(c *column) string { return s.ref(c) + direction }), g.limit())
}

// from returns FROM and WHERE.
func (g *Generator) from() (string, scope) {
	s := scope{g.source()}
	text := " FROM " + g.relation(s[0])
	for range pick(g, 0, 0, 1, 1, 2) {
		next := g.source()
		switch g.between(1, 7) {
		case 1: // PostgreSQL needs an equality between the sides
			ref, c := g.anyColumn(s)
			other := pick(g, next.columns...)
			cast := ""
			if c.class != other.class {
				cast = "::text"
			}
			text += " FULL JOIN " + g.relation(next) + " ON " + ref + cast + " = " + next.ref(other) + cast
		case 2:
			text += fmt.Sprintf("%s JOIN LATERAL (SELECT * FROM %s %s WHERE %s ORDER BY %s LIMIT 2) %[3]s ON true",
				pick(g, "", " LEFT"), next.name, next.alias, g.link(s, next), join(next.columns, ", ", next.ref))
		default:
			text += pick(g, "", "", " LEFT", " LEFT", " RIGHT") + " JOIN " + g.relation(next) + " ON " + g.link(s, next)
		}
		s = append(s, next)
	}
	if !g.oneIn(4) {
		text += " WHERE " + g.filter(pick(g, s...)) + g.sometimes(3, func() string { return " AND " + g.condition(s, 2) })
	}
	return text, s
}

func (g *Generator) relation(s source) string {
	if g.oneIn(6) {
		return fmt.Sprintf("(SELECT %s* FROM %s %s WHERE %s) %[3]s", pick(g, "", "DISTINCT "), s.name, s.alias, g.filter(s))
	}
	return s.name + " " + s.alias
}

func (g *Generator) outputs(s scope, classes []class, depth int) string {
	return join(classes, ", ", func(c class) string { return g.value(s, c, depth) })
}

func (g *Generator) plain(classes []class, quantifier string) string {
	from, s := g.from()
	return "SELECT " + quantifier + g.outputs(s, classes, 2) + from
}

func (g *Generator) aggregate(s scope, distinct string) string {
	return g.choose(
		func() string { return "count(*)" },
		func() string { return "count(" + distinct + g.value(s, pick(g, number, text), 1) + ")" },
		func() string { return "sum(" + distinct + g.value(s, number, 1) + ")" },
		func() string { return pick(g, "min(", "max(") + g.value(s, pick(g, number, text, moment), 1) + ")" },
		func() string { return "bool_or(" + g.condition(s, 0) + ")" },
	) + g.sometimes(5, func() string { return " FILTER (WHERE " + g.condition(s, 0) + ")" })
}

func (g *Generator) grouped(classes []class) string {
	from, s := g.from()
	aggregate := func() string { return g.aggregate(s, pick(g, "", "", "DISTINCT ")) }
	if g.oneIn(4) {
		return "SELECT " + repeat(len(classes)+1, aggregate) + from
	}
	return "SELECT " + g.outputs(s, classes, 0) + ", " + aggregate() + from + " GROUP BY " + "1, 2, 3"[:3*len(classes)-2] +
		g.sometimes(3, func() string { return " HAVING count(*)" + g.comparison() + "2" })
}

// windowed uses only functions that give rows which tie the same value.
func (g *Generator) windowed(classes []class) string {
	from, s := g.from()
	column := func() string { ref, _ := g.anyColumn(s); return ref }
	function := g.choose(func() string { return pick(g, "rank()", "dense_rank()") }, func() string { return g.aggregate(s, "") })
	window := g.sometimes(2, func() string { return "PARTITION BY " + column() }) + g.sometimes(2, func() string { return " ORDER BY " + column() + g.direction() })
	return "SELECT " + g.outputs(s, classes, 1) + ", " + function + " OVER (" + window + ")" + from
}

func (g *Generator) combined(classes []class) string {
	branch := func() string {
		from, s := g.from()
		return "SELECT " + join(classes, ", ", func(c class) string {
			if c == number {
				return g.leaf(s, c) + "::numeric(30,2)"
			}
			return g.leaf(s, c)
		}) + from
	}
	return branch() + pick(g, " UNION ", " INTERSECT ", " EXCEPT ") + pick(g, "", "ALL ") + branch()
}
