package indexes

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/version"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

// A Rebuild is REINDEX of a table that the server has chosen, and so needs no name and no privilege.
type Rebuild struct {
	ast.Reindex
	Table catalog.OID
	// Stale, unless it is 0, is the only index to rebuild, and only if it is still out of date.
	Stale catalog.OID
}

// Reindex is REINDEX INDEX or TABLE.
func (c *Changer) Reindex(s *ast.Reindex) error {
	r, err := lookup.OwnedRelation(c.Edit.Scope, s.Name, s.Kind)
	switch {
	case err != nil:
		return err
	case r.Index != nil:
		return c.rebuildIndexes(r.Index.Table, r.Index)
	case !slices.ContainsFunc(r.Table.Indexes, func(ix *catalog.Index) bool { return ix.OID != 0 }):
		c.Edit.Notices.Inform("table %q has no indexes to reindex", r.Name)
	}
	return c.rebuildIndexes(r.Table, r.Table.Indexes...)
}

// Rebuild runs a Rebuild. It does nothing if the table or the index is gone.
func (c *Changer) Rebuild(s *Rebuild) error {
	t, ix := c.Edit.Catalog().Table(s.Table), c.Edit.Catalog().Index(s.Stale)
	switch {
	case t != nil && s.Stale == 0:
		return c.rebuildIndexes(t, t.Indexes...)
	case ix != nil && ix.Rules < builtin.RulesRevision:
		return c.rebuildIndexes(t, ix)
	}
	return nil
}

// rebuildIndexes writes indexes anew from the rows, under fresh prefixes. It reads nothing of the old entries,
// so it mends whatever was wrong with them. The primary index is the rows, and stays as it is.
func (c *Changer) rebuildIndexes(t *catalog.Table, indexes ...*catalog.Index) error {
	indexes = slices.DeleteFunc(slices.Clone(indexes), (*catalog.Index).IsPrimary)
	for _, old := range indexes {
		if err := c.Edit.Tx.Clear(rows.Span(t, old.Prefix)); err != nil {
			return err
		}
		c.place(c.Edit.DraftTable(t), c.Edit.DraftIndex(old))
	}
	if err := c.Edit.Apply(); err != nil {
		return err
	}
	for _, old := range indexes {
		if err := c.Rows.Work.BuildIndex(c.Edit.Catalog().Index(old.OID)); err != nil {
			return err
		}
	}
	return nil
}

// Rebuilds checks REINDEX SCHEMA or DATABASE, and returns a Rebuild for each table that has a secondary index.
func Rebuilds(scope *catalog.Scope, s *ast.Reindex) (all []*Rebuild, err error) {
	var holder catalog.Descriptor = scope.Database
	if s.Kind == ast.SchemaObject {
		holder, err = scope.Schema(s.Name.Name)
		if err != nil {
			return nil, err
		}
	} else if s.Name.Name != "" && s.Name.Name != scope.Database.Name {
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "can only reindex the currently open database")
	}
	if err := scope.RequireOwner(holder); err != nil || s.System {
		return nil, err // the system relations have no indexes
	}
	for t := range catalog.All[*catalog.Table](scope.Catalog) {
		if len(t.Indexes) > 1 && scope.Sees(t.Parent) && (s.Kind != ast.SchemaObject || t.Parent == holder.Header().OID) {
			all = append(all, &Rebuild{Reindex: *s, Table: t.OID})
		}
	}
	return all, nil
}

// RulesAreShared reports whether every node of a cluster in a format computes by this one's builtin.RulesRevision.
// A release that raises the revision must come with a new format, and name it here.
func RulesAreShared(format version.Format) bool { return format >= version.Format2 }
