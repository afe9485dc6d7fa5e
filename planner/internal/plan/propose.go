package plan

import (
	"slices"

	"mdcc/catalog"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/builtin"
	"mdcc/sql/parse"
)

// note proposes the indexes and limits that would serve a table's conditions and order, if advice is wanted.
func (p *planner) note(src *rel.Source, conditions []*expr.Expr, d demand) {
	a := p.advisor
	if a == nil {
		return
	}
	if !slices.Contains(a.sources, src) {
		a.sources = append(a.sources, src)
	}
	fixed, grouped, rest := fixable(src, conditions)
	a.proposeLimit(src.Table, grouped)
	a.proposeIndex(src.Table, a.key(src, fixed), nil)
	if !d.rows.Bounded() {
		return
	}
	// Under a LIMIT the index must give the order and settle every condition.
	key := slices.Clone(fixed)
	add := func(k rel.SortKey) {
		if indexable(src, k.Expr) && !slices.ContainsFunc(key, func(other rel.SortKey) bool { return expr.Equal(other.Expr.Bare(), k.Expr.Bare()) }) {
			key = append(key, k)
		}
	}
	for _, k := range d.order {
		add(k)
	}
	var predicate []*expr.Expr
	for _, c := range rest {
		terms := []*expr.Expr{c}
		if c.Op == expr.RowOrder {
			terms = c.Args
		}
		comparison, subject, _ := terms[0].Compares(func(e *expr.Expr) bool { return indexable(src, e) })
		switch inOrder := len(key) > len(fixed); {
		case indexable(src, c) && (!comparison.Orders() || (inOrder && !expr.Equal(subject.Bare(), key[len(fixed)].Expr.Bare()))):
			predicate = append(predicate, c)
		case comparison.Orders():
			for _, term := range terms {
				if _, subject, _ := term.Compares(func(e *expr.Expr) bool { return indexable(src, e) }); subject != nil {
					add(rel.SortKey{Expr: subject})
				}
			}
		}
	}
	if len(key) == 0 && predicate != nil {
		add(rel.SortKey{Expr: src.KeyExpr(&src.Table.Primary().Key[0])})
	}
	a.proposeIndex(src.Table, a.key(src, key), nil)
	if predicate != nil {
		a.proposeIndex(src.Table, a.key(src, key), a.store(src, expr.Test(expr.And, predicate...)))
	}
}

// fixable returns the values that conditions fix, those of them that a cardinality limit could be on,
// and the other conditions.
func fixable(src *rel.Source, conditions []*expr.Expr) (fixed []rel.SortKey, grouped []catalog.ColumnID, rest []*expr.Expr) {
	for _, c := range conditions {
		var subject *expr.Expr
		m := &matcher{own: expr.SlotsOf(src.Slots()...)}
		null := false
		c.Find(func(e *expr.Expr) bool {
			if !indexable(src, e) || (e == c && e.Op != expr.Column) {
				return false
			}
			m.parts = []*expr.Expr{e}
			if k, _ := m.key(c, 0); k.Width() > 0 {
				subject, null = e.Bare(), k.Null
			}
			return subject != nil
		})
		if subject == nil || slices.ContainsFunc(fixed, func(k rel.SortKey) bool { return expr.Equal(k.Expr, subject) }) {
			rest = append(rest, c)
			continue
		}
		fixed = append(fixed, rel.SortKey{Expr: subject})
		if column := src.Column(subject); column != nil && !null {
			grouped = append(grouped, column.ID)
		}
	}
	return fixed, grouped, rest
}

// indexable reports whether e can be in an index of a table, and be written down so that it reads back the same.
func indexable(src *rel.Source, e *expr.Expr) bool {
	return e.Type != nil && e.Type.Ops().Indexable() && !e.Uses().Empty() && e.Find(func(e *expr.Expr) bool {
		switch e.Op {
		case expr.Column:
			c := src.Column(e)
			return c == nil || c.Counter != nil || c.Hidden()
		case expr.Const, expr.Call, expr.Cast, expr.Relabel, expr.Coalesce, expr.IsSet, expr.IsNull, expr.And, expr.Or:
			return e.Volatility != builtin.Immutable
		default:
			return true
		}
	}) == nil
}

func (a *advisor) key(src *rel.Source, order []rel.SortKey) []catalog.KeyPart {
	key := make([]catalog.KeyPart, len(order))
	for i, k := range order {
		key[i] = catalog.KeyPart{Descending: k.Desc, NullsFirst: k.NullsFirst, Ordinal: -1, Type: k.Expr.Bare().Type}
		if c := src.Column(k.Expr); c != nil {
			key[i].Column, key[i].Ordinal = c.ID, c.Ordinal
		} else {
			key[i].Expr = a.store(src, k.Expr)
		}
	}
	return key
}

func (a *advisor) store(src *rel.Source, e *expr.Expr) *catalog.Expr {
	for _, s := range a.stored {
		if expr.Equal(s.expr, e) {
			return s.stored
		}
	}
	text := e.Rewrite(func(e *expr.Expr) *expr.Expr {
		if e.Op == expr.Column {
			return expr.Ref(e.Slot, e.Type, parse.QuoteIdent(src.Column(e).Name))
		}
		return nil
	}).String()
	a.stored = append(a.stored, storedExpr{&catalog.Expr{Text: text}, src, e})
	return a.stored[len(a.stored)-1].stored
}
