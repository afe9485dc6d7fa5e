// Package lock binds FOR UPDATE and its kin.
//
// A clause locks the tables in FROM, and those inside its views and subqueries. The Locker finds them by walking
// the operators that are already bound. It puts a rel.Lock above all joins and conditions, so that only the rows
// of the result are locked. Whoever named a table or a view on the way needs UPDATE on it, so the Locker remembers
// which role named each.
package lock

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/bind/access"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/bind/draft"
	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/names"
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

// Name returns how a clause is written.
func Name(strength ast.LockStrength) string { return lockNames[strength] }

// A Locker applies the locking clauses of one statement.
type Locker struct {
	Draft  *draft.Draft
	Budget *budget.Budget

	mentions map[rel.Node][]mention
}

// A mention is a table or a view in FROM, and the rights of the role that named it.
type mention struct {
	table  *catalog.Table
	rights *access.Rights
}

// Mention notes that a node yields the rows of a table or a view, which a role with some rights has named.
func (l *Locker) Mention(node rel.Node, t *catalog.Table, rights *access.Rights) {
	if l.mentions == nil {
		l.mentions = map[rel.Node][]mention{}
	}
	l.mentions[node] = append(l.mentions[node], mention{t, rights})
}

// Apply puts the locks of some clauses over node, which yields the rows of a SELECT with some items in FROM.
func (l *Locker) Apply(node rel.Node, clauses []ast.Lock, items []*names.Item) rel.Node {
	var tables []rel.Locked
	for _, clause := range clauses {
		l.Draft.AddWrite("SELECT "+lockNames[clause.Strength], nil)
		for _, it := range lockedItems(clause, items) {
			if it.Node != nil && it.Unlockable == "" {
				tables = append(tables, l.tables(it.Node, clause.Strength, it.Side != nil)...)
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
func lockedItems(clause ast.Lock, all []*names.Item) (items []*names.Item) {
	if clause.Of == nil {
		return all
	}
	for _, of := range clause.Of {
		i := slices.IndexFunc(all, func(it *names.Item) bool { return it.Name == of.Name })
		switch name := lockNames[clause.Strength]; {
		case of.Schema != "":
			fail.At(of.Position(), sqlerr.SyntaxError, "%s must specify unqualified relation names", name)
		case i < 0:
			fail.At(of.Position(), sqlerr.UndefinedTable, "relation %q in %s clause not found in FROM clause", of.Name, name)
		case all[i].Unlockable != "":
			fail.At(of.Position(), sqlerr.FeatureNotSupported, "%s cannot be applied to %s", name, all[i].Unlockable)
		}
		items = append(items, all[i])
	}
	return items
}

// Refuse fails for a clause on a query whose rows are not those of its tables.
func Refuse(strength ast.LockStrength) {
	fail.At(0, sqlerr.FeatureNotSupported, "%s is not allowed with DISTINCT, GROUP BY, aggregates, window functions or set-returning functions", lockNames[strength])
}

// tables returns the tables to lock for each row of a node. Nullable says that an outer join may lack that row.
// As in PostgreSQL, a lock does not reach into a WITH query, or a subquery in an expression.
func (l *Locker) tables(node rel.Node, strength ast.LockStrength, nullable bool) []rel.Locked {
	l.Budget.Spend(1)
	l.authorize(node)
	switch n := node.(type) {
	case *rel.Scan:
		if !n.Table.Stored() {
			return nil
		}
		if nullable {
			fail.At(0, sqlerr.FeatureNotSupported, "%s cannot be applied to the nullable side of an outer join", lockNames[strength])
		}
		n.Locked = true
		return []rel.Locked{{Source: n.Source, Mode: lockModes[strength]}}
	case *rel.Join:
		return append(l.tables(n.Left, strength, nullable), l.tables(n.Right, strength, nullable || n.Outer)...)
	case *rel.FullJoin:
		return append(l.tables(n.Left, strength, true), l.tables(n.Right, strength, true)...)
	case *rel.Filter, *rel.Project, *rel.Sort, *rel.Lock:
		return l.tables(n.Parts().Inputs[0], strength, nullable)
	case *rel.Limit: // all the rows that it counts are locked, whatever becomes of them above
		n.Input = withLock(n.Input, l.tables(n.Input, strength, nullable))
	case *rel.Expand:
		if l.tables(n.Input, strength, nullable) != nil {
			Refuse(strength)
		}
	case *rel.Distinct, *rel.Aggregate, *rel.Over:
		Refuse(strength)
	case *rel.Append, *rel.Intersect:
		fail.At(0, sqlerr.FeatureNotSupported, "%s is not allowed with UNION, INTERSECT or EXCEPT", lockNames[strength])
	}
	return nil
}

// authorize requires UPDATE of each role that has named the table or view whose rows a node yields.
// A system relation or a sequence is never locked, and needs nothing.
func (l *Locker) authorize(node rel.Node) {
	for _, m := range l.mentions[node] {
		if m.table.Stored() || m.table.Kind() == catalog.ViewRelation {
			m.rights.Need(m.table, catalog.Update)
		}
	}
}
