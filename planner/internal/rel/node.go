// Package rel is the tree of relational operators: package bind builds it, package plan rewrites it
// into one that can run, and package exec runs it.
//
// Operators pass no rows. Every column of a statement has a slot of its own in one frame, and an
// operator yields a row by filling the slots that it defines. So a correlated subquery, a LATERAL item
// and the inner side of a lookup join all just read slots that something outside them has filled,
// and a condition can move to wherever its slots are defined without being rewritten.
//
// A finished tree is immutable, and sessions share it.
package rel

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/replica/record"
	"mdcc/sql/types"
)

// A Node is an operator.
type Node interface {
	// Parts describes the node for code that treats all operators alike.
	Parts() Parts
}

// Parts is what one node is made of.
type Parts struct {
	Inputs  []Node
	Exprs   []*expr.Expr // some may be nil
	Reads   []expr.Slot  // besides those that Exprs read
	Defines []expr.Slot
}

// Uses returns the slots that the node itself reads.
func (p Parts) Uses() expr.Slots {
	s := expr.SlotsOf(p.Reads...)
	for _, e := range p.Exprs {
		e.AddUses(&s)
	}
	return s
}

// Walk calls visit for n and all beneath it. It does not enter subqueries or CTEs.
func Walk(n Node, visit func(Node, Parts)) {
	parts := n.Parts()
	visit(n, parts)
	for _, input := range parts.Inputs {
		Walk(input, visit)
	}
}

// Defines returns the slots that the tree under n fills.
func Defines(n Node) expr.Slots {
	var s expr.Slots
	Walk(n, func(_ Node, p Parts) { s.Add(p.Defines...) })
	return s
}

// Uses returns the slots that the tree under n reads.
func Uses(n Node) expr.Slots {
	var s expr.Slots
	Walk(n, func(_ Node, p Parts) { s.AddAll(p.Uses()) })
	return s
}

// Free returns the slots that the tree under n needs from outside.
func Free(n Node) expr.Slots { return Uses(n).Minus(Defines(n)) }

// Volatile reports whether running n twice may give different rows, or do something twice.
func Volatile(n Node) bool {
	volatile := false
	Walk(n, func(n Node, p Parts) {
		_, locks := n.(*Lock)
		volatile = volatile || locks || slices.ContainsFunc(p.Exprs, (*expr.Expr).Volatile)
	})
	return volatile
}

// Terms returns the size of an expression, counting a part that it shares each time.
func Terms(e *expr.Expr) (n int) {
	e.Find(func(*expr.Expr) bool {
		n++
		return false
	})
	return n
}

// A Statement is a query or a change, with everything that it refers to.
type Statement struct {
	Root    Node
	Columns []Column // nil if it returns no rows
	// Subqueries are indexed by expr.Subquery.ID.
	Subqueries []Node
	// CTEs are those that are computed once and kept. The ones that write run before Root, in order.
	CTEs   []*CTE
	Params []*types.Type
	Slots  int // the size of the frame
	// Command is SELECT, INSERT, UPDATE or DELETE.
	Command string
	// Writes names the first thing that a read-only transaction refuses, or is empty.
	Writes string
	// Target is a table that the statement writes, if it writes any.
	Target *catalog.Table
	// Hidden says that the statement reads a table through a view, and its role may not read it directly.
	Hidden bool
	// Homed has the spaces of its tables if the statement only reads, uses no view, and each table has a home region.
	Homed []record.Space
	// Home is that region, if it is the same for all.
	Home string
}

// A Column is a column of a result.
type Column struct {
	Name string
	Type *types.Type
	Slot expr.Slot
	// Table and Attribute say which table's column it is, if it is one.
	Table     types.OID
	Attribute int16
}

// A Definition computes a slot.
type Definition struct {
	Slot expr.Slot
	Expr *expr.Expr
}

func (p *Parts) define(definitions []Definition) {
	for _, d := range definitions {
		p.Exprs, p.Defines = append(p.Exprs, d.Expr), append(p.Defines, d.Slot)
	}
}

// A SortKey is one term of an order. The type of Expr, with its collation, says how values compare.
type SortKey struct {
	Expr             *expr.Expr
	Desc, NullsFirst bool
}

// Compare orders two values of the key.
func (k *SortKey) Compare(a, b types.Value) int {
	return k.Expr.Type.Ops().CompareIn(types.Order{Descending: k.Desc, NullsFirst: k.NullsFirst}, a, b)
}

// Equal reports whether two keys are the same.
func (k SortKey) Equal(other SortKey) bool {
	return k.Desc == other.Desc && k.NullsFirst == other.NullsFirst && expr.Equal(k.Expr, other.Expr)
}

// SortExprs returns the expressions of an order.
func SortExprs(keys []SortKey) []*expr.Expr {
	exprs := make([]*expr.Expr, len(keys))
	for i, k := range keys {
		exprs[i] = k.Expr
	}
	return exprs
}

// A Buffer is embedded in the nodes that keep rows of their input and yield them later.
type Buffer struct {
	// Carry lists the slots to keep: those of the input that anything above reads. The planner sets it.
	Carry []expr.Slot
}

// SetCarry sets Carry.
func (b *Buffer) SetCarry(slots []expr.Slot) { b.Carry = slots }
