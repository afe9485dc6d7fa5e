package mysql

import (
	"cmp"
	"errors"
	"fmt"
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

	// clauses and statements have been translated from the table's definitions, and are not written yet. The clauses go into
	// CREATE TABLE or ALTER TABLE ADD, and the statements come after that.
	clauses, statements []step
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

func (t *table) addStatement(line int, what, format string, args ...any) {
	t.statements = append(t.statements, step{line, what + " of " + t.name, fmt.Sprintf(format, args...)})
}

func isConstraint(ts script.Tokens) bool {
	return ts.At(0).Is("CONSTRAINT", "PRIMARY", "UNIQUE", "KEY", "INDEX", "FULLTEXT", "SPATIAL", "FOREIGN", "CHECK") ||
		ts.At(0).Is("PERIOD") && ts.At(1).Is("FOR")
}

func (st *schemaTranslator) createTable(ts script.Tokens, orReplace bool) error {
	optional, line := ts.Accept("IF", "NOT", "EXISTS"), ts.At(0).Line
	database := st.session.database
	if ts.At(1).Is(".") {
		database = ts[0].Text
	}
	key := st.session.tableName(&ts)
	body, options, ok := ts.Group()
	definitions := body.Split()
	switch {
	case !ok, body.At(0).Is("LIKE", "SELECT"), options.Find("SELECT") < len(options):
		return errors.New("only a table with a list of columns is carried over")
	case len(definitions) == 0:
		return errSyntax
	case st.tables.byName[key] != nil && optional:
		return nil
	case st.tables.byName[key] != nil && !orReplace:
		return errors.New("the table is defined twice")
	}
	schema, err := st.schema(key[0], line)
	if err = cmp.Or(err, st.session.checkModes(), st.dropTable(st.tables.byName[key])); err != nil {
		return err
	}
	t := &table{database: database, name: key[1], schema: schema, next: 1, collation: st.collationOf(database)}
	t.sql = t.schema + st.tables.claim(t, t.schema, t.name)
	if t.sql != t.schema+quoteName(lowerASCII(t.name)) {
		st.report.note(line, "the table %s becomes %s, since its name in lower case is taken or too long", t.name, t.sql)
	}
	st.tableOptions(t, options)
	if err := st.define(t, definitions, line); err != nil {
		return err
	}
	if err := st.writeTable(t); err != nil {
		return err
	}
	st.tables.add(key, t)
	return nil
}

// define adds a table's columns and then its constraints. The columns go first, since a constraint may name any of them.
func (st *schemaTranslator) define(t *table, definitions []script.Tokens, line int) error {
	for _, d := range definitions {
		if len(d) == 0 {
			st.report.lose(line, "a definition of %s is missing beside a comma", t.name)
		} else if !isConstraint(d) {
			if err := st.report.attempt(d, func(d script.Tokens) error { return st.columns.addColumn(t, d) }); err != nil {
				return err
			}
		}
	}
	for _, col := range t.columns {
		st.columns.columnConstraints(t, col)
	}
	for _, d := range slices.DeleteFunc(definitions, func(d script.Tokens) bool { return !isConstraint(d) }) {
		if err := st.report.attempt(d, func(d script.Tokens) error { return st.constraints.addConstraint(t, d) }); err != nil {
			return err
		}
	}
	return nil
}

// writeTable writes CREATE TABLE. If the trial database refuses it, it writes one statement for each definition instead, so
// that only those at fault are lost.
func (st *schemaTranslator) writeTable(t *table) error {
	var parts []string
	columns := slices.DeleteFunc(slices.Clone(t.columns), func(col *column) bool { return col.kind == omitted })
	for _, col := range columns {
		parts = append(parts, col.definition())
	}
	for _, clause := range t.clauses {
		parts = append(parts, clause.sql)
	}
	if st.writer.emit("CREATE TABLE %s (\n  %s\n)", t.sql, strings.Join(parts, ",\n  ")) == nil {
		t.clauses, columns = nil, nil
	} else if err := st.writer.emit("CREATE TABLE %s ()", t.sql); err != nil {
		return err
	}
	for _, col := range columns {
		err := st.writer.emit("ALTER TABLE %s ADD COLUMN %s", t.sql, col.definition())
		if err != nil && col.defaultSQL != "" {
			st.report.lose(col.line, "the default of %s.%s: %v", t.name, col.name, err)
			col.defaultSQL, col.defaultValue = "", nil
			err = st.writer.emit("ALTER TABLE %s ADD COLUMN %s", t.sql, col.definition())
		}
		if err != nil {
			col.kind, col.identity = omitted, false
			st.report.lose(col.line, "the column %s.%s is left out: %v", t.name, col.name, err)
		}
	}
	st.writer.writePending(t)
	return nil
}

// alterTable translates the forms of ALTER TABLE that dumps use. Those of phpMyAdmin add the keys and AUTO_INCREMENT after the
// rows.
func (st *schemaTranslator) alterTable(ts script.Tokens) error {
	t, err := st.tables.lookup(st.session.tableName(&ts))
	if err != nil {
		return err
	}
	for _, change := range ts.Split() {
		if len(change) == 0 {
			st.report.lose(ts[0].Line, "a change to %s is missing beside a comma", t.name)
		} else if err := st.report.attempt(change, func(ts script.Tokens) error { return st.changeTable(t, ts) }); err != nil {
			return err
		}
	}
	st.writer.writePending(t)
	return nil
}

func (st *schemaTranslator) changeTable(t *table, ts script.Tokens) error {
	switch {
	case len(ts) == 2 && ts[0].Is("DISABLE", "ENABLE") && ts[1].Is("KEYS"):
	case ts[0].Is("AUTO_INCREMENT", "COMMENT", "ENGINE", "ALGORITHM", "LOCK", "ROW_FORMAT"):
		st.tableOptions(t, ts)
	case ts[0].Is("ADD") && isConstraint(ts[1:]):
		return st.constraints.addConstraint(t, ts[1:])
	case ts.Accept("MODIFY", "COLUMN"), ts.Accept("MODIFY"):
		return st.columns.modifyColumn(t, ts)
	default:
		return errors.New("this change to a table is not carried over: import a dump taken after it")
	}
	return nil
}

// dropTable drops a table and its enum types. A nil table is one that this file has not created, and is ignored.
func (st *schemaTranslator) dropTable(t *table) error {
	if t == nil {
		return nil
	}
	if err := st.writer.emit("DROP TABLE %s", t.sql); err != nil {
		return err
	}
	for _, col := range t.columns {
		if col.kind == enum && !col.asText {
			st.writer.emitStep("", step{col.line, "the removal of " + col.typeSQL, "DROP TYPE " + col.typeSQL})
		}
	}
	st.tables.remove(t)
	return nil
}
