package usertypes

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// validate checks the stored values of a domain against a check, or against NOT NULL if check is nil.
// An error shows a value only to a role that may read its table.
func (c *Changer) validate(u *catalog.UserType, check *catalog.Check) error {
	binder := c.Edit.Binder()
	for _, at := range usersOf(c.Edit.Catalog(), u) {
		validate := func(v types.Value) error {
			if check == nil {
				if v.IsNull() {
					return sqlerr.New(sqlerr.NotNullViolation, "column %q of table %q contains null values", at.column.Name, at.table.Name)
				}
				return nil
			}
			if ok, err := rows.Satisfies(binder, check, catalog.Row{v}); ok || err != nil {
				return err
			}
			return sqlerr.New(sqlerr.CheckViolation, "column %q of table %q contains values that violate the new constraint", at.column.Name, at.table.Name)
		}
		err := c.Rows.ForEach(at.table, func(row catalog.Row) error {
			return eachOf(u.OID, at.column.Type, row[at.column.Ordinal], validate)
		})
		if err != nil && !c.Edit.Scope.May(at.table, catalog.Select) {
			return rows.Conceal(err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// eachOf visits the values of a domain that are in v, which is of a type that holds it.
func eachOf(domain catalog.OID, t *types.Type, v types.Value, visit func(types.Value) error) error {
	switch {
	case t.OID == domain:
		return visit(v)
	case t.Base != nil:
		return eachOf(domain, t.Base, v, visit)
	case v.IsNull():
		return nil
	}
	for _, e := range v.Array().Elems {
		if err := eachOf(domain, t.Elem, e, visit); err != nil {
			return err
		}
	}
	return nil
}
