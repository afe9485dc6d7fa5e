package mysql

import (
	"slices"

	"mdcc/cmd/mdcc-import/internal/script"
)

// use follows a USE statement. The tables of the first database go into the loading session's own schema, and each further
// database gets a schema of its own.
func (st *schemaTranslator) use(ts script.Tokens) error {
	if len(ts) != 1 {
		return errSyntax
	}
	st.session.database = ts[0].Text
	if st.session.firstDatabase == "" && len(st.tables.all) == 0 {
		st.session.firstDatabase = st.session.database
	}
	return nil
}

func (st *schemaTranslator) createDatabase(ts script.Tokens, orReplace bool) error {
	optional := ts.Accept("IF", "NOT", "EXISTS")
	name := ts.At(0).Text
	if orReplace {
		if err := st.dropDatabase(name); err != nil {
			return err
		}
	}
	if _, exists := st.collations[name]; exists && optional {
		return nil
	}
	return st.databaseOptions(name, ts.From(1))
}

func (st *schemaTranslator) alterDatabase(ts script.Tokens) error {
	if ts.At(0).Is("DEFAULT", "CHARACTER", "CHARSET", "COLLATE") {
		return st.databaseOptions(st.session.database, ts)
	}
	return st.databaseOptions(ts.At(0).Text, ts.From(1))
}

// databaseOptions records the collation that the database's tables inherit.
func (st *schemaTranslator) databaseOptions(name string, ts script.Tokens) error {
	options, err := parseOptions(ts)
	if err == nil {
		st.collations[name] = st.collationOf(name).with(options["CHARSET"].Text, options["COLLATE"].Text)
	}
	return err
}

func (st *schemaTranslator) collationOf(database string) collation {
	if own, set := st.collations[database]; set {
		return own
	}
	return defaultCollation
}

func (st *schemaTranslator) dropDatabase(name string) error {
	delete(st.collations, name)
	for _, t := range slices.Clone(st.tables.all) {
		if t.database == name {
			if err := st.dropTable(t); err != nil {
				return err
			}
		}
	}
	return nil
}
