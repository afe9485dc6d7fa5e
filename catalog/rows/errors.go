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

func (ch *checker) failingRow(e *sqlerr.Error, t *catalog.Table, row catalog.Row) error {
	if !ch.shows(t) {
		return e
	}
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

// describeRow returns (a, b)=(1, 2).
func describeRow(columns []*catalog.Column, row catalog.Row) string {
	var names, values []string
	for _, c := range columns {
		names, values = append(names, c.Name), append(values, c.Type.Format(nil, row[c.Ordinal]))
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}

func (x *indexer) duplicate(ix *catalog.Index, row catalog.Row) error {
	key, err := x.keyOf(ix, row)
	if err != nil {
		return err
	}
	parts := make([]*catalog.Column, len(key))
	for i, p := range ix.Key {
		parts[i] = &catalog.Column{Ordinal: i, Type: p.Type}
		if p.Expr != nil {
			parts[i].Name = spell.KeyPart(x.catalog.ScopeOf(ix.Table), ix, p, true)
		} else {
			parts[i].Name = ix.Table.Columns[p.Ordinal].Name
		}
	}
	shown := describeRow(parts, key)
	if x.building {
		return violation(x.catalog, ix.Table, ix.Name, sqlerr.UniqueViolation, `could not create unique index "%s"`, ix.Name).
			WithDetail("Key %s is duplicated.", shown)
	}
	e := violation(x.catalog, ix.Table, ix.Name, sqlerr.UniqueViolation, `duplicate key value violates unique constraint "%s"`, ix.Name)
	if !mayRead(x.viewer, ix.Table) {
		return e
	}
	return e.WithDetail("Key %s already exists.", shown)
}

func (gs *groups) violation(t *catalog.Table, l *catalog.Limit, row catalog.Row) error {
	e := violation(gs.catalog, t, l.Name, sqlerr.CheckViolation, `rows of relation "%s" violate cardinality limit "%s"`, t.Name, l.Name)
	if !mayRead(gs.viewer, t) {
		return e
	}
	return e.WithDetail("At most %d rows may have %s.", l.Rows, describeRow(t.ColumnsByID(l.Columns), row))
}

func (l link) childViolation(cat *catalog.Catalog) *sqlerr.Error {
	return violation(cat, l.Table, l.Name, sqlerr.ForeignKeyViolation,
		`insert or update on table "%s" violates foreign key constraint "%s"`, l.Table.Name, l.Name)
}

// describe returns "Key (a)=(1)" by the names of one side's columns, or only "Key" if there is none to show.
func (l link) describe(t *catalog.Table, columns []catalog.ColumnID, key []types.Value) string {
	if key == nil {
		return "Key"
	}
	named := make([]*catalog.Column, len(columns))
	for i, c := range t.ColumnsByID(columns) {
		part := slices.IndexFunc(l.index.Key, func(p catalog.KeyPart) bool { return p.Column == l.ParentColumns[i] })
		named[i] = &catalog.Column{Name: c.Name, Ordinal: part, Type: l.index.Key[part].Type}
	}
	return "Key " + describeRow(named, key)
}

func (l link) missingParent(cat *catalog.Catalog, key []types.Value) error {
	// The key has lost the padding of a char(n), which the message shows.
	key = slices.Clone(key)
	for i := range key {
		if t := l.children[i].Type.Underlying(); t.Kind == types.KindPadded {
			key[i], _ = t.Fit(types.NewPadded(key[i].Str()), true) // an explicit cast cannot fail
		}
	}
	return l.childViolation(cat).WithDetail(`%s is not present in table "%s".`, l.describe(l.Table, l.Columns, key), l.index.Table.Name)
}

func (l link) stillReferenced(cat *catalog.Catalog, key []types.Value) error {
	parent := l.index.Table
	return violation(cat, l.Table, l.Name, sqlerr.ForeignKeyViolation,
		`update or delete on table "%s" violates foreign key constraint "%s" on table "%s"`, parent.Name, l.Name, l.Table.Name).
		WithDetail(`%s is still referenced from table "%s".`, l.describe(parent, l.ParentColumns, key), l.Table.Name)
}
