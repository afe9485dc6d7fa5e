// Package bind resolves the names and types in a syntax tree, by PostgreSQL's rules, and builds the tree of
// operators that says what the statement means. It infers the types of parameters on the way.
//
// Binding is one deep recursion that stops at the first error, so inside the package an error is a panic
// with a failure. Every exported function recovers it.
package bind

import (
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/tree"
	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/replica/record"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Context is what names mean to a session.
type Context struct {
	Scope     *catalog.Scope
	Functions *builtin.Registry
	// Env reads literals. Nothing that depends on its settings is kept in the result.
	Env *builtin.Env
	// Timeless is for storing a definition that no statement is making. A literal such as 'today' is then read at each use.
	Timeless bool
}

type binder struct {
	Context
	stmt      *rel.Statement
	sources   []*rel.Source
	outputs   expr.Slots // read by whatever consumes a subquery or a CTE
	relations int
	budget    budget
	needed    []need
	notes     *notes        // set while a definition is bound to be stored
	defining  bool          // it is inside a view that such a definition reads
	keys      []catalog.OID // the primary keys that GROUP BY has relied on
	inView    map[*rel.Source]bool
	mentions  map[rel.Node][]mention
	// hasParams is false where there can be none. untyped holds the mentions that nothing has typed yet.
	hasParams bool
	untyped   map[*expr.Expr]bool
	// writingCTEs says that the statement has several parts that may change one row.
	writingCTEs bool
}

type failure struct{ error }

func fail(pos int, code sqlerr.Code, format string, args ...any) {
	panic(failure{sqlerr.New(code, format, args...).At(pos)})
}

func refuse(pos int, format string, args ...any) { check(pos, sqlerr.Unsupported(format, args...)) }

func check(pos int, err error) {
	if err != nil {
		panic(failure{sqlerr.At(err, pos)})
	}
}

func recoverFailure(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.error
	default:
		panic(r)
	}
}

func (c Context) binder() *binder { return &binder{Context: c, stmt: &rel.Statement{}} }

// Statement binds a SELECT, INSERT, UPDATE or DELETE. A nil among params is a type to infer.
func (c Context) Statement(stmt ast.Stmt, params []*types.Type) (_ *rel.Statement, err error) {
	defer recoverFailure(&err)
	b := c.binder()
	b.hasParams, b.stmt.Params = true, slices.Clone(params)
	r, command := b.statement(stmt, &scope{top: true})
	r = b.resolve(r)
	s := b.stmt
	s.Root, s.Command = r.node, command
	if r.columns != nil || command == "SELECT" {
		s.Columns = make([]rel.Column, len(r.columns))
	}
	for i, c := range r.columns {
		s.Columns[i] = rel.Column{Name: c.name, Type: c.expr.Type, Slot: c.expr.Slot, Table: c.table, Attribute: c.attribute}
		b.outputs.Add(c.expr.Slot)
	}
	b.checkParams()
	b.checkPrivileges()
	b.prune()
	b.markWanted()
	b.markObserved()
	if s.Homed = b.homed(); s.Homed != nil {
		home := b.sources[0].Table.Placement.Home
		if !slices.ContainsFunc(b.sources, func(src *rel.Source) bool { return src.Table.Placement.Home != home }) {
			s.Home = home
		}
	}
	return s, nil
}

func (b *binder) homed() (spaces []record.Space) {
	for _, src := range b.sources {
		if src.Table.Placement.Home == "" || b.stmt.Writes != "" || b.inView != nil {
			return nil
		}
		spaces = append(spaces, src.Table.Space)
	}
	slices.Sort(spaces)
	return slices.Compact(spaces)
}

func (b *binder) statement(stmt ast.Stmt, outer *scope) (relation, string) {
	switch s := stmt.(type) {
	case *ast.Query:
		return b.query(s, outer), "SELECT"
	case *ast.Insert:
		return b.insert(s, b.with(s.With, outer)), "INSERT"
	case *ast.Update:
		return b.update(s, b.with(s.With, outer)), "UPDATE"
	case *ast.Delete:
		return b.delete(s, b.with(s.With, outer)), "DELETE"
	}
	refuse(0, "this kind of statement in this place")
	return relation{}, ""
}

