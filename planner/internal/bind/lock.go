package bind

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

var lockNames = map[ast.LockStrength]string{
	ast.ForKeyShare: "FOR KEY SHARE", ast.ForShare: "FOR SHARE", ast.ForNoKeyUpdate: "FOR NO KEY UPDATE", ast.ForUpdate: "FOR UPDATE",
}

var lockModes = map[ast.LockStrength]rows.LockMode{
	ast.ForKeyShare: rows.ForKeyShare, ast.ForShare: rows.ForShare, ast.ForNoKeyUpdate: rows.ForNoKeyUpdate, ast.ForUpdate: rows.ForUpdate,
}

// A mention is a table or a view in FROM, and the scope of the role that named it. That role needs UPDATE for a lock to reach it.
type mention struct {
	table *catalog.Table
	scope *catalog.Scope
}

// lockable notes that a node yields the rows of a table or a view.
func (b *binder) lockable(node rel.Node, t *catalog.Table) {
	if b.mentions == nil {
		b.mentions = map[rel.Node][]mention{}
	}
	b.mentions[node] = append(b.mentions[node], mention{t, b.Scope})
}

// noteView is lockable for a name that may have turned out to be a view's.
func (b *binder) noteView(t *ast.Table, node rel.Node) {
	if node != nil {
		view, err := b.Scope.Table(t.Name)
		check(t.Name.Position(), err)
		b.lockable(node, view)
	}
}

// lock applies FOR UPDATE and its kin to the tables of FROM, and to those inside its views and subqueries.
// It locks above all joins and conditions, so only the rows that make up the result.
func (b *binder) lock(node rel.Node, locks []ast.Lock, s *scope) rel.Node {
	var tables []rel.Locked
	for _, lock := range locks {
		b.writes("SELECT " + lockNames[lock.Strength])
		for _, it := range lockedItems(lock, s.items) {
			if it.node != nil && it.unlockable == "" {
				tables = append(tables, locking{b, lock.Strength}.tables(it.node, it.side != nil)...)
			}
		}
	}
	return withLock(node, tables)
}

func withLock(node rel.Node, tables []rel.Locked) rel.Node {
	if tables == nil {
		return node
	}
	return &rel.Lock{Input: node, Tables: tables}
}

// lockedItems returns the items that a clause names. Without OF that is all.
func lockedItems(lock ast.Lock, all []*item) (items []*item) {
	if lock.Of == nil {
		return all
	}
	for _, of := range lock.Of {
		i := slices.IndexFunc(all, func(it *item) bool { return it.name == of.Name })
		switch name := lockNames[lock.Strength]; {
		case of.Schema != "":
			fail(of.Position(), sqlerr.SyntaxError, "%s must specify unqualified relation names", name)
		case i < 0:
			fail(of.Position(), sqlerr.UndefinedTable, "relation %q in %s clause not found in FROM clause", of.Name, name)
		case all[i].unlockable != "":
			fail(of.Position(), sqlerr.FeatureNotSupported, "%s cannot be applied to %s", name, all[i].unlockable)
		}
		items = append(items, all[i])
	}
	return items
}

func refuseLock(strength ast.LockStrength) {
	fail(0, sqlerr.FeatureNotSupported, "%s is not allowed with DISTINCT, GROUP BY, aggregates, window functions or set-returning functions", lockNames[strength])
}

// A locking carries one clause down into an item of FROM.
type locking struct {
	*binder
	strength ast.LockStrength
}

// tables returns the tables to lock for each row of a node. Nullable says that an outer join may lack that row.
// As in PostgreSQL, a lock does not reach into a WITH query, or a subquery in an expression.
func (l locking) tables(node rel.Node, nullable bool) []rel.Locked {
	l.spend(1)
	l.authorize(node)
	switch n := node.(type) {
	case *rel.Scan:
		if n.Table.Virtual != nil {
			return nil
		}
		if nullable {
			fail(0, sqlerr.FeatureNotSupported, "%s cannot be applied to the nullable side of an outer join", lockNames[l.strength])
		}
		n.Locked = true
		return []rel.Locked{{Source: n.Source, Mode: lockModes[l.strength]}}
	case *rel.Join:
		return append(l.tables(n.Left, nullable), l.tables(n.Right, nullable || n.Outer)...)
	case *rel.FullJoin:
		return append(l.tables(n.Left, true), l.tables(n.Right, true)...)
	case *rel.Filter, *rel.Project, *rel.Sort, *rel.Lock:
		return l.tables(n.Parts().Inputs[0], nullable)
	case *rel.Limit: // all the rows that it counts are locked, whatever becomes of them above
		n.Input = withLock(n.Input, l.tables(n.Input, nullable))
	case *rel.Expand:
		if l.tables(n.Input, nullable) != nil {
			refuseLock(l.strength)
		}
	case *rel.Distinct, *rel.Aggregate, *rel.Over:
		refuseLock(l.strength)
	case *rel.Append, *rel.Intersect:
		fail(0, sqlerr.FeatureNotSupported, "%s is not allowed with UNION, INTERSECT or EXCEPT", lockNames[l.strength])
	}
	return nil
}

func (l locking) authorize(node rel.Node) {
	for _, m := range l.mentions[node] {
		switch {
		case m.table.Virtual != nil && m.table.Definition == nil:
		case m.scope == l.Scope:
			l.needs(m.table, catalog.Update)
		case l.notes == nil && !l.defining:
			check(0, m.scope.Require(m.table, catalog.Update))
		}
	}
}
