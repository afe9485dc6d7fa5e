package draft

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/replica/record"
)

// Finish completes the statement and returns it.
func (d *Draft) Finish() *rel.Statement {
	d.prune()
	d.markWanted()
	d.markObserved()
	d.stmt.Homed = d.homed()
	if d.stmt.Homed != nil {
		home := d.sources[0].Table.Placement.Home
		if !slices.ContainsFunc(d.sources, func(src *rel.Source) bool { return src.Table.Placement.Home != home }) {
			d.stmt.Home = home
		}
	}
	return d.stmt
}

// Named returns the slots that the statement's expressions read or that it returns, before Finish drops any.
func (d *Draft) Named() expr.Slots {
	named := d.outputs.Union(nil)
	d.walk(func(_ rel.Node, p rel.Parts) { named.AddAll(rel.Parts{Exprs: p.Exprs}.Uses()) })
	return named
}

// Reads lists the columns of stored tables that the statement needs, other than through views.
func (d *Draft) Reads() (reads []catalog.Read) {
	d.markWanted()
	for _, src := range d.sources {
		for i, c := range src.Table.Visible() {
			read := catalog.Read{Table: src.Table.OID, Column: c.ID}
			if src.Want[i] && src.Table.Stored() && !d.inView[src] && !slices.Contains(reads, read) {
				reads = append(reads, read)
			}
		}
	}
	return reads
}

// walk visits every node of the statement.
func (d *Draft) walk(visit func(rel.Node, rel.Parts)) {
	rel.Walk(d.stmt.Root, visit)
	for _, sub := range d.stmt.Subqueries {
		rel.Walk(sub, visit)
	}
	for _, cte := range d.stmt.CTEs {
		rel.Walk(cte.Body, visit)
	}
}

// markWanted tells each table which of its columns anything reads.
func (d *Draft) markWanted() {
	used := d.outputs.Union(nil)
	d.walk(func(_ rel.Node, p rel.Parts) { used.AddAll(p.Uses()) })
	for _, src := range d.sources {
		for i := range src.Want {
			src.Want[i] = used.Has(src.Slot(i))
		}
	}
}

// markObserved tells each table that is only read which of its counters the statement makes use of.
// The transaction knows them by their row's primary key, which is then wanted too.
func (d *Draft) markObserved() {
	for _, src := range d.sources {
		if src.Target || src.Table.Counters == nil {
			continue
		}
		src.Observed = CountersIn(src, expr.SlotsOf(src.Wanted()...))
		if src.Observed != nil {
			for _, part := range src.Table.Primary().Key {
				src.Want[part.Ordinal] = true
			}
		}
	}
}

// CountersIn returns the commutative columns of a table that are among some slots.
func CountersIn(src *rel.Source, slots expr.Slots) (counters []*catalog.Column) {
	for _, c := range src.Table.Counters {
		if slots.Has(src.Slot(c.Ordinal)) {
			counters = append(counters, c)
		}
	}
	return counters
}

// homed returns the spaces of the tables, if the statement only reads, with no view, and they all have a home region.
func (d *Draft) homed() (spaces []record.Space) {
	for _, src := range d.sources {
		if src.Table.Placement.Home == "" || d.stmt.Writes != "" || d.inView != nil {
			return nil
		}
		spaces = append(spaces, src.Table.Space)
	}
	slices.Sort(spaces)
	return slices.Compact(spaces)
}
