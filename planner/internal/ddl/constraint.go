package ddl

import (
	"cmp"
	"slices"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// inOrder sorts constraints so that keys come before the foreign keys that may need them.
func inOrder(constraints []*ast.Constraint) []*ast.Constraint {
	return slices.SortedStableFunc(slices.Values(constraints), func(a, b *ast.Constraint) int { return cmp.Compare(a.Kind, b.Kind) })
}

func (c *change) addConstraints(t *catalog.Table, constraints []*ast.Constraint) (err error) {
	for _, con := range inOrder(constraints) {
		if t, err = c.applied(t); err != nil {
			return err
		}
		switch con.Kind {
		case ast.Check:
			err = c.addCheck(t, con)
		case ast.PrimaryKey, ast.Unique:
			err = c.addKey(t, con)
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

func (c *change) newConstraint(name string, con *ast.Constraint) catalog.Constraint {
	return catalog.Constraint{OID: c.editor.NewOID(), Name: name, NotValid: con.NotValid && c.created == 0}
}

func (c *change) addCheck(t *catalog.Table, con *ast.Constraint) error {
	e, _, err := c.store(con.Check, t, types.Bool, "check constraints")
	if err != nil {
		return err
	}
	var only []string
	if len(e.Columns) == 1 {
		only = []string{t.ColumnByID(e.Columns[0]).Name}
	}
	name, err := c.constraintName(t, con.Name, only, "check")
	if err != nil {
		return err
	}
	draft := c.draft(t)
	check := &catalog.Check{Constraint: c.newConstraint(name, con), Expr: e}
	draft.Checks = sortChecks(append(draft.Checks, check))
	if t, err = c.applied(t); err != nil || check.NotValid {
		return err
	}
	return c.work().ValidateCheck(c.ctx, t, catalog.Named(t.Checks, name))
}

func sortChecks(checks []*catalog.Check) []*catalog.Check {
	slices.SortFunc(checks, func(a, b *catalog.Check) int { return cmp.Compare(a.Name, b.Name) })
	return checks
}

func (c *change) addLimit(t *catalog.Table, con *ast.Constraint) error {
	if con.NotValid || con.Deferrable {
		return sqlerr.Unsupported("a CARDINALITY LIMIT that is deferrable or NOT VALID").At(con.Position())
	}
	ids, err := columnIDs(t, con.Columns, "named in cardinality limit ")
	if err != nil {
		return sqlerr.At(err, con.Position())
	}
	if name, twice := repeated(con.Columns); twice {
		return sqlerr.New(sqlerr.DuplicateColumn, "column %q appears twice in cardinality limit", name).At(con.Position())
	}
	for _, col := range t.ColumnsByID(ids) {
		if err := checkKeyType(col.Type); err != nil {
			return err
		}
	}
	name, err := c.constraintName(t, con.Name, con.Columns, "limit")
	if err != nil {
		return err
	}
	draft := c.draft(t)
	draft.Limits = append(draft.Limits,
		&catalog.Limit{Constraint: c.newConstraint(name, con), Rows: con.Limit, Columns: ids, Prefix: newPrefix(draft)})
	if t, err = c.applied(t); err != nil {
		return err
	}
	return c.work().BuildLimit(c.ctx, t, catalog.Named(t.Limits, name))
}

func (c *change) replaceLimits(t *catalog.Table, limits []*ast.Constraint) error {
	var old []catalog.Address
	for _, l := range t.Limits {
		old = append(old, catalog.AddressOf(t).Part(catalog.ConstraintKind, l.OID))
	}
	if err := c.remove(old, false); err != nil {
		return err
	}
	return c.addConstraints(t, limits)
}

// constraintOf returns a table's check, foreign key or limit with a name, or nil.
func constraintOf(t *catalog.Table, name string) *catalog.Constraint {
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

func noConstraint(t *catalog.Table, name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, "constraint %q of relation %q does not exist", name, t.Name)
}

// requireSettled refuses a command on a table, which may be nil, while the transaction owes a deferred check on it,
// or on a constraint that the command drops.
func (c *change) requireSettled(command string, t *catalog.Table, constraint catalog.OID) error {
	if t == nil {
		return nil
	}
	owes, err := c.Deferred.Owes(c.ctx, c.Tx, c.catalog(), t.OID, constraint)
	if owes {
		return sqlerr.New(sqlerr.ObjectInUse, "cannot %s %q because it has pending trigger events", command, t.Name).
			WithHint("A deferred foreign key check is pending. Mend the rows first.")
	}
	return err
}

func (c *change) dropConstraint(t *catalog.Table, cmd *ast.DropConstraint) error {
	var oid catalog.OID
	if ix := t.KeyConstraint(cmd.Name); ix != nil {
		oid = ix.Constraint
	} else if con := constraintOf(t, cmd.Name); con != nil {
		oid = con.OID
	} else {
		return c.missing(noConstraint(t, cmd.Name), cmd.IfExists)
	}
	if err := c.requireSettled("ALTER TABLE", t, oid); err != nil {
		return err
	}
	return c.remove([]catalog.Address{catalog.AddressOf(t).Part(catalog.ConstraintKind, oid)}, cmd.Cascade)
}

func (c *change) validateConstraint(t *catalog.Table, name string) error {
	check, fk := catalog.Named(t.Checks, name), catalog.Named(t.ForeignKeys, name)
	switch {
	case !t.HasConstraint(name):
		return noConstraint(t, name)
	case check == nil && fk == nil:
		return sqlerr.New(sqlerr.WrongObjectType, "constraint %q of relation %q is not a foreign key or check constraint", name, t.Name)
	case !constraintOf(t, name).NotValid:
		return nil
	}
	constraintOf(c.draft(t), name).NotValid = false
	if check != nil {
		return c.work().ValidateCheck(c.ctx, t, check)
	}
	return c.validateForeignKey(t, name)
}
