package mysql

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"mdcc/cmd/mdcc-import/internal/script"
)

type table struct {
	database, name string // as MySQL has them
	schema, sql    string // the prefix of its names here, and its own name
	columns        []*column
	foreignKeys    []foreignKey
	uniqueKeys     [][]keyPart
	next           int64     // of AUTO_INCREMENT
	unsettled      bool      // next may be behind the rows
	collation      collation // its columns' default
	rows           int       // that have been written
	claimed        []string  // the names that dropping it frees

	// clauses and followers are what its definitions have added and is not yet written: to CREATE
	// TABLE or ALTER TABLE ADD, and as statements after that.
	clauses, followers []step
}

func (t *table) column(name string) (*column, error) {
	for _, col := range t.columns {
		if strings.EqualFold(col.name, name) {
			return col, nil
		}
	}
	return nil, fmt.Errorf("%s has no column %s", t.name, name)
}

func (t *table) addClause(line int, what, format string, args ...any) {
	t.clauses = append(t.clauses, step{line, what + " of " + t.name, fmt.Sprintf(format, args...)})
}

func (t *table) follow(line int, what, format string, args ...any) {
	t.followers = append(t.followers, step{line, what + " of " + t.name, fmt.Sprintf(format, args...)})
}

func isConstraint(ts script.Tokens) bool {
	return ts.At(0).Is("CONSTRAINT", "PRIMARY", "UNIQUE", "KEY", "INDEX", "FULLTEXT", "SPATIAL", "FOREIGN", "CHECK") ||
		ts.At(0).Is("PERIOD") && ts.At(1).Is("FOR")
}

func (c *converter) createTable(ts script.Tokens, orReplace bool) error {
	optional, line := ts.Accept("IF", "NOT", "EXISTS"), ts.At(0).Line
	database := c.database
	if ts.At(1).Is(".") {
		database = ts[0].Text
	}
	key := c.tableName(&ts)
	body, options, ok := ts.Group()
	definitions := body.Split()
	switch {
	case !ok, body.At(0).Is("LIKE", "SELECT"), options.Find("SELECT") < len(options):
		return errors.New("only a table with a list of columns is carried over")
	case len(definitions) == 0:
		return errSyntax
	case c.byName[key] != nil && optional:
		return nil
	case c.byName[key] != nil && !orReplace:
		return errors.New("the table is defined twice")
	}
	schema, err := c.schema(key[0], line)
	if err = cmp.Or(err, c.checkModes(), c.dropTable(c.byName[key])); err != nil {
		return err
	}
	t := &table{database: database, name: key[1], schema: schema, next: 1, collation: c.collationOf(database)}
	if t.sql = t.schema + c.claim(t, t.schema, t.name); t.sql != t.schema+quoteName(lowerASCII(t.name)) {
		c.note(line, "the table %s becomes %s, since its name in lower case is taken or too long", t.name, t.sql)
	}
	c.tableOptions(t, options)
	if err := c.define(t, definitions, line); err != nil {
		return err
	}
	if err := c.writeTable(t); err != nil {
		return err
	}
	c.tables, c.byName[key] = append(c.tables, t), t
	return nil
}

// define takes the columns first, since any constraint may name any of them.
func (c *converter) define(t *table, definitions []script.Tokens, line int) error {
	for _, d := range definitions {
		if len(d) == 0 {
			c.lose(line, "a definition of %s is missing beside a comma", t.name)
		} else if !isConstraint(d) {
			if err := c.attempt(d, func(d script.Tokens) error { return c.addColumn(t, d) }); err != nil {
				return err
			}
		}
	}
	for _, col := range t.columns {
		c.columnConstraints(t, col)
	}
	for _, d := range slices.DeleteFunc(definitions, func(d script.Tokens) bool { return !isConstraint(d) }) {
		if err := c.attempt(d, func(d script.Tokens) error { return c.addConstraint(t, d) }); err != nil {
			return err
		}
	}
	return nil
}

// writeTable falls back on one statement for each definition if the whole is refused, so that only those at fault are lost.
func (c *converter) writeTable(t *table) error {
	var parts []string
	columns := slices.DeleteFunc(slices.Clone(t.columns), func(col *column) bool { return col.kind == omitted })
	for _, col := range columns {
		parts = append(parts, col.definition())
	}
	for _, clause := range t.clauses {
		parts = append(parts, clause.sql)
	}
	if c.emit("CREATE TABLE %s (\n  %s\n)", t.sql, strings.Join(parts, ",\n  ")) == nil {
		t.clauses, columns = nil, nil
	} else if err := c.emit("CREATE TABLE %s ()", t.sql); err != nil {
		return err
	}
	for _, col := range columns {
		err := c.emit("ALTER TABLE %s ADD COLUMN %s", t.sql, col.definition())
		if err != nil && col.defaultSQL != "" {
			c.lose(col.line, "the default of %s.%s: %v", t.name, col.name, err)
			col.defaultSQL, col.defaultValue = "", nil
			err = c.emit("ALTER TABLE %s ADD COLUMN %s", t.sql, col.definition())
		}
		if err != nil {
			col.kind, col.identity = omitted, false
			c.lose(col.line, "the column %s.%s is left out: %v", t.name, col.name, err)
		}
	}
	c.writePending(t)
	return nil
}

func (c *converter) writePending(t *table) {
	for _, clause := range t.clauses {
		c.emitStep("ALTER TABLE "+t.sql+" ADD ", clause)
	}
	for _, statement := range t.followers {
		c.emitStep("", statement)
	}
	t.clauses, t.followers = nil, nil
}

// alterTable has what dumps use: phpMyAdmin's add the keys and AUTO_INCREMENT after the rows.
func (c *converter) alterTable(ts script.Tokens) error {
	t, err := c.lookup(c.tableName(&ts))
	if err != nil {
		return err
	}
	for _, change := range ts.Split() {
		if len(change) == 0 {
			c.lose(ts[0].Line, "a change to %s is missing beside a comma", t.name)
		} else if err := c.attempt(change, func(ts script.Tokens) error { return c.changeTable(t, ts) }); err != nil {
			return err
		}
	}
	c.writePending(t)
	return nil
}

func (c *converter) changeTable(t *table, ts script.Tokens) error {
	switch {
	case len(ts) == 2 && ts[0].Is("DISABLE", "ENABLE") && ts[1].Is("KEYS"):
	case ts[0].Is("AUTO_INCREMENT", "COMMENT", "ENGINE", "ALGORITHM", "LOCK", "ROW_FORMAT"):
		c.tableOptions(t, ts)
	case ts[0].Is("ADD") && isConstraint(ts[1:]):
		return c.addConstraint(t, ts[1:])
	case ts.Accept("MODIFY", "COLUMN"), ts.Accept("MODIFY"):
		return c.modifyColumn(t, ts)
	default:
		return errors.New("this change to a table is not carried over: import a dump taken after it")
	}
	return nil
}

// dropTable does nothing for nil, which is a table that this file has not created.
func (c *converter) dropTable(t *table) error {
	if t == nil {
		return nil
	}
	if err := c.emit("DROP TABLE %s", t.sql); err != nil {
		return err
	}
	for _, col := range t.columns {
		if col.kind == enum && !col.asText {
			c.emitStep("", step{col.line, "the removal of " + col.typeSQL, "DROP TYPE " + col.typeSQL})
		}
	}
	for _, name := range t.claimed {
		delete(c.names, name)
	}
	maps.DeleteFunc(c.byName, func(_ [2]string, other *table) bool { return other == t })
	c.tables = slices.DeleteFunc(c.tables, func(other *table) bool { return other == t })
	return nil
}
