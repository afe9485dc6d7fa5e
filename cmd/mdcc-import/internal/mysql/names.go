package mysql

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mdcc/cmd/mdcc-import/internal/script"
	"mdcc/internal/limits"
)

// fold returns a name as this database reads it unquoted, so that queries need not quote it.
func fold(name string) string { return clip(lowerASCII(name), limits.IdentifierBytes) }

func lowerASCII(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, name)
}

func clip(name string, bytes int) string {
	return strings.ToValidUTF8(name[:min(len(name), bytes)], "")
}

func quoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func quote(text string) string {
	return "'" + strings.ReplaceAll(strings.ReplaceAll(text, "\x00", ""), "'", "''") + "'"
}

func quoteAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text)
	}
	return strings.Join(quoted, ", ")
}

// systemColumns are the names that no column may have.
var systemColumns = []string{"tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}

// claim returns a quoted name, for a table or a part of it, that nothing else in the scope has. An index's name is
// its table's affair in MySQL, but its schema's here.
func (c *converter) claim(t *table, scope, wanted string) string {
	name := fold(wanted)
	for n := 2; c.names[scope+name] || scope == t.sql+"." && slices.Contains(systemColumns, name); n++ {
		suffix := "_" + strconv.Itoa(n)
		name = clip(fold(wanted), limits.IdentifierBytes-len(suffix)) + suffix
	}
	c.names[scope+name], t.claimed = true, append(t.claimed, scope+name)
	return quoteName(name)
}

// tableName takes a name, perhaps qualified, from the start of ts.
func (c *converter) tableName(ts *script.Tokens) [2]string {
	database := ""
	if ts.At(1).Is(".") {
		database, *ts = ts.At(0).Text, ts.From(2)
	}
	name := ts.At(0).Text
	*ts = ts.From(1)
	return c.key(database, name)
}

func (c *converter) key(database, name string) [2]string {
	if database = cmp.Or(database, c.database); database == c.firstDatabase {
		database = ""
	}
	return [2]string{database, name}
}

// find ignores case if it must, as a server on Windows or macOS does. It returns nil if there is no such table.
func (c *converter) find(key [2]string) *table {
	if t := c.byName[key]; t != nil {
		return t
	}
	for _, t := range c.tables {
		if strings.EqualFold(t.name, key[1]) && c.byName[[2]string{key[0], t.name}] == t {
			return t
		}
	}
	return nil
}

func (c *converter) lookup(key [2]string) (*table, error) {
	if t := c.find(key); t != nil {
		return t, nil
	}
	return nil, fmt.Errorf("the table %s is not defined in this file", key[1])
}

// schema returns the prefix for a database's names, and creates its schema at the first call.
func (c *converter) schema(database string, line int) (string, error) {
	if database == "" {
		return "", nil
	}
	prefix := quoteName(fold(database)) + "."
	if !c.names[prefix] {
		if err := c.emit("CREATE SCHEMA IF NOT EXISTS %s", quoteName(fold(database))); err != nil {
			return "", err
		}
		c.names[prefix] = true
		c.note(line, "the database %s becomes a schema", database)
	}
	return prefix, nil
}
