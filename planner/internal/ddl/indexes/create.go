// Package indexes creates, renames and rebuilds indexes, among them those behind PRIMARY KEY and UNIQUE constraints.
//
// A table's first index is its primary index, which holds the rows. Without a primary key it is on a hidden row id,
// so adding a primary key rewrites the table. Any other index gets a fresh prefix in the table's space, is applied,
// and is then filled from the rows. A rebuild does the same under another fresh prefix.
//
// An index with an expression or a predicate is computed. Those must be immutable, and the index notes the
// builtin.RulesRevision that filled it. Package renew rebuilds it when that is out of date.
package indexes

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
)

// A Changer changes indexes for one statement.
type Changer struct {
	Edit *core.Edit
	Rows *reshape.Rows
}

// Create is CREATE INDEX.
func (c *Changer) Create(s *ast.CreateIndex) error {
	t, err := lookup.OwnedTable(c.Edit.Scope, s.Table)
	if err != nil {
		return err
	}
	if err := c.Rows.RequireNoPendingCheck("CREATE INDEX", t, 0); err != nil {
		return err
	}
	// A B-tree serves every lookup that a hash index would.
	if s.Method != catalog.BTree.Name() && s.Method != "hash" {
		return sqlerr.Unsupported("index method %q", s.Method)
	}
	ix, names, err := c.define(t, s)
	if err != nil {
		return err
	}
	if ix.Name == "" {
		ix.Name = naming.Choose(t.Name, names, "idx", naming.RelationTaken(c.Edit.Scope, t.Parent))
	} else if err := naming.RelationFree(c.Edit.Scope, t.Parent, ix.Name); err != nil {
		return c.Edit.Notices.IfNotExists(err, s.IfNotExists)
	}
	return c.add(t, ix)
}

// add gives a table a secondary index, and fills it.
func (c *Changer) add(t *catalog.Table, ix *catalog.Index) error {
	draft := c.Edit.DraftTable(t)
	c.place(draft, ix)
	draft.Indexes = append(draft.Indexes, ix)
	if err := c.Edit.Apply(); err != nil {
		return err
	}
	return c.Rows.Work.BuildIndex(c.Edit.Catalog().Index(ix.OID))
}

// place gives an index of a draft table an empty range of keys, and notes the rules that will fill it.
func (c *Changer) place(draft *catalog.Table, ix *catalog.Index) {
	ix.Prefix, ix.Rules = reshape.NewPrefix(draft), 0
	if IsComputed(ix) && RulesAreShared(c.Edit.Tx.Format()) {
		ix.Rules = builtin.RulesRevision
	}
}

// IsComputed reports whether an index has a predicate, or an expression in its key.
func IsComputed(ix *catalog.Index) bool {
	return ix.Where != nil || slices.ContainsFunc(ix.Key, func(p catalog.KeyPart) bool { return p.Expr != nil })
}

// Rename renames an index, and with it the constraint that it enforces.
func (c *Changer) Rename(ix *catalog.Index, to string) error {
	err := naming.RelationFree(c.Edit.Scope, ix.Table.Parent, to)
	if ix.Constraint != 0 {
		err = naming.KeyFree(c.Edit.Scope, ix.Table, to)
	}
	c.Edit.DraftIndex(ix).Name = to
	return err
}
