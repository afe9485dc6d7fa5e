package rows

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/catalog/spell"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// shownChars is how much of each value a failing row shows.
const shownChars = 64

func violation(cat *catalog.Catalog, t *catalog.Table, constraint string, code sqlerr.Code, format string, args ...any) *sqlerr.Error {
	e := sqlerr.New(code, format, args...)
	e.Schema, e.Table, e.Constraint = catalog.ByOID[*catalog.Schema](cat, t.Parent).Name, t.Name, constraint
	return e
}

func nullViolation(cat *catalog.Catalog, t *catalog.Table, c *catalog.Column) *sqlerr.Error {
	e := violation(cat, t, "", sqlerr.NotNullViolation,
		`null value in column "%s" of relation "%s" violates not-null constraint`, c.Name, t.Name)
	e.Column = c.Name
	return e
}

func checkViolation(cat *catalog.Catalog, t *catalog.Table, name string) *sqlerr.Error {
	return violation(cat, t, name, sqlerr.CheckViolation, `new row for relation "%s" violates check constraint "%s"`, t.Name, name)
}

func failingRow(e *sqlerr.Error, t *catalog.Table, row catalog.Row) error {
	var values []string
	for _, c := range t.Visible() {
		text := c.Type.Format(nil, row[c.Ordinal])
		if short := types.Prefix(text, shownChars); short != text {
			text = short + "..."
		}
		values = append(values, text)
	}
	return e.WithDetail("Failing row contains (%s).", strings.Join(values, ", "))
}

// boundViolation is what a delta gets at commit if concurrent ones have taken its room.
func boundViolation(cat *catalog.Catalog, t *catalog.Table, c *catalog.Column, b catalog.Bound) error {
	var e *sqlerr.Error
	switch {
	case b.Domain != "":
		e = violation(cat, t, b.Check, sqlerr.CheckViolation, `value for domain %s violates check constraint "%s"`, b.Domain, b.Check)
	case b.Check != "":
		e = checkViolation(cat, t, b.Check)
	case c.Type.Kind == types.KindNumeric:
		e = sqlerr.New(sqlerr.NumericValueOutOfRange, "numeric field overflow")
	default:
		e = sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", c.Type.Underlying())
	}
	e.Detail = `Concurrent transactions have changed commutative column "` + c.Name + `".`
	return e
}

// describeKey returns (a, b)=(1, 2).
func describeKey(columns []*catalog.Column, value func(*catalog.Column) types.Value) string {
	var names, values []string
	for _, c := range columns {
		names, values = append(names, c.Name), append(values, c.Type.Format(nil, value(c)))
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}

func describeRow(columns []*catalog.Column, row catalog.Row) string {
	return describeKey(columns, func(c *catalog.Column) types.Value { return row[c.Ordinal] })
}

func (w *Writer) duplicate(ix *catalog.Index, row catalog.Row) error {
	key, err := w.keyOf(ix, row)
	if err != nil {
		return err
	}
	parts := make([]*catalog.Column, len(key))
	for i, p := range ix.Key {
		parts[i] = &catalog.Column{Ordinal: i, Type: p.Type}
		if p.Expr != nil {
			parts[i].Name = spell.KeyPart(w.catalog.ScopeOf(ix.Table), ix, p, true)
		} else {
			parts[i].Name = ix.Table.Columns[p.Ordinal].Name
		}
	}
	shown := describeRow(parts, key)
	if w.building {
		return violation(w.catalog, ix.Table, ix.Name, sqlerr.UniqueViolation, `could not create unique index "%s"`, ix.Name).
			WithDetail("Key %s is duplicated.", shown)
	}
	return violation(w.catalog, ix.Table, ix.Name, sqlerr.UniqueViolation, `duplicate key value violates unique constraint "%s"`, ix.Name).
		WithDetail("Key %s already exists.", shown)
}

func limitViolation(cat *catalog.Catalog, t *catalog.Table, l *catalog.Limit, row catalog.Row) error {
	shown := describeRow(t.ColumnsByID(l.Columns), row)
	return violation(cat, t, l.Name, sqlerr.CheckViolation, `rows of relation "%s" violate cardinality limit "%s"`, t.Name, l.Name).
		WithDetail("At most %d rows may have %s.", l.Rows, shown)
}

func (l link) childViolation(cat *catalog.Catalog) *sqlerr.Error {
	return violation(cat, l.Table, l.Name, sqlerr.ForeignKeyViolation,
		`insert or update on table "%s" violates foreign key constraint "%s"`, l.Table.Name, l.Name)
}

func (l link) missingParent(cat *catalog.Catalog, key []types.Value) error {
	shown := describeKey(l.Table.ColumnsByID(l.Columns), func(c *catalog.Column) types.Value { return key[slices.Index(l.children, c)] })
	return l.childViolation(cat).WithDetail(`Key %s is not present in table "%s".`, shown, l.index.Table.Name)
}

func (l link) stillReferenced(cat *catalog.Catalog, key []types.Value) error {
	parent := l.index.Table
	shown := describeKey(parent.ColumnsByID(l.ParentColumns), func(c *catalog.Column) types.Value {
		return key[slices.IndexFunc(l.index.Key, func(p catalog.KeyPart) bool { return p.Column == c.ID })]
	})
	return violation(cat, l.Table, l.Name, sqlerr.ForeignKeyViolation,
		`update or delete on table "%s" violates foreign key constraint "%s" on table "%s"`, parent.Name, l.Name, l.Table.Name).
		WithDetail(`Key %s is still referenced from table "%s".`, shown, l.Table.Name)
}
