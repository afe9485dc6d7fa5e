package generate

import (
	"fmt"
	"slices"
)

// Write returns statements that change a table, and then read what they may have changed.
func (g *Generator) Write() (statements []Statement) {
	plain := func(sql string) { statements = append(statements, Statement{SQL: sql}) }
	write := func() { statements = append(statements, g.finish(g.write(pick(g, g.tables...)), false)) }
	if g.oneIn(4) {
		plain("BEGIN")
		write()
		plain("SAVEPOINT s")
		write()
		plain(pick(g, "ROLLBACK TO s", "ROLLBACK TO s", "RELEASE s"))
		write()
		statements = append(statements, g.Query())
		plain(pick(g, "COMMIT", "COMMIT", "ROLLBACK"))
	} else {
		write()
	}
	for _, t := range g.tables {
		plain("TABLE " + t.name)
	}
	return statements
}

func (g *Generator) write(t *table) string {
	s, target := source{t.name, t}, t.name
	return g.choose(
		func() string { return g.insert(s.table, g.between(1, 2)) },
		func() string { return g.insert(s.table, g.between(1, 4)) + " ON CONFLICT DO NOTHING" },
		func() string { return g.upsert(s) },
		func() string { return "UPDATE " + target + " SET " + g.assignments(s, s) + " WHERE " + g.filter(s) },
		func() string { return "UPDATE " + target + " SET " + g.assignments(s, s) + " WHERE " + g.filter(s) },
		func() string {
			other := g.source()
			return fmt.Sprintf("UPDATE %s SET %s FROM (SELECT * FROM %s %s) %[4]s WHERE %s", target, g.assignments(s, s), other.name, other.alias, g.link(scope{s}, other)) +
				g.sometimes(2, func() string { return " AND " + g.filter(other) })
		},
		func() string {
			return "DELETE FROM " + target + " WHERE " + g.filter(s) + " AND " + g.condition(scope{s}, 1)
		},
	) + g.sometimes(3, func() string { return " RETURNING " + join(some(g, 3, s.columns), ", ", s.ref) })
}

func (g *Generator) insert(t *table, rows int) string {
	return "INSERT INTO " + t.name + " VALUES " + repeat(rows, func() string {
		// A child mostly takes its reference from one row of its parent.
		offset := -1
		if t.parent != nil && !g.oneIn(10) {
			offset = g.between(0, 3)
		}
		return "(" + join(t.columns, ", ", func(c *column) string {
			switch i := slices.Index(t.reference, c); {
			case i >= 0 && offset >= 0:
				return fmt.Sprintf("(SELECT %s FROM %s ORDER BY %s LIMIT 1 OFFSET %d)", t.parent.key[i].name, t.parent.name, names(t.parent.key), offset)
			case !c.notNull && g.oneIn(4):
				return pick(g, "NULL", "DEFAULT")
			}
			return g.parameter(pick(g, c.values...))
		}) + ")"
	})
}

func (g *Generator) upsert(s source) string {
	if s.key == nil {
		return g.insert(s.table, 1)
	}
	return g.insert(s.table, 1) + " ON CONFLICT (" + names(s.key) + ") DO UPDATE SET " + g.assignments(s, source{"excluded", s.table}) +
		g.sometimes(3, func() string { return " WHERE " + g.condition(scope{s}, 0) })
}

// assignments sets a column of a key only alone and to a constant: PostgreSQL checks keys row by
// row, so the fate of anything more depends on the order of the rows.
func (g *Generator) assignments(s, other source) string {
	columns := some(g, 2, s.columns)
	if i := slices.IndexFunc(columns, func(c *column) bool { return c.keyed }); i >= 0 {
		return columns[i].name + " = " + g.constant(columns[i])
	}
	return join(columns, ", ", func(c *column) string {
		switch {
		case c.class == number && !g.oneIn(3):
			return c.name + " = " + s.ref(c) + pick(g, " + ", " - ") + g.parameter(pick(g, "1", "2"))
		case g.oneIn(2):
			return c.name + " = " + other.ref(c)
		}
		return c.name + " = " + g.constant(c)
	})
}