func (b *binder) checkParams() {
	for i, t := range b.stmt.Params {
		if t == nil {
			fail(0, sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
	}
	for e := range b.untyped {
		fail(e.Pos, sqlerr.AmbiguousParameter, "could not determine data type of parameter $%d", e.Index+1)
	}
}

// walk visits every node of the statement.
func (b *binder) walk(visit func(rel.Node, rel.Parts)) {
	rel.Walk(b.stmt.Root, visit)
	for _, sub := range b.stmt.Subqueries {
		rel.Walk(sub, visit)
	}
	for _, cte := range b.stmt.CTEs {
		rel.Walk(cte.Body, visit)
	}
}

// markWanted tells each table which of its columns anything reads.
func (b *binder) markWanted() {
	used := b.outputs.Union(nil)
	b.walk(func(_ rel.Node, p rel.Parts) { used.AddAll(p.Uses()) })
	for _, src := range b.sources {
		for i := range src.Want {
			src.Want[i] = used.Has(src.Slot(i))
		}
	}
}

// markObserved tells each table that is only read which of its counters the statement makes use of.
// The transaction knows them by their row's primary key, which is then wanted too.
func (b *binder) markObserved() {
	for _, src := range b.sources {
		if src.Target || src.Table.Counters == nil {
			continue
		}
		if src.Observed = countersIn(src, expr.SlotsOf(src.Wanted()...)); src.Observed != nil {
			for _, part := range src.Table.Primary().Key {
				src.Want[part.Ordinal] = true
			}
		}
	}
}

// countersIn returns the commutative columns of a table that are among some slots.
func countersIn(src *rel.Source, slots expr.Slots) (counters []*catalog.Column) {
	for _, c := range src.Table.Counters {
		if slots.Has(src.Slot(c.Ordinal)) {
			counters = append(counters, c)
		}
	}
	return counters
}

func (b *binder) newSlot() expr.Slot {
	b.stmt.Slots++
	return expr.Slot(b.stmt.Slots - 1)
}

func (b *binder) newSlots(n int) []expr.Slot {
	slots := make([]expr.Slot, n)
	for i := range slots {
		slots[i] = b.newSlot()
	}
	return slots
}

func (b *binder) newSource(t *catalog.Table, alias string) *rel.Source {
	src := &rel.Source{Table: t, Alias: alias, First: expr.Slot(b.stmt.Slots), Want: make([]bool, len(t.Columns))}
	b.stmt.Slots += len(t.Columns)
	b.spend(len(t.Columns))
	b.sources = append(b.sources, src)
	return src
}

func (b *binder) countRelation() {
	b.spend(1)
	if b.relations++; b.relations > limits.Relations {
		fail(0, sqlerr.StatementTooComplex, "a statement can have at most %d tables and subqueries", limits.Relations)
	}
}

func (b *binder) writes(what string) {
	if b.stmt.Writes == "" {
		b.stmt.Writes = what
	}
}

// A relation is a bound query or FROM item. A query's columns are slots that its node defines, except that
// a literal or parameter of unknown type is left as it is, for a UNION or an INSERT to give it one.
type relation struct {
	node    rel.Node
	columns []column
}

// A column is a value with a name.
type column struct {
	name string
	expr *expr.Expr
	// table and attribute say which table's column it is, if it is one.
	table     types.OID
	attribute int16
	// origin is how a stored tree refers to it, and whole is the item whose whole row it is. They are for notes.
	origin *tree.Node
	whole  *item
}

func exprsOf(columns []column) []*expr.Expr {
	exprs := make([]*expr.Expr, len(columns))
	for i, c := range columns {
		exprs[i] = c.expr
	}
	return exprs
}

func slotsOf(columns []column) []expr.Slot {
	slots := make([]expr.Slot, len(columns))
	for i, c := range columns {
		slots[i] = c.expr.Slot
	}
	return slots
}

// resolve makes the columns of unknown type text, so that all are slots.
func (b *binder) resolve(r relation) relation {
	var definitions []rel.Definition
	for i, c := range r.columns {
		if isUnknown(c.expr) {
			r.columns[i].expr = b.define(&definitions, b.typed(c.expr), c.name)
		}
	}
	return relation{rel.Compute(r.node, definitions), r.columns}
}

// define adds a slot for e to some definitions, and returns a reference to it.
func (b *binder) define(definitions *[]rel.Definition, e *expr.Expr, name string) *expr.Expr {
	slot := b.newSlot()
	*definitions = append(*definitions, rel.Definition{Slot: slot, Expr: e})
	ref := expr.Ref(slot, e.Type, name)
	ref.Pos = e.Pos
	return ref
}
