package mysql

import (
	"slices"

	"mdcc/cmd/mdcc-import/internal/script"
)

// use puts the first database into the schema that the loading session has, and others into their own.
func (c *converter) use(ts script.Tokens) error {
	if len(ts) != 1 {
		return errSyntax
	}
	if c.database = ts[0].Text; c.firstDatabase == "" && len(c.tables) == 0 {
		c.firstDatabase = c.database
	}
	return nil
}

func (c *converter) createDatabase(ts script.Tokens, orReplace bool) error {
	optional := ts.Accept("IF", "NOT", "EXISTS")
	name := ts.At(0).Text
	if orReplace {
		if err := c.dropDatabase(name); err != nil {
			return err
		}
	}
	if _, exists := c.collations[name]; exists && optional {
		return nil
	}
	return c.databaseOptions(name, ts.From(1))
}

func (c *converter) alterDatabase(ts script.Tokens) error {
	if ts.At(0).Is("DEFAULT", "CHARACTER", "CHARSET", "COLLATE") {
		return c.databaseOptions(c.database, ts)
	}
	return c.databaseOptions(ts.At(0).Text, ts.From(1))
}

// databaseOptions keeps the collation that the database's tables inherit.
func (c *converter) databaseOptions(name string, ts script.Tokens) error {
	options, err := parseOptions(ts)
	if err == nil {
		c.collations[name] = c.collationOf(name).with(options["CHARSET"].Text, options["COLLATE"].Text)
	}
	return err
}

func (c *converter) collationOf(database string) collation {
	if own, set := c.collations[database]; set {
		return own
	}
	return defaultCollation
}

func (c *converter) dropDatabase(name string) error {
	delete(c.collations, name)
	for _, t := range slices.Clone(c.tables) {
		if t.database == name {
			if err := c.dropTable(t); err != nil {
				return err
			}
		}
	}
	return nil
}
