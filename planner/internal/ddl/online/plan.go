package online

import (
	"context"
	"errors"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/builtin"
	"mdcc/txn"
)

// buildable returns the table of a rehearsed statement that can be a build, or else nil. Such a statement changes nothing
// but that table, computes each column and check alike in every session, and leaves the values of foreign keys alone.
// The catalog is the one that the rehearsal started from.
func (r *rehearsal) buildable(cat *catalog.Catalog, format version.Format) *catalog.Table {
	if len(r.tables) != 1 || !slices.Equal(r.result.Differences(cat), r.tables) {
		return nil
	}
	t, next := cat.Table(r.tables[0]), r.result.Table(r.tables[0])
	var changed []catalog.ColumnID
	fresh := func(id catalog.ColumnID) bool { return t.ColumnByID(id) == nil || slices.Contains(changed, id) }
	for _, s := range r.sources {
		if slices.Contains(changed, s.Column) || (s.Expr != nil && !sameEverywhere(s.Expr, r.binder.Needs(s.Expr), format)) {
			return nil
		}
		changed = append(changed, s.Column)
	}
	for _, check := range t.UnprovenChecks(next, r.sources) {
		if !portable(r.binder.Needs(check.Expr), format) {
			return nil
		}
	}
	for _, fk := range next.ForeignKeys {
		if slices.ContainsFunc(fk.Columns, fresh) || cat.Index(fk.ParentIndex) == nil ||
			(fk.Parent == t.OID && slices.ContainsFunc(fk.ParentColumns, fresh)) {
			return nil
		}
	}
	// The writers of release 1 do not check a row that moves behind the backfill.
	if next.Owner != t.Owner || (r.validatesForeignKey && format < version.Format2) {
		return nil
	}
	return t
}

// sameEverywhere reports whether any session may convert a row by an expression. A volatile one that does not read the
// row is allowed, since its values were free to differ anyway.
func sameEverywhere(e *catalog.Expr, needs core.Needs, format version.Format) bool {
	return portable(needs, format) && (needs.Volatility != builtin.Volatile || len(e.Columns) == 0)
}

// portable reports whether every node can evaluate an expression as the statement would. Release 1 ignores a build's moment.
func portable(needs core.Needs, format version.Format) bool {
	return !needs.Session && (needs.Volatility == builtin.Immutable || format >= version.Format2)
}

// isLarge reports whether a table has more rows or bytes than one transaction should change. It reads no further than that.
func isLarge(ctx context.Context, w *rows.Writer, t *catalog.Table) bool {
	enough := errors.New("large")
	n, bytes := 0, 0
	err := w.ForEach(ctx, t, func(row catalog.Row) error {
		n++
		bytes += rows.Size(row)
		if n > limits.OfflineRows || bytes > limits.OfflineBytes {
			return enough
		}
		return nil
	})
	return errors.Is(err, enough)
}

// startBuild gives a table of cat a build towards the rehearsal's result, and returns the table with that.
func (r *rehearsal) startBuild(tx *txn.Txn, cat *catalog.Catalog, t *catalog.Table, moment *catalog.Moment) (*catalog.Table, error) {
	editor := cat.Edit(tx)
	draft := editor.StartBuild(t, r.result)
	b, next := draft.Build, draft.Build.Next
	b.Sources, b.Moment = r.sources, moment
	if next.Space == t.Space && needsCopy(t, next) {
		reshape.Move(next, editor.NewSpace())
	}
	changesWithTime := func(check *catalog.Check) bool { return r.binder.Needs(check.Expr).Volatility != builtin.Immutable }
	if next.Space != t.Space || slices.ContainsFunc(t.UnprovenChecks(r.result.Table(t.OID), r.sources), changesWithTime) {
		b.Marks = reshape.NewPrefix(next)
	}
	// The table has each new foreign key as NOT VALID meanwhile, so that the writers of its parent know of it.
	for _, fk := range next.ForeignKeys {
		if cat.Constraint(fk.OID).OID == 0 {
			interim := *fk
			interim.NotValid, interim.OnDelete, interim.OnUpdate = true, catalog.NoAction, catalog.NoAction
			draft.ForeignKeys = append(draft.ForeignKeys, &interim)
			b.Lent = append(b.Lent, fk.OID)
			catalog.Draft(editor, cat.Table(fk.Parent))
		}
	}
	started, err := editor.Apply()
	if err != nil {
		return nil, err
	}
	return started.Table(t.OID), nil
}

// needsCopy reports whether next has a rule that concurrent deltas could break together: a new limit, or a counter's new
// bound. A build that copies the rows keeps such a rule, since the writers of a row then conflict on the row's mark.
func needsCopy(t, next *catalog.Table) bool {
	for _, col := range t.Counters {
		if now := next.ColumnByID(col.ID).Counter; !now.Greatest &&
			(now.Lower.Amount.Cmp(col.Counter.Lower.Amount) > 0 || now.Upper.Amount.Cmp(col.Counter.Upper.Amount) < 0) {
			return true
		}
	}
	return slices.ContainsFunc(next.Limits, func(l *catalog.Limit) bool { return l.Prefix > t.LastPrefix })
}
