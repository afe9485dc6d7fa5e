// Package names says what the names in an expression refer to.
//
// FROM makes Items, each with named Columns. A Scope has the items and the CTEs that are visible at one place,
// and leads to the scopes of the queries around it. It also says which constructs its clause allows. Scopes are
// passed down the recursion and copied to be changed, so nothing needs to be undone on the way back.
//
// A Resolver turns a reference into a Column. Resolver.Column is the one place that gives a name in an expression
// its meaning. A bare name is tried as a column of each scope from the inside out, and then as a whole row.
package names

import (
	"slices"

	"mdcc/planner/internal/bind/fail"
	"mdcc/planner/internal/bind/level"
	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Scope is what an expression can name and use at one place. Names not found are looked for in the parent.
type Scope struct {
	Parent *Scope
	Items  []*Item
	CTEs   []CTE
	// Level collects the aggregates, windows and set-returning calls of the SELECT, if the place is in one.
	Level *level.Level
	// Clause names the place in messages, and Allows says what may appear there.
	Clause string
	Allows Feature
	// Top is set while nothing but WITH separates the scope from the statement.
	Top bool
	// Subquery marks the edge of a subquery in an expression.
	Subquery bool
}

// A CTE is the name of a query of a WITH clause. The binder of queries knows the rest by the ID.
type CTE struct {
	Name string
	ID   int
}

// A Feature is a set of the constructs that only some clauses may have.
type Feature uint8

// The features.
const (
	Subqueries Feature = 1 << iota
	Aggregates
	Windows
	Sets
	Everything = Subqueries | Aggregates | Windows | Sets
)

// In returns s for another clause.
func (s *Scope) In(clause string, allows Feature) *Scope {
	c := *s
	c.Clause, c.Allows = clause, allows
	return &c
}

// WithoutSets returns s for the inside of a construct that allows no set-returning call. Messages name the
// construct, unless s's own clause forbids something too.
func (s *Scope) WithoutSets(construct string) *Scope {
	if s.Allows != Everything {
		construct = s.Clause
	}
	return s.In(construct, s.Allows&^Sets)
}

// Child returns a scope inside s that has some items.
func (s *Scope) Child(items ...*Item) *Scope { return &Scope{Parent: s, Items: items} }

// Tables returns the items of s itself that are tables.
func (s *Scope) Tables() (tables []*rel.Source) {
	for _, it := range s.Items {
		if it.Source != nil {
			tables = append(tables, it.Source)
		}
	}
	return tables
}

// FindCTE returns the CTE that a name in FROM means, and whether a subquery in an expression lies between the two.
func (s *Scope) FindCTE(name ast.Name) (cte CTE, inSubquery, found bool) {
	for ; s != nil && name.Schema == ""; s = s.Parent {
		if i := slices.IndexFunc(s.CTEs, func(c CTE) bool { return c.Name == name.Name }); i >= 0 {
			return s.CTEs[i], inSubquery, true
		}
		inSubquery = inSubquery || s.Subquery
	}
	return CTE{}, false, false
}

// Column returns the column with an unqualified name in s itself, or nil.
func (s *Scope) Column(name string, pos int) *Column {
	var found *Column
	for _, it := range s.Items {
		if it.Joined {
			continue
		}
		if c := it.Find(name, pos); c != nil {
			if found != nil {
				fail.At(pos, sqlerr.AmbiguousColumn, "column reference %q is ambiguous", name)
			}
			it.checkReference(pos)
			found = c
		}
	}
	return found
}
