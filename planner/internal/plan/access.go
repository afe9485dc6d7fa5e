package plan

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// scan plans the reading of a table by its best index.
func (p *planner) scan(n *rel.Scan, conditions []*expr.Expr, d demand) result {
	if !n.Table.Stored() {
		return result{node: &rel.Scan{Source: n.Source, Lookup: lookupOf(n.Source, conditions)}}.where(conditions)
	}
	p.note(n.Source, conditions, d)
	own := expr.SlotsOf(n.Slots()...)
	var candidates []result
	for _, ix := range p.model.Indexes(n.Table) {
		p.watch()
		if m := match(n.Source, own, ix, conditions); m != nil {
			ordered := m.orient(d.order, false)
			candidates = append(candidates, result{m.scan, ordered}.where(m.rest))
		}
	}
	if d.order != nil && d.rows.Bounded() {
		candidates = append(candidates, p.merges(rel.Unit(), nil, n, conditions, d)...)
	}
	return p.strategy.best(candidates, d)
}

// lookupOf returns the value that some conditions give to the key of a system relation, or nil if they give it none.
func lookupOf(src *rel.Source, conditions []*expr.Expr) *expr.Expr {
	lookup := src.Table.Lookup
	if lookup == nil {
		return nil
	}
	own := expr.SlotsOf(src.Slots()...)
	isKey := func(e *expr.Expr) bool {
		return e.Bare().Op == expr.Column && e.Bare().Slot == src.Slot(lookup.Ordinal)
	}
	for _, c := range conditions {
		comparison, _, value := c.Compares(isKey)
		if comparison == expr.Eq && value.Type.Kind == types.KindInt && !value.Acts() && !value.Uses().Meets(own) {
			return value
		}
	}
	return nil
}

// merges returns the plans that merge ranges of a table, each of which is in the wanted order.
func (p *planner) merges(outer rel.Node, outerSlots expr.Slots, n *rel.Scan, conditions []*expr.Expr, d demand) []result {
	if !n.Table.Stored() || slices.ContainsFunc(d.order, func(k rel.SortKey) bool { return !avoiding(outerSlots)(k.Expr) }) {
		return nil
	}
	p.note(n.Source, conditions, d)
	own := expr.SlotsOf(n.Slots()...)
	var merges []result
	for _, ix := range p.model.Indexes(n.Table) {
		m := match(n.Source, own, ix, conditions)
		if m == nil || m.scan.Get || len(m.scan.Keys) == 0 || (outerSlots == nil && !slices.ContainsFunc(m.scan.Keys, rel.Key.Multiple)) {
			continue
		}
		if m.orient(d.order, true) {
			merges = append(merges, result{&rel.Merge{Outer: outer, Scan: m.scan, Order: d.order}, true}.where(m.rest))
		}
	}
	return merges
}

// A matcher turns conditions into the keys and edges of one index.
type matcher struct {
	scan  *rel.Scan
	own   expr.Slots
	parts []*expr.Expr // the values of the index's key
	rest  []*expr.Expr // the conditions that the access does not settle
}

// match returns nil if ix is a partial index that may lack some of the rows, or if its keys were computed by other rules.
// Own is the slots of src.
func match(src *rel.Source, own expr.Slots, ix *catalog.Index, conditions []*expr.Expr) *matcher {
	if src.Stale(ix) {
		return nil
	}
	m := &matcher{scan: &rel.Scan{Source: src}, own: own, rest: slices.Clone(conditions)}
	a := &m.scan.Access
	a.Index = ix
	if ix.Where != nil && !m.implies(src.Stored[ix.Where]) {
		return nil
	}
	for i := range ix.Key {
		m.parts = append(m.parts, src.KeyExpr(&ix.Key[i]))
	}
	at := 0
	for at < len(m.parts) && m.fix(at) {
		at = a.Fixed()
	}
	if at < len(m.parts) {
		m.limit(at)
	} else {
		a.Get = ix.Unique && (ix.NullsNotDistinct || !slices.ContainsFunc(a.Keys, func(k rel.Key) bool { return k.Null }))
	}
	m.rest = slices.DeleteFunc(m.rest, func(c *expr.Expr) bool {
		tested := c.TestsNotNull()
		return tested != nil && m.neverNull(tested)
	})
	return m
}

