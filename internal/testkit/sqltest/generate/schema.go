package generate

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// class is a set of types that compare with each other.
type class uint8

const (
	number class = iota
	text
	boolean
	moment
)

type columnType struct {
	sql    string
	class  class
	values []string
}

var columnTypes = []columnType{
	{"int", number, strings.Fields("-1 0 1 2 3 4 5 7")},
	{"int", number, strings.Fields("1 2 3 4")},
	{"bigint", number, strings.Fields("-2 0 1 2 3 5 256")},
	{"smallint", number, strings.Fields("0 1 2 3")},
	{"numeric(8,2)", number, strings.Fields("-1.5 0 0.25 1 2 2.5 10")},
	{"text", text, []string{"", "a", "a ", "ab", "abc", "B", "b", "b%", "é"}},
	{"varchar(4)", text, strings.Fields("a ab b c")},
	{"boolean", boolean, strings.Fields("t f")},
	{"date", moment, strings.Fields("1999-12-31 2024-01-01 2024-01-02 2024-02-29")},
	{"timestamptz", moment, strings.Fields("1999-12-31T12:00Z 2024-01-01T00:00Z 2024-01-01T09:30Z 2024-02-29T00:00Z")},
}

type column struct {
	name string
	columnType
	notNull bool
	// keyed is set if a unique key or a foreign key depends on the column.
	keyed bool
	// stored is set if an index uses the column other than as a part of its key.
	stored bool
}

type table struct {
	name    string
	columns []*column
	key     []*column   // the primary key, if there is one
	indexes [][]*column // the key among them
	// parent is the table whose key the columns of reference refer to.
	parent    *table
	reference []*column
}

func names(columns []*column) string {
	return join(columns, ", ", func(c *column) string { return c.name })
}

func markKeyed(columns []*column) []*column {
	for _, c := range columns {
		c.keyed = true
	}
	return columns
}

// Schema returns the statements that create the tables and fill them.
func (g *Generator) Schema() (statements []Statement) {
	for i := range g.between(2, 4) {
		t := &table{name: "t" + strconv.Itoa(i)}
		statements = append(statements, Statement{SQL: g.createTable(t)})
		g.tables = append(g.tables, t)
		// Some indexes are built over rows, and the others are kept up as they arrive.
		for range 4 {
			if g.oneIn(2) {
				statements = append(statements, Statement{SQL: g.createIndex(t)})
			}
			for range 5 {
				statements = append(statements, g.finish(g.insert(t, g.between(1, 3))+" ON CONFLICT DO NOTHING", false))
			}
		}
		statements = append(statements, g.additions(t)...)
	}
	return statements
}

func (g *Generator) createTable(t *table) string {
	add := func(of columnType) *column {
		t.columns = append(t.columns, &column{name: string(rune('a' + len(t.columns))), columnType: of, notNull: g.oneIn(3)})
		return t.columns[len(t.columns)-1]
	}
	var constraints []string
	if len(g.tables) > 0 && !g.oneIn(3) {
		if parent := pick(g, g.tables...); parent.key != nil {
			for _, c := range parent.key {
				t.reference = append(t.reference, add(c.columnType))
			}
			t.parent = parent
			constraints = append(constraints, fmt.Sprintf("FOREIGN KEY (%s) REFERENCES %s ON DELETE %s ON UPDATE %s", names(markKeyed(t.reference)),
				parent.name, pick(g, "CASCADE", "CASCADE", "SET NULL", "RESTRICT", "NO ACTION"), pick(g, "CASCADE", "NO ACTION")))
		}
	}
	for range g.between(3, 5) {
		add(pick(g, columnTypes...))
	}
	if !g.oneIn(6) {
		// A key has enough columns for some rows.
		size := 1
		for room := len(t.columns[0].values); size < 3 && (room < 7 || g.oneIn(2)); size++ {
			room *= len(t.columns[size].values)
		}
		t.key = markKeyed(t.columns[:size])
		t.indexes = append(t.indexes, t.key)
		constraints = append(constraints, "PRIMARY KEY ("+names(t.key)+")")
		for _, c := range t.key {
			c.notNull = true
		}
	}
	definitions := join(t.columns, ", ", func(c *column) string {
		definition := c.name + " " + c.sql
		if c.notNull {
			definition += " NOT NULL"
		}
		if c.class == number && g.oneIn(3) {
			definition += " CHECK (" + c.name + " >= -1)"
		}
		return definition + g.sometimes(3, func() string { return " DEFAULT " + quote(pick(g, c.values...)) })
	})
	return fmt.Sprintf("CREATE TABLE %s (%s)", t.name, strings.Join(append([]string{definitions}, constraints...), ", "))
}

func (g *Generator) createIndex(t *table) string {
	columns, kind := some(g, 3, t.columns), "INDEX"
	t.indexes = append(t.indexes, columns)
	parts := join(columns, ", ", func(c *column) string {
		if c.class == text && g.oneIn(5) {
			return "lower(" + c.name + ")"
		}
		return c.name + g.direction()
	})
	filtered, where := pick(g, t.columns...), ""
	if g.oneIn(4) {
		where = " WHERE " + filtered.name + pick(g, " IS NOT NULL", " > "+quote(filtered.values[1]), " = "+quote(filtered.values[1]))
	}
	if len(columns) > 1 && g.oneIn(3) {
		kind, filtered.keyed = "UNIQUE INDEX", true
		markKeyed(columns)
	}
	include := g.sometimes(5, func() string { return " INCLUDE (" + filtered.name + ")" })
	filtered.stored = filtered.stored || include+where != ""
	return fmt.Sprintf("CREATE %s ON %s (%s)%s%s", kind, t.name, parts, include, where)
}

func (g *Generator) direction() string {
	return pick(g, "", "", "", "", " DESC", " DESC", " NULLS FIRST", " DESC NULLS LAST")
}

// additions gives a table a cardinality limit that it never reaches, and commutative columns.
func (g *Generator) additions(t *table) (statements []Statement) {
	add := func(format string, args ...any) {
		statements = append(statements, Statement{SQL: "ALTER TABLE " + t.name + fmt.Sprintf(format, args...), Addition: true})
	}
	if len(t.key) > 1 && g.oneIn(2) {
		most := 1
		for _, c := range t.key[1:] {
			most *= len(c.values)
		}
		add(" ADD CARDINALITY LIMIT %d (%s)", most, t.key[0].name)
	}
	for _, c := range t.columns {
		indexed := slices.ContainsFunc(t.indexes, func(index []*column) bool { return slices.Contains(index, c) })
		if c.class == number && c.notNull && !c.keyed && !c.stored && !indexed {
			add(" ALTER COLUMN %s SET COMMUTATIVE", c.name)
		}
	}
	return statements
}
