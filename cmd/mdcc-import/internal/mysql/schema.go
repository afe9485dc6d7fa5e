package mysql

import (
	"strings"

	"mdcc/cmd/mdcc-import/internal/script"
)

// A schemaTranslator translates the statements that create, alter and drop databases and tables. It leaves each column
// and each constraint of a table to the translator of that kind.
type schemaTranslator struct {
	session     *session
	tables      *registry
	columns     *columnTranslator
	constraints *constraintTranslator
	writer      *writer
	report      *reporter

	collations map[string]collation // each database's default
	views      map[string]bool      // the views that have been reported, since a dump defines each twice
}

func (st *schemaTranslator) create(ts script.Tokens) error {
	orReplace := ts.Accept("OR", "REPLACE")
	kind := ts.Find("TABLE", "DATABASE", "SCHEMA", "INDEX", "VIEW", "TRIGGER", "PROCEDURE", "FUNCTION", "EVENT", "SEQUENCE")
	switch {
	case ts.Accept("TABLE"):
		return st.createTable(ts, orReplace)
	case ts.Accept("DATABASE"), ts.Accept("SCHEMA"):
		return st.createDatabase(ts, orReplace)
	case ts.At(kind).Is("INDEX") && !orReplace:
		return st.constraints.createIndex(ts)
	case kind == len(ts), ts.At(kind).Is("TABLE", "INDEX", "DATABASE", "SCHEMA"):
		return errUnsupported
	}
	rest := ts.From(kind + 1)
	rest.Accept("IF", "NOT", "EXISTS")
	name := st.session.tableName(&rest)
	if ts[kind].Is("VIEW") {
		if st.views[name[0]+"."+name[1]] {
			return nil
		}
		st.views[name[0]+"."+name[1]] = true
	}
	st.report.lose(ts[kind].Line, "%s %s is not carried over", strings.ToLower(ts[kind].Text), name[1])
	return nil
}

// drop drops only what this file has created. Nothing that the database held before is touched.
func (st *schemaTranslator) drop(ts script.Tokens) error {
	kind := ts.At(0)
	ts = ts.From(1)
	optional := ts.Accept("IF", "EXISTS")
	if ts.At(len(ts)-1).Is("CASCADE", "RESTRICT") && len(ts) > 1 {
		ts = ts[:len(ts)-1]
	}
	for _, name := range ts.Split() {
		key := st.session.tableName(&name)
		switch {
		case len(name) > 0 && kind.Is("INDEX"):
			return errUnsupported
		case len(name) > 0:
			return errSyntax
		case kind.Is("TABLE", "TABLES"):
			if err := st.dropTable(st.tables.byName[key]); err != nil {
				return err
			}
		case kind.Is("DATABASE", "SCHEMA"):
			return st.dropDatabase(key[1])
		case !optional || !kind.Is("VIEW", "TRIGGER", "PROCEDURE", "FUNCTION", "EVENT", "SEQUENCE"):
			return errUnsupported
		}
	}
	return nil
}

// schema returns the prefix for a database's names, and creates its schema at the first call.
func (st *schemaTranslator) schema(database string, line int) (string, error) {
	if database == "" {
		return "", nil
	}
	prefix := quoteName(fold(database)) + "."
	if !st.tables.names[prefix] {
		if err := st.writer.emit("CREATE SCHEMA IF NOT EXISTS %s", quoteName(fold(database))); err != nil {
			return "", err
		}
		st.tables.names[prefix] = true
		st.report.note(line, "the database %s becomes a schema", database)
	}
	return prefix, nil
}
