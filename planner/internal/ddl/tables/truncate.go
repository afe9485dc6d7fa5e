package tables

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Truncate is TRUNCATE.
func (c *Changer) Truncate(s *ast.Truncate) error {
	tables, err := c.truncated(s)
	if err != nil {
		return err
	}
	for _, t := range tables {
		if err := c.Rows.RequireNoPendingCheck("TRUNCATE", t, 0); err != nil {
			return err
		}
	}
	for _, t := range tables {
		reshape.Move(c.Edit.DraftTable(t), c.Edit.NewSpace())
		if err := c.Edit.Tx.Drop(t.Space); err != nil {
			return err
		}
	}
	if s.RestartIdentity {
		return c.Sequences.RestartOwned(tables)
	}
	return nil
}

// truncated returns the tables that a TRUNCATE names, and with CASCADE those that refer to them.
func (c *Changer) truncated(s *ast.Truncate) (tables []*catalog.Table, _ error) {
	for _, name := range s.Tables {
		t, err := lookup.TableWith(c.Edit.Scope, name, catalog.Truncate)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(tables, t) {
			tables = append(tables, t)
		}
	}
	for i := 0; i < len(tables); i++ {
		for _, fk := range c.Edit.Catalog().References(tables[i].OID) {
			if slices.Contains(tables, fk.Table) {
				continue
			}
			if !s.Cascade {
				return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail("Table %q references %q.", fk.Table.Name, tables[i].Name).
					WithHint("Truncate table %q at the same time, or use TRUNCATE ... CASCADE.", fk.Table.Name)
			}
			if err := c.Edit.Scope.Require(fk.Table, catalog.Truncate); err != nil {
				return nil, err
			}
			c.Edit.Notices.Inform("truncate cascades to table %q", fk.Table.Name)
			tables = append(tables, fk.Table)
		}
	}
	return tables, nil
}