// implies reports whether the conditions imply an index's predicate, and drops those that it repeats.
func (m *matcher) implies(predicate *expr.Expr) bool {
	if !rel.Implies(m.rest, predicate) {
		return false
	}
	for _, term := range expr.Conjuncts(predicate) {
		m.rest = slices.DeleteFunc(m.rest, func(c *expr.Expr) bool { return expr.Equal(c, term) })
	}
	return true
}

func (m *matcher) is(at int) func(*expr.Expr) bool {
	return func(e *expr.Expr) bool { return at < len(m.parts) && expr.Equal(e.Bare(), m.parts[at].Bare()) }
}

// known reports whether e has one value throughout a run of the scan.
func (m *matcher) known(e *expr.Expr) bool { return avoiding(m.own)(e) }

// compared returns how a condition compares a key part with a known value, if it does.
func (m *matcher) compared(c *expr.Expr, at int) (expr.Comparison, *expr.Expr) {
	if comparison, key, value := c.Compares(m.is(at)); comparison != expr.Incomparable && m.known(value) && types.Alike(key.Type, m.parts[at].Type) {
		return comparison, value
	}
	return expr.Incomparable, nil
}

// fix takes the condition that leaves a key part the fewest values, and says no more than that if it can.
func (m *matcher) fix(at int) bool {
	best, bestKey, bestExact := -1, rel.Key{}, false
	for i, c := range m.rest {
		k, exact := m.key(c, at)
		if k.Width() > 0 && (best < 0 || (k.Single() && !bestKey.Single()) || (exact && !bestExact)) {
			best, bestKey, bestExact = i, k, exact
		}
	}
	if best >= 0 {
		m.scan.Keys = append(m.scan.Keys, bestKey)
	}
	if bestExact {
		m.rest = slices.Delete(m.rest, best, best+1)
	}
	return best >= 0
}

// key returns the key that a condition implies for the parts from at, and whether the two say the same.
// If there is none its width is 0.
func (m *matcher) key(c *expr.Expr, at int) (_ rel.Key, exact bool) {
	is := m.is(at)
	switch {
	case c.Op == expr.IsNull && is(c.Args[0]):
		return rel.Key{Null: true}, true
	case c.Op == expr.Not && is(c.Args[0]):
		return rel.Key{Tuples: [][]*expr.Expr{{expr.Bool(false)}}}, true
	case is(c):
		return rel.Key{Tuples: [][]*expr.Expr{{expr.Bool(true)}}}, true
	case c.Op == expr.Any && c.Comparison == expr.Eq && is(c.Args[0]) && m.known(c.Args[1]) && types.Alike(c.Args[0].Type, m.parts[at].Type):
		return rel.Key{Array: c.Args[1]}, true
	case c.Op == expr.AnyRow && !c.Sub.Free.Meets(m.own) && !c.Sub.Volatile:
		terms := expr.Conjuncts(c.Args[0])
		if values := m.equated(terms, at); values != nil {
			return rel.Key{Query: &expr.Expr{Op: expr.Collect, Sub: c.Sub, Args: values[:1]}}, len(terms) == 1
		}
		return rel.Key{}, false
	}
	var key rel.Key
	width, mostTerms := len(m.parts), 0
	for _, alternative := range expr.Disjuncts(c) {
		terms := expr.Conjuncts(alternative)
		tuple := m.equated(terms, at)
		width, mostTerms = min(width, len(tuple)), max(mostTerms, len(terms))
		if width == 0 {
			return rel.Key{}, false
		}
		key.Tuples = append(key.Tuples, tuple)
	}
	for i, tuple := range key.Tuples {
		key.Tuples[i] = tuple[:width]
	}
	return key, width == mostTerms
}

