package catalog

import (
	"slices"

	"mdcc/sql/sqlerr"
)

// A Build is a change to a table whose work on the rows takes many transactions. Until it ends,
// queries see the table as it was, and writers keep their rows fit for Next as well.
type Build struct {
	// ID is unique in the cluster.
	ID OID `json:"id"`
	// Next is the table as it will be. If it has another Space, the rows are copied there.
	// Otherwise it has no new limit and no new bound, and only its new indexes are written.
	Next *Table `json:"next"`
	// Sources says what is in the columns of Next that do not simply keep their values.
	Sources []Source `json:"sources,omitempty"`
	// Marks is the prefix, in the space of Next, of the records that say which rows the backfill must pass over:
	// those that have been copied, or that a writer has checked at a later time than the statement's.
	Marks Prefix `json:"marks,omitempty"`
	// Lent lists the new foreign keys, which the table has meanwhile as NOT VALID so that parents' writers know of them.
	Lent []OID `json:"lent,omitempty"`
	// Moment is that of the statement. It is nil in a build that release 1 or the server itself started.
	Moment *Moment `json:"moment,omitempty"`

	// Checks, of Next, and ForeignKeys, of the table as it is, are those that the rows are not yet known to meet.
	Checks      []*Check      `json:"-"`
	ForeignKeys []*ForeignKey `json:"-"`
}

// A Source gives a column's value when a row is converted: Expr over the old row, or else the encoded Value.
type Source struct {
	Column ColumnID `json:"column"`
	Expr   *Expr    `json:"expr,omitempty"`
	Value  *[]byte  `json:"value,omitempty"`
}

// Moves reports whether the table has a build that copies its rows.
func (t *Table) Moves() bool { return t.Build != nil && t.Build.Next.Space != t.Space }

// Prefixes returns those of the table's indexes and limits.
func (t *Table) Prefixes() (all []Prefix) {
	for _, ix := range t.Indexes {
		all = append(all, ix.Prefix)
	}
	for _, l := range t.Limits {
		all = append(all, l.Prefix)
	}
	return all
}

// link fills in the derived fields of t's build.
func (b *Build) link(c *Catalog, t *Table) error {
	if err := b.Next.link(c); err != nil {
		return err
	}
	for _, s := range b.Sources {
		s.Expr.link(t, b.Next.ColumnByID(s.Column).Type)
	}
	b.Moment.link()
	b.Checks = t.UnprovenChecks(b.Next, b.Sources)
	for _, fk := range t.ForeignKeys {
		validated := func(next *ForeignKey) bool { return next.OID == fk.OID && !next.NotValid }
		if fk.NotValid && slices.ContainsFunc(b.Next.ForeignKeys, validated) {
			b.ForeignKeys = append(b.ForeignKeys, fk)
		}
	}
	return nil
}

// UnprovenChecks returns the valid checks of a table's next version that are new, or that read a column which changes.
// The others are not tested again, since a row that met one when it was written may not meet it today.
func (t *Table) UnprovenChecks(next *Table, sources []Source) (checks []*Check) {
	changes := func(id ColumnID) bool {
		old := t.ColumnByID(id)
		return old == nil || old.TypeRef != next.ColumnByID(id).TypeRef || slices.ContainsFunc(sources, func(s Source) bool { return s.Column == id })
	}
	for _, c := range next.Checks {
		proven := slices.ContainsFunc(t.Checks, func(old *Check) bool { return old.OID == c.OID && !old.NotValid })
		if !c.NotValid && (!proven || slices.ContainsFunc(c.Expr.Columns, changes)) {
			checks = append(checks, c)
		}
	}
	return checks
}

// StartBuild gives a table a build towards its version in a later catalog, which was derived from the
// editor's and then rolled back. It returns the draft.
func (e *Editor) StartBuild(t *Table, later *Catalog) *Table {
	for _, oid := range later.issued {
		e.take(oid) // the rollback gave it up
	}
	draft := Draft(e, t)
	draft.Build = &Build{ID: e.NewOID(), Next: Draft(later.Edit(nil), t)}
	return draft
}

// EndBuild replaces a table by what its build made of it, or else just removes the build.
// The caller reclaims the records that are left over.
func (e *Editor) EndBuild(t *Table, succeeded bool) {
	draft := Draft(e, t)
	b := draft.Build
	e.ending = true
	if succeeded {
		b.Next.LastBuild, e.drafts[t.OID] = b.ID, b.Next
		return
	}
	draft.Build, draft.LastPrefix = nil, b.Next.LastPrefix
	draft.ForeignKeys = slices.DeleteFunc(draft.ForeignKeys, func(fk *ForeignKey) bool { return slices.Contains(b.Lent, fk.OID) })
}

// checkBuilds refuses a change that a build in progress would undo or trip over.
func (e *Editor) checkBuilds() error {
	if e.ending {
		return nil
	}
	for t := range e.catalog.Building() {
		for oid, draft := range e.drafts {
			if oid == t.OID || ByOID[*UserType](e.catalog, oid) != nil || disturbs(t, oid, draft) {
				return sqlerr.New(sqlerr.ObjectInUse, "a change to table %q is still being built", t.Name).
					WithHint("Wait until it has left mdcc_builds, or cancel the statement that started it.")
			}
		}
	}
	return nil
}

// disturbs reports whether a draft, or a drop if it is nil, takes something that a table's next
// version needs, or comes to depend on the present one.
func disturbs(t *Table, oid OID, draft Descriptor) bool {
	next := t.Build.Next
	uses := func(e *Expr) bool { return e != nil && slices.Contains(e.Uses, oid) }
	if draft == nil {
		return slices.ContainsFunc(t.Build.Sources, func(s Source) bool { return uses(s.Expr) }) ||
			slices.ContainsFunc(next.Expressions(), uses)
	}
	names := []string{draft.Header().Name}
	switch d := draft.(type) {
	case *Sequence:
		if d.Table == t.OID {
			return true
		}
	case *Table:
		if d.Definition != nil && slices.Contains(d.Definition.Uses, t.OID) {
			return true
		}
		if d.Build != nil {
			d = d.Build.Next
		}
		for _, ix := range d.Indexes {
			names = append(names, ix.Name)
		}
	}
	return draft.Header().Parent == t.Parent &&
		slices.ContainsFunc(next.Indexes, func(ix *Index) bool { return ix.OID != 0 && slices.Contains(names, ix.Name) })
}
