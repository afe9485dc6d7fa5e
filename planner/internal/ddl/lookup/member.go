package lookup

import (
	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// Column finds a column of a table.
func Column(t *catalog.Table, name string) (*catalog.Column, error) {
	if col := t.Column(name); col != nil {
		return col, nil
	}
	return nil, sqlerr.New(sqlerr.UndefinedColumn, "column %q of relation %q does not exist", name, t.Name)
}

// ColumnIDs finds the columns of a key. The usage, such as "named in key ", goes into the message for one that is missing.
func ColumnIDs(t *catalog.Table, names []string, usage string) ([]catalog.ColumnID, error) {
	if len(names) > limits.KeyColumns {
		return nil, ErrTooManyKeyColumns
	}
	var ids []catalog.ColumnID
	for _, name := range names {
		col := t.Column(name)
		if col == nil {
			return nil, sqlerr.New(sqlerr.UndefinedColumn, "column %q %sdoes not exist", name, usage)
		}
		ids = append(ids, col.ID)
	}
	return ids, nil
}

// ErrTooManyKeyColumns refuses a key or an index that is past the limit.
var ErrTooManyKeyColumns = sqlerr.New(sqlerr.TooManyColumns, "cannot use more than %d columns in a key", limits.KeyColumns)

// Constraint returns a table's check, foreign key or limit with a name, or nil.
func Constraint(t *catalog.Table, name string) *catalog.Constraint {
	if check := catalog.Named(t.Checks, name); check != nil {
		return &check.Constraint
	}
	if fk := catalog.Named(t.ForeignKeys, name); fk != nil {
		return &fk.Constraint
	}
	if l := catalog.Named(t.Limits, name); l != nil {
		return &l.Constraint
	}
	return nil
}

// NoConstraint returns the error for a constraint that a table lacks.
func NoConstraint(t *catalog.Table, name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, "constraint %q of relation %q does not exist", name, t.Name)
}

// NoDomainCheck returns the error for a constraint that a domain lacks.
func NoDomainCheck(u *catalog.UserType, name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, "constraint %q of domain %q does not exist", name, u.Name)
}
