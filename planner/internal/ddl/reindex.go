package ddl

import (
	"context"
	"errors"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/version"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A rebuild is REINDEX of a table that the server has chosen, and so needs no name and no privilege.
type rebuild struct {
	ast.Reindex
	table catalog.OID
	// stale, unless it is 0, is the only index to rebuild, and only if it is still out of date.
	stale catalog.OID
}

func (c *change) reindex(s *ast.Reindex) error {
	if s.Kind == ast.SchemaObject || s.Kind == ast.DatabaseObject {
		return c.reindexAll(s)
	}
	r, err := c.relation(s.Name, s.Kind)
	switch {
	case err != nil:
		return err
	case r.Index != nil:
		return c.rebuildIndexes(r.Index.Table, r.Index)
	case !slices.ContainsFunc(r.Table.Indexes, func(ix *catalog.Index) bool { return ix.OID != 0 }):
		c.notice("table %q has no indexes to reindex", r.Name)
	}
	return c.rebuildIndexes(r.Table, r.Table.Indexes...)
}

func (c *change) rebuild(s *rebuild) error {
	t, ix := c.catalog().Table(s.table), c.catalog().Index(s.stale)
	switch {
	case t != nil && s.stale == 0:
		return c.rebuildIndexes(t, t.Indexes...)
	case ix != nil && ix.Rules < builtin.RulesRevision:
		return c.rebuildIndexes(t, ix)
	}
	return nil
}

// rebuildIndexes writes indexes anew from the rows, under fresh prefixes. It reads nothing of the old entries,
// so it mends whatever was wrong with them. The primary index is the rows, and stays as it is.
func (c *change) rebuildIndexes(t *catalog.Table, indexes ...*catalog.Index) error {
	indexes = slices.DeleteFunc(slices.Clone(indexes), (*catalog.Index).IsPrimary)
	for _, old := range indexes {
		if err := c.Tx.Clear(rows.Span(t, old.Prefix)); err != nil {
			return err
		}
		c.placeIndex(c.draft(t), c.draftIndex(old))
	}
	if err := c.apply(); err != nil {
		return err
	}
	for _, old := range indexes {
		if err := c.work().BuildIndex(c.ctx, c.catalog().Index(old.OID)); err != nil {
			return err
		}
	}
	return nil
}

// placeIndex gives an index of a draft table an empty range of keys, and notes the rules that will fill it.
func (c *change) placeIndex(draft *catalog.Table, ix *catalog.Index) {
	ix.Prefix, ix.Rules = newPrefix(draft), 0
	if isComputed(ix) && rulesAreShared(c.DB) {
		ix.Rules = builtin.RulesRevision
	}
}

// rulesAreShared reports whether every node computes by this one's builtin.RulesRevision.
// A release that raises the revision must come with a new format, and name it here.
func rulesAreShared(db *txn.DB) bool { return db.Format() >= version.Format2 }

// reindexAll is REINDEX SCHEMA or DATABASE. As in PostgreSQL, each table has a transaction of its own.
func (c *change) reindexAll(s *ast.Reindex) error {
	var holder catalog.Descriptor = c.Scope.Database
	if s.Kind == ast.SchemaObject {
		schema, err := c.Scope.Schema(s.Name.Name)
		if err != nil {
			return err
		}
		holder = schema
	} else if s.Name.Name != "" && s.Name.Name != c.Scope.Database.Name {
		return sqlerr.New(sqlerr.FeatureNotSupported, "can only reindex the currently open database")
	}
	if err := c.Scope.RequireOwner(holder); err != nil || s.System || c.rehearsal != nil {
		return err // the system relations have no indexes
	}
	c.Tx.Restart() // its snapshot would keep every old entry until the end
	for t := range catalog.All[*catalog.Table](c.catalog()) {
		if len(t.Indexes) < 2 || !c.Scope.Sees(t.Parent) || (s.Kind == ast.SchemaObject && t.Parent != holder.Header().OID) {
			continue
		}
		err := c.Builder.runApart(c.ctx, c.Env, &rebuild{Reindex: *s, table: t.OID})
		if errors.Is(err, txn.ErrUnknown) {
			return errUnfinished
		} else if err != nil {
			return err
		}
	}
	return nil
}

// runApart runs a statement in a transaction of its own, and commits it.
func (b *Builder) runApart(ctx context.Context, env Env, stmt ast.DDL) error {
	env.Alone, env.Pending = true, &Pending{}
	defer env.Pending.Release(ctx)
	return b.db.Run(ctx, func(tx *txn.Txn) (err error) {
		env.Tx = tx
		if env.Scope.Catalog, err = b.store.Load(tx); err != nil {
			return err
		}
		if _, err := Run(ctx, env, stmt); err != nil || env.Fence == nil {
			return err
		}
		return env.Fence(tx)
	})
}
