package ddl

import (
	"context"
	"errors"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

// rowWork is what a schema change does to existing rows.
type rowWork interface {
	BuildIndex(context.Context, *catalog.Index) error
	BuildLimit(context.Context, *catalog.Table, *catalog.Limit) error
	Copy(ctx context.Context, from, to *catalog.Table, sources ...catalog.Source) error
	ValidateNotNull(context.Context, *catalog.Table) error
	ValidateCheck(context.Context, *catalog.Table, *catalog.Check) error
	ValidateForeignKey(context.Context, *catalog.ForeignKey) error
}

// A rehearsal runs a statement on the descriptors alone, to learn what it would make of a table.
// All that the rows need then follows from the two versions and the sources.
type rehearsal struct {
	tag     string
	result  *catalog.Catalog
	binder  Binder // for result
	notices []*sqlerr.Error
	tables  []catalog.OID // those whose rows have work to be done
	sources []catalog.Source

	validatesForeignKey bool
}

func (r *rehearsal) note(t *catalog.Table) error {
	if !slices.Contains(r.tables, t.OID) {
		r.tables = append(r.tables, t.OID)
	}
	return nil
}

func (r *rehearsal) BuildIndex(_ context.Context, ix *catalog.Index) error { return r.note(ix.Table) }

func (r *rehearsal) BuildLimit(_ context.Context, t *catalog.Table, _ *catalog.Limit) error {
	return r.note(t)
}

func (r *rehearsal) Copy(_ context.Context, from, _ *catalog.Table, sources ...catalog.Source) error {
	r.sources = append(r.sources, sources...)
	return r.note(from)
}

func (r *rehearsal) ValidateNotNull(_ context.Context, t *catalog.Table) error { return r.note(t) }

func (r *rehearsal) ValidateCheck(_ context.Context, t *catalog.Table, _ *catalog.Check) error {
	return r.note(t)
}

func (r *rehearsal) ValidateForeignKey(_ context.Context, fk *catalog.ForeignKey) error {
	r.validatesForeignKey = true
	return r.note(fk.Table)
}

// rehearse leaves the transaction as it was.
func rehearse(ctx context.Context, env Env, stmt ast.DDL) (r *rehearsal, err error) {
	defer env.Tx.RollbackTo(env.Tx.Savepoint())
	r = &rehearsal{}
	env.Notice = func(e *sqlerr.Error) { r.notices = append(r.notices, e) }
	c := newChange(ctx, env)
	c.rehearsal = r
	r.tag, err = c.execute(stmt)
	r.result, r.binder = c.catalog(), c.binder()
	return r, err
}

func (c *change) large(t *catalog.Table) bool {
	if c.Builder.StepRows != 0 {
		return true
	}
	enough := errors.New("large")
	n, bytes := 0, 0
	return errors.Is(c.writer().ForEach(c.ctx, t, func(row catalog.Row) error {
		if n, bytes = n+1, bytes+rows.Size(row); n > limits.OfflineRows || bytes > limits.OfflineBytes {
			return enough
		}
		return nil
	}), enough)
}

// buildable returns the table of a statement that can be a build: one that changes nothing else,
// computes each column and check alike in every session, and leaves the values of foreign keys alone.
func (c *change) buildable(r *rehearsal) *catalog.Table {
	if len(r.tables) != 1 || !slices.Equal(r.result.Differences(c.catalog()), r.tables) {
		return nil
	}
	t, next := c.catalog().Table(r.tables[0]), r.result.Table(r.tables[0])
	var changed []catalog.ColumnID
	fresh := func(id catalog.ColumnID) bool { return t.ColumnByID(id) == nil || slices.Contains(changed, id) }
	for _, s := range r.sources {
		if slices.Contains(changed, s.Column) || (s.Expr != nil && !c.sameEverywhere(s.Expr, r.binder.Needs(s.Expr))) {
			return nil
		}
		changed = append(changed, s.Column)
	}
	for _, check := range t.UnprovenChecks(next, r.sources) {
		if !c.portable(r.binder.Needs(check.Expr)) {
			return nil
		}
	}
	for _, fk := range next.ForeignKeys {
		if slices.ContainsFunc(fk.Columns, fresh) || c.catalog().Index(fk.ParentIndex) == nil ||
			(fk.Parent == t.OID && slices.ContainsFunc(fk.ParentColumns, fresh)) {
			return nil
		}
	}
	// The writers of release 1 do not check a row that moves behind the backfill.
	if next.Owner != t.Owner || (r.validatesForeignKey && c.DB.Format() < version.Format2) {
		return nil
	}
	return t
}

// sameEverywhere reports whether any session may convert a row. A default that is volatile was free to differ anyway.
func (c *change) sameEverywhere(e *catalog.Expr, needs Needs) bool {
	return c.portable(needs) && (needs.Volatility != builtin.Volatile || len(e.Columns) == 0)
}

// portable reports whether every node can evaluate an expression as the statement would. Release 1 ignores a build's moment.
func (c *change) portable(needs Needs) bool {
	return !needs.Session && (needs.Volatility == builtin.Immutable || c.DB.Format() >= version.Format2)
}

// startBuild gives a table a build, and returns it with that.
func (c *change) startBuild(t *catalog.Table, r *rehearsal) (*catalog.Table, error) {
	draft := c.editor.StartBuild(t, r.result)
	b, next := draft.Build, draft.Build.Next
	b.Sources, b.Moment = r.sources, c.Moment
	if next.Space == t.Space && needsCopy(t, next) {
		c.move(next)
	}
	changesWithTime := func(check *catalog.Check) bool { return r.binder.Needs(check.Expr).Volatility != builtin.Immutable }
	if next.Space != t.Space || slices.ContainsFunc(t.UnprovenChecks(r.result.Table(t.OID), r.sources), changesWithTime) {
		b.Marks = newPrefix(next)
	}
	for _, fk := range next.ForeignKeys {
		if c.catalog().Constraint(fk.OID).OID == 0 {
			lent := *fk
			lent.NotValid, lent.OnDelete, lent.OnUpdate = true, catalog.NoAction, catalog.NoAction
			draft.ForeignKeys, b.Lent = append(draft.ForeignKeys, &lent), append(b.Lent, fk.OID)
			c.draft(c.catalog().Table(fk.Parent))
		}
	}
	return c.applied(t)
}

// needsCopy reports whether next has a rule that deltas could break together: a new limit, or a counter's new bound.
// A copy keeps it, since the writers of a row then conflict on its mark.
func needsCopy(t, next *catalog.Table) bool {
	for _, col := range t.Counters {
		if now := next.ColumnByID(col.ID).Counter; !now.Greatest &&
			(now.Lower.Amount.Cmp(col.Counter.Lower.Amount) > 0 || now.Upper.Amount.Cmp(col.Counter.Upper.Amount) < 0) {
			return true
		}
	}
	return slices.ContainsFunc(next.Limits, func(l *catalog.Limit) bool { return l.Prefix > t.LastPrefix })
}
