package counters

import (
	"slices"

	"mdcc/catalog"
)

// Settle refuses whatever a delta could break unseen in the tables that the statement has altered, and works out the
// bounds that deltas must keep. All drafts must have been applied.
func (c *Changer) Settle() error {
	for _, oid := range c.Edit.Altered() {
		if t := c.Edit.Catalog().Table(oid); t != nil {
			if err := c.settleTable(t); err != nil {
				return err
			}
		}
	}
	return nil
}

// settleTable is Settle for one table.
func (c *Changer) settleTable(t *catalog.Table) error {
	for _, col := range t.Counters {
		if err := checkUnkeyed(t, col); err != nil {
			return err
		}
		checks, notNull, err := c.constraintsOn(t, col)
		if err != nil {
			return err
		}
		if col.Counter.Greatest {
			continue // the greater of two values that pass a check is one of them
		}
		if !notNull {
			return Refusal(col.Name, "must be NOT NULL")
		}
		counter, err := c.bounds(col, checks)
		if err != nil {
			return err
		}
		c.Edit.DraftTable(t).ColumnByID(col.ID).Counter = counter
	}
	return c.Edit.Apply()
}

// checkUnkeyed refuses a column from which other records are derived, since a delta would not update them.
func checkUnkeyed(t *catalog.Table, col *catalog.Column) error {
	for _, ix := range t.Indexes {
		if ix.Uses(col.ID) {
			return Refusal(col.Name, "cannot be in key or index %q", ix.Name)
		}
	}
	for _, fk := range t.ForeignKeys {
		if slices.Contains(fk.Columns, col.ID) {
			return Refusal(col.Name, "cannot be in foreign key %q", fk.Name)
		}
	}
	for _, l := range t.Limits {
		if slices.Contains(l.Columns, col.ID) {
			return Refusal(col.Name, "cannot be in cardinality limit %q", l.Name)
		}
	}
	return nil
}

// A columnCheck is a check on one column, from its table or from a domain.
type columnCheck struct {
	*catalog.Check
	domain string
}

// constraintsOn returns a column's checks and whether it is NOT NULL, counting those of its domains.
func (c *Changer) constraintsOn(t *catalog.Table, col *catalog.Column) (checks []columnCheck, notNull bool, err error) {
	notNull = col.NotNull
	for typ := col.Type; typ.Base != nil; typ = typ.Base {
		domain := c.Edit.Catalog().Domain(typ)
		notNull = notNull || domain.NotNull
		for _, check := range domain.Checks {
			checks = append(checks, columnCheck{check, typ.Name})
		}
	}
	for _, check := range t.Checks {
		if slices.Contains(check.Expr.Columns, col.ID) {
			checks = append(checks, columnCheck{Check: check})
		}
	}
	for _, check := range checks {
		switch {
		case len(check.Expr.Columns) > 1:
			return nil, false, Refusal(col.Name, "cannot share check constraint %q with another column", check.Name).
				WithDetail("Transactions that change the two columns do not conflict, so together they could break it.")
		case check.NotValid:
			return nil, false, Refusal(col.Name, "cannot have check constraint %q, which is NOT VALID", check.Name)
		}
	}
	return checks, notNull, nil
}
