package rows

import (
	"mdcc/catalog"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A checker tests rows against NOT NULL and CHECK constraints. It reads and writes no record.
type checker struct {
	catalog *catalog.Catalog
	eval    catalog.Evaluator
	viewer  *catalog.Scope // who gets its errors; nil may see every value
}

// validate checks a row that a statement writes.
func (ch *checker) validate(t *catalog.Table, row catalog.Row) error {
	if err := CheckSize(row); err != nil {
		return err
	}
	if err := ch.notNull(t, row); err != nil {
		return err
	}
	for _, c := range t.Checks {
		if ok, err := Satisfies(ch.eval, c, row); err != nil {
			return err
		} else if !ok {
			return ch.failingRow(checkViolation(ch.catalog, t, c.Name), t, row)
		}
	}
	return nil
}

func (ch *checker) notNull(t *catalog.Table, row catalog.Row) error {
	for _, c := range t.Visible() {
		if c.NotNull && row[c.Ordinal].IsNull() {
			return ch.failingRow(nullViolation(ch.catalog, t, c), t, row)
		}
	}
	return nil
}

// Satisfies reports whether a check is true or NULL for a row.
func Satisfies(eval catalog.Evaluator, c *catalog.Check, row []types.Value) (bool, error) {
	v, err := eval.Eval(c.Expr, row)
	return err == nil && (v.IsNull() || v.Bool()), err
}

// noNulls and checkExisting test a row that the table had already, against a constraint that is new.
func (ch *checker) noNulls(t *catalog.Table, row catalog.Row) error {
	for _, c := range t.Columns {
		if c.NotNull && row[c.Ordinal].IsNull() {
			e := violation(ch.catalog, t, "", sqlerr.NotNullViolation, "column %q of relation %q contains null values", c.Name, t.Name)
			e.Column = c.Name
			return e
		}
	}
	return nil
}

func (ch *checker) checkExisting(t *catalog.Table, c *catalog.Check, row catalog.Row) error {
	if ok, err := Satisfies(ch.eval, c, row); ok || err != nil {
		return err
	}
	return violation(ch.catalog, t, c.Name, sqlerr.CheckViolation,
		"check constraint %q of relation %q is violated by some row", c.Name, t.Name)
}
