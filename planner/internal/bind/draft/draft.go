// Package draft holds a rel.Statement while the binder builds it.
//
// The other parts return their operators and expressions to their callers. What belongs to the statement as a
// whole they add to the Draft: slots, mentions of tables, subqueries, CTEs and writes. When the tree is complete,
// SetResult gives the Draft its top. Finish then drops what nothing reads, tells each table which of its columns
// are needed, and finds the statement's home region. A Draft knows nothing of syntax or names.
package draft

import (
	"cmp"

	"mdcc/catalog"
	"mdcc/planner/internal/bind/budget"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A Draft is one statement while it is being bound.
type Draft struct {
	budget  *budget.Budget
	stmt    *rel.Statement
	sources []*rel.Source
	inView  map[*rel.Source]bool // nil until a view has been read
	// outputs are the slots that no operator reads, but the consumer of the statement, a subquery or a CTE does.
	outputs expr.Slots
}

// New returns an empty draft.
func New(b *budget.Budget) Draft { return Draft{budget: b, stmt: &rel.Statement{}} }

// Slots returns how many slots have been given out.
func (d *Draft) Slots() int { return d.stmt.Slots }

// NewSlot returns a slot that nothing uses yet.
func (d *Draft) NewSlot() expr.Slot {
	d.stmt.Slots++
	return expr.Slot(d.stmt.Slots - 1)
}

// NewSlots returns n such slots.
func (d *Draft) NewSlots(n int) []expr.Slot {
	slots := make([]expr.Slot, n)
	for i := range slots {
		slots[i] = d.NewSlot()
	}
	return slots
}

// Define adds a slot for e to some definitions, and returns a reference to it.
func (d *Draft) Define(definitions *[]rel.Definition, e *expr.Expr, name string) *expr.Expr {
	slot := d.NewSlot()
	*definitions = append(*definitions, rel.Definition{Slot: slot, Expr: e})
	ref := expr.Ref(slot, e.Type, name)
	ref.Pos = e.Pos
	return ref
}

// NewSource adds a mention of a table, with a slot for each of its columns.
func (d *Draft) NewSource(t *catalog.Table, alias string) *rel.Source {
	src := &rel.Source{Table: t, Alias: alias, First: expr.Slot(d.stmt.Slots), Want: make([]bool, len(t.Columns))}
	d.stmt.Slots += len(t.Columns)
	d.budget.Spend(len(t.Columns))
	d.sources = append(d.sources, src)
	return src
}

// Sources returns the mentions of tables so far, in order.
func (d *Draft) Sources() []*rel.Source { return d.sources }

// WithinView calls bind, and marks the sources that it adds as being read through a view.
func (d *Draft) WithinView(bind func()) {
	first := len(d.sources)
	bind()
	if d.inView == nil {
		d.inView = map[*rel.Source]bool{}
	}
	for _, src := range d.sources[first:] {
		d.inView[src] = true
	}
}

// InView reports whether a source is read through a view.
func (d *Draft) InView(src *rel.Source) bool { return d.inView[src] }

// AddSubquery adds the query of an expression, which yields its rows in some slots.
func (d *Draft) AddSubquery(node rel.Node, output []expr.Slot) *expr.Subquery {
	sub := &expr.Subquery{ID: len(d.stmt.Subqueries), Output: output, Free: rel.Free(node), Volatile: rel.Volatile(node)}
	d.outputs.Add(output...)
	d.stmt.Subqueries = append(d.stmt.Subqueries, node)
	return sub
}

// AddCTE adds a query of a WITH clause.
func (d *Draft) AddCTE(cte *rel.CTE) {
	d.outputs.Add(cte.Output...)
	d.stmt.CTEs = append(d.stmt.CTEs, cte)
}

// AddWrite notes a command that a read-only transaction would refuse, and the table that it changes, if any.
func (d *Draft) AddWrite(command string, target *catalog.Table) {
	d.stmt.Writes = cmp.Or(d.stmt.Writes, command)
	d.stmt.Target = cmp.Or(target, d.stmt.Target)
}

// Writes reports whether the statement changes or locks rows.
func (d *Draft) Writes() bool { return d.stmt.Writes != "" }

// SetResult gives the statement its top operator and the columns that it returns. The methods in finish.go need that.
func (d *Draft) SetResult(root rel.Node, columns []rel.Column) {
	d.stmt.Root, d.stmt.Columns = root, columns
	for _, c := range columns {
		d.outputs.Add(c.Slot)
	}
}
