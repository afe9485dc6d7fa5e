// Package constraints adds, drops, renames and validates a table's constraints: checks, foreign keys and cardinality
// limits. It passes PRIMARY KEY and UNIQUE on to the indexes that enforce them.
//
// Each constraint is applied first, and then validated against the rows unless it is NOT VALID. A foreign key also
// drafts its parent table, so that the parent's concurrent writers conflict and then learn of the key.
// A table's checks are kept in name order, which is the order in which they are evaluated.
package constraints

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Changer changes constraints for one statement.
type Changer struct {
	Edit *core.Edit
	Rows *reshape.Rows
	// Indexes has the PRIMARY KEY and UNIQUE constraints.
	Indexes interface {
		AddKey(*catalog.Table, *ast.Constraint) error
		Rename(ix *catalog.Index, to string) error
	}
	Dropper interface {
		Remove(targets []catalog.Address, cascade bool) error
	}
}

// Alter runs a command of ALTER TABLE that concerns constraints.
func (c *Changer) Alter(t *catalog.Table, cmd ast.AlterCommand) error {
	switch cmd := cmd.(type) {
	case *ast.AddConstraint:
		return c.Add(t, []*ast.Constraint{cmd.Constraint})
	case *ast.DropConstraint:
		return c.drop(t, cmd)
	case *ast.AlterConstraint:
		return c.setDeferrable(t, cmd)
	case *ast.ValidateConstraint:
		return c.validate(t, cmd.Name)
	case *ast.SetCardinalityLimits:
		return c.replaceLimits(t, cmd.Limits)
	}
	return sqlerr.Unsupported("%T", cmd)
}

// Add adds constraints to a table, which may be a draft.
func (c *Changer) Add(t *catalog.Table, constraints []*ast.Constraint) (err error) {
	for _, con := range inOrder(constraints) {
		t, err = c.Edit.Applied(t)
		if err != nil {
			return err
		}
		switch con.Kind {
		case ast.Check:
			err = c.addCheck(t, con)
		case ast.PrimaryKey, ast.Unique:
			err = c.Indexes.AddKey(t, con)
		case ast.ForeignKey:
			err = c.addForeignKey(t, con)
		case ast.CardinalityLimit:
			err = c.addLimit(t, con)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inOrder sorts constraints so that keys come before the foreign keys that may need them.
func inOrder(constraints []*ast.Constraint) []*ast.Constraint {
	return slices.SortedStableFunc(slices.Values(constraints), func(a, b *ast.Constraint) int { return cmp.Compare(a.Kind, b.Kind) })
}

// WithoutRedundantKeys drops each UNIQUE that repeats another key of the same statement, as PostgreSQL does.
func WithoutRedundantKeys(all []*ast.Constraint) (kept []*ast.Constraint) {
	for _, con := range inOrder(all) {
		i := slices.IndexFunc(kept, func(k *ast.Constraint) bool {
			return con.Kind == ast.Unique && (k.Kind == ast.Unique || k.Kind == ast.PrimaryKey) &&
				slices.Equal(k.Columns, con.Columns) && slices.Equal(k.Include, con.Include) &&
				k.NullsNotDistinct == con.NullsNotDistinct && k.Deferrable == con.Deferrable
		})
		if i < 0 {
			kept = append(kept, con)
			continue
		}
		named := *kept[i]
		named.Name = cmp.Or(named.Name, con.Name)
		kept[i] = &named
	}
	return kept
}

// newConstraint returns the header of a constraint. In a new table it is valid, whatever the statement says.
func (c *Changer) newConstraint(t *catalog.Table, name string, con *ast.Constraint) catalog.Constraint {
	return catalog.Constraint{OID: c.Edit.NewOID(), Name: name, NotValid: con.NotValid && !c.Edit.IsNew(t)}
}

func (c *Changer) drop(t *catalog.Table, cmd *ast.DropConstraint) error {
	var oid catalog.OID
	if ix := t.KeyConstraint(cmd.Name); ix != nil {
		oid = ix.Constraint
	} else if con := lookup.Constraint(t, cmd.Name); con != nil {
		oid = con.OID
	} else {
		return c.Edit.Notices.IfExists(lookup.NoConstraint(t, cmd.Name), cmd.IfExists)
	}
	if err := c.Rows.RequireNoPendingCheck("ALTER TABLE", t, oid); err != nil {
		return err
	}
	return c.Dropper.Remove([]catalog.Address{t.Address().Part(catalog.ConstraintKind, oid)}, cmd.Cascade)
}

func (c *Changer) validate(t *catalog.Table, name string) error {
	check, fk := catalog.Named(t.Checks, name), catalog.Named(t.ForeignKeys, name)
	switch {
	case !t.HasConstraint(name):
		return lookup.NoConstraint(t, name)
	case check == nil && fk == nil:
		return sqlerr.New(sqlerr.WrongObjectType, "constraint %q of relation %q is not a foreign key or check constraint", name, t.Name)
	case !lookup.Constraint(t, name).NotValid:
		return nil
	}
	lookup.Constraint(c.Edit.DraftTable(t), name).NotValid = false
	if check != nil {
		return c.Rows.Work.ValidateCheck(t, check)
	}
	return c.validateForeignKey(t, name)
}

// Rename renames a constraint of any kind.
func (c *Changer) Rename(t *catalog.Table, from, to string) error {
	if ix := t.KeyConstraint(from); ix != nil {
		return c.Indexes.Rename(ix, to)
	}
	draft := c.Edit.DraftTable(t)
	con := lookup.Constraint(draft, from)
	if con == nil {
		return lookup.NoConstraint(t, from)
	}
	_, err := naming.Constraint(c.Edit.Scope, t, to, nil, "")
	con.Name = to
	SortChecks(draft.Checks)
	return err
}

// Recheck validates the checks and foreign keys on a column whose type has changed, and perhaps its values.
func (c *Changer) Recheck(table catalog.OID, id catalog.ColumnID, valuesChanged bool) error {
	if err := c.recheckChecks(c.Edit.Catalog().Table(table), id); err != nil {
		return err
	}
	return c.recheckForeignKeys(c.Edit.Catalog().Table(table), id, valuesChanged)
}
