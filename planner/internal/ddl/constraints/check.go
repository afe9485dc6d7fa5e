package constraints

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/exprs"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/sql/ast"
	"mdcc/sql/types"
)

func (c *Changer) addCheck(t *catalog.Table, con *ast.Constraint) error {
	e, err := exprs.Check(c.Edit, con.Check, t)
	if err != nil {
		return err
	}
	var only []string
	if len(e.Columns) == 1 {
		only = []string{t.ColumnByID(e.Columns[0]).Name}
	}
	name, err := naming.Constraint(c.Edit.Scope, t, con.Name, only, "check")
	if err != nil {
		return err
	}
	draft := c.Edit.DraftTable(t)
	check := &catalog.Check{Constraint: c.newConstraint(t, name, con), Expr: e}
	draft.Checks = SortChecks(append(draft.Checks, check))
	t, err = c.Edit.Applied(t)
	if err != nil || check.NotValid {
		return err
	}
	return c.Rows.Work.ValidateCheck(t, catalog.Named(t.Checks, name))
}

// SortChecks puts the checks of a table or a domain in the order in which they are kept, and returns them.
func SortChecks(checks []*catalog.Check) []*catalog.Check {
	slices.SortFunc(checks, func(a, b *catalog.Check) int { return cmp.Compare(a.Name, b.Name) })
	return checks
}

func (c *Changer) recheckChecks(t *catalog.Table, id catalog.ColumnID) error {
	for _, check := range t.Checks {
		if !slices.Contains(check.Expr.Columns, id) {
			continue
		}
		_, err := exprs.Recheck(c.Edit, check.Expr, t, types.Bool, "check constraints")
		if err == nil && !check.NotValid {
			err = c.Rows.Work.ValidateCheck(t, check)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