// equated returns the values that some terms give to the parts from at, up to the first part that has none.
// Each term serves one part, since an index may have a column twice.
func (m *matcher) equated(terms []*expr.Expr, at int) (values []*expr.Expr) {
	terms = slices.Clone(terms)
	for i := 0; i < len(terms); i++ {
		if comparison, value := m.compared(terms[i], at+len(values)); comparison == expr.Eq {
			values = append(values, value)
			terms = slices.Delete(terms, i, i+1)
			i = -1 // the next part may be served by an earlier term
		}
	}
	return values
}

// limit takes the conditions that put edges on the first part that is not fixed.
func (m *matcher) limit(at int) {
	a := &m.scan.Access
	m.rest = slices.DeleteFunc(m.rest, func(c *expr.Expr) bool {
		if tested := c.TestsNotNull(); tested != nil && m.is(at)(tested) {
			a.NotNull = true
			return true
		}
		comparison, edge, exact := m.edge(c, at)
		side := &a.Low
		if comparison == expr.Lt || comparison == expr.Le {
			side = &a.High
		}
		if edge.Values == nil || side.Values != nil {
			return false
		}
		*side, a.NotNull = edge, true
		return exact
	})
}

// edge returns the edge that a condition implies, and whether the two say the same.
func (m *matcher) edge(c *expr.Expr, at int) (comparison expr.Comparison, edge rel.Edge, exact bool) {
	terms := []*expr.Expr{c}
	if c.Op == expr.RowOrder {
		terms = c.Args
	}
	parts := m.scan.Index.Key
	exact = true
	for i, term := range terms {
		how, value := m.compared(term, at+i)
		if !how.Orders() || (i > 0 && (how != comparison || parts[at+i].Descending != parts[at].Descending)) {
			return comparison, edge, false
		}
		comparison, edge.Values = how, append(edge.Values, value)
		exact = exact && (i == 0 || m.neverNull(m.parts[at+i]))
	}
	edge.Exclusive = comparison == expr.Lt || comparison == expr.Gt
	return comparison, edge, exact
}

func (m *matcher) neverNull(e *expr.Expr) bool {
	c := m.scan.Column(e)
	return c != nil && c.NotNull
}

// orient sets the direction of the scan that gives an order, if there is one.
// With eachRange, it is enough that the rows of each range have the order.
func (m *matcher) orient(order []rel.SortKey, eachRange bool) bool {
	if len(order) == 0 {
		return true
	}
	scan := m.scan
	var constant []*expr.Expr
	var varying []int
	at := 0
	for _, k := range scan.Keys {
		for range k.Width() {
			if k.Single() || eachRange {
				constant = append(constant, m.parts[at])
			} else {
				varying = append(varying, at)
			}
			at++
		}
	}
	// Entries with equal keys are in the order of the primary key.
	parts := slices.Concat(scan.Index.Key, scan.Table.Primary().Key)
	for i := at; i < len(parts) && !scan.Get; i++ {
		varying = append(varying, i)
	}
	among := func(e *expr.Expr) bool {
		return slices.ContainsFunc(constant, func(c *expr.Expr) bool { return expr.Equal(c.Bare(), e.Bare()) })
	}
	directed, backward := false, false
	for _, k := range order {
		for len(varying) > 0 && among(scan.KeyExpr(&parts[varying[0]])) {
			varying = varying[1:]
		}
		if len(varying) == 0 {
			break // the rows are all told apart
		}
		if m.known(k.Expr) || among(k.Expr) {
			continue
		}
		i, part := varying[0], &parts[varying[0]]
		value := scan.KeyExpr(part)
		if !directed {
			directed, backward = true, k.Desc != part.Descending
		}
		noNulls := m.neverNull(value) || i < at || (i == at && scan.NotNull)
		if !expr.Equal(k.Expr.Bare(), value.Bare()) || !types.Alike(k.Expr.Type, value.Type) ||
			backward != (k.Desc != part.Descending) || (!noNulls && backward != (k.NullsFirst != part.NullsFirst)) {
			return false
		}
		constant = append(constant, value)
	}
	scan.Backward = backward
	return true
}
