package rows

import (
	"context"
	"maps"
	"slices"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Deferred holds a transaction's postponed foreign key checks. The zero value is ready for a new transaction.
// Checks are kept until the commit, and judge only the state that they find then.
type Deferred struct {
	all    *bool                // set by SET CONSTRAINTS ALL
	modes  map[catalog.OID]bool // set by name since; it is replaced and never modified, since savepoints share it
	events []event              // it is only appended to, for the same reason
}

// A DeferredSavepoint is the state of a Deferred at some moment. The zero value is that of a new transaction.
type DeferredSavepoint struct{ state Deferred }

// Savepoint returns the present state, in constant time.
func (d *Deferred) Savepoint() DeferredSavepoint { return DeferredSavepoint{*d} }

// RollbackTo forgets the checks that were postponed and the modes that were set since s.
// It leaves s and earlier savepoints usable, but not later ones.
func (d *Deferred) RollbackTo(s DeferredSavepoint) { *d = s.state }

// Pending reports whether Check has anything to do.
func (d *Deferred) Pending() bool { return len(d.events) > 0 }

func (d *Deferred) defers(fk *catalog.ForeignKey) bool {
	if d == nil || !fk.Deferrable {
		return false
	}
	if deferred, set := d.modes[fk.OID]; set {
		return deferred
	}
	if d.all != nil {
		return *d.all
	}
	return fk.Deferred
}

func (d *Deferred) add(e event) error {
	if len(d.events) >= limits.PendingForeignKeys {
		return tooManyPending()
	}
	d.events = append(d.events, e)
	return nil
}

// Check makes the postponed checks. It must succeed before the transaction commits.
func (d *Deferred) Check(ctx context.Context, tx *txn.Txn, cat *catalog.Catalog) error {
	return d.check(ctx, tx, cat, func(*catalog.ForeignKey) bool { return true })
}

func (d *Deferred) check(ctx context.Context, tx *txn.Txn, cat *catalog.Catalog, due func(*catalog.ForeignKey) bool) error {
	for _, e := range d.events {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		// The schema may have changed since. A foreign key whose types change gets a new OID, and is validated then.
		t := cat.Table(e.Table.OID)
		if t == nil {
			continue
		}
		i := slices.IndexFunc(t.ForeignKeys, func(fk *catalog.ForeignKey) bool { return fk.OID == e.OID })
		if i < 0 || !due(t.ForeignKeys[i]) {
			continue
		}
		e.link = linkOf(cat, t.ForeignKeys[i])
		if err := e.verify(tx, cat); err != nil {
			return err
		}
	}
	return nil
}

// Set is SET CONSTRAINTS. No names means ALL.
func (d *Deferred) Set(ctx context.Context, tx *txn.Txn, scope *catalog.Scope, names []ast.Name, deferred bool) error {
	if len(names) == 0 {
		d.all, d.modes = &deferred, nil
	} else {
		modes := map[catalog.OID]bool{}
		maps.Copy(modes, d.modes)
		d.modes = modes
	}
	for _, n := range names {
		if err := d.setNamed(scope, n, deferred); err != nil {
			return err
		}
	}
	return d.check(ctx, tx, scope.Catalog, func(fk *catalog.ForeignKey) bool { return !d.defers(fk) })
}

// setNamed sets the mode of every constraint with a name, in the first schema that has one.
func (d *Deferred) setNamed(scope *catalog.Scope, n ast.Name, deferred bool) error {
	schemas, err := scope.Schemas(n)
	if err != nil {
		return err
	}
	for _, s := range schemas {
		tables := scope.Catalog.TablesWithConstraint(s.OID, n.Name)
		for _, t := range tables {
			if fk := catalog.Named(t.ForeignKeys, n.Name); fk != nil && fk.Deferrable {
				d.modes[fk.OID] = deferred
			} else if deferred {
				return sqlerr.New(sqlerr.WrongObjectType, "constraint %q is not deferrable", n.Name)
			}
		}
		if len(tables) > 0 {
			return nil
		}
	}
	return sqlerr.New(sqlerr.UndefinedObject, "constraint %q does not exist", n.Name)
}

// Owes reports whether a postponed check would fail now: one that a change to a table caused, or one of a foreign key.
// Either may be 0. A check that would pass is as good as made, and may come from a change that was undone.
func (d *Deferred) Owes(ctx context.Context, tx *txn.Txn, cat *catalog.Catalog, table, foreignKey catalog.OID) (bool, error) {
	if d == nil {
		return false, nil
	}
	var own Deferred
	for _, e := range d.events {
		changed := e.Parent
		if e.action == "" {
			changed = e.Table.OID
		}
		if changed == table || e.OID == foreignKey {
			own.events = append(own.events, e)
		}
	}
	err := own.Check(ctx, tx, cat)
	if sqlerr.Is(err, sqlerr.ForeignKeyViolation) {
		return true, nil
	}
	return false, err
}
