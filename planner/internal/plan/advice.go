package plan

import (
	"slices"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/estimate"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A Remedy is an index or a cardinality limit that does not exist.
type Remedy struct {
	Table *catalog.Table
	Index *catalog.Index
	Limit *catalog.Limit
}

// Remedies returns changes that together give a statement a bound, and of which none can be left out.
// It gathers all that any way of reading the tables could use, and then drops each that proves not to be needed.
// It may change s, which must not be shared.
// It finds none if interrupted returns an error meanwhile.
func Remedies(s *rel.Statement, cat *catalog.Catalog, interrupted func() error) (remedies []Remedy, found bool) {
	defer recoverInterrupt(new(error))
	suffice := func(remedies []Remedy) bool {
		assumed := cost.Assumptions{Limits: map[*catalog.Table][]*catalog.Limit{}}
		for _, r := range remedies {
			if r.Index != nil {
				assumed.Indexes = append(assumed.Indexes, r.Index)
			} else {
				assumed.Limits[r.Table] = append(assumed.Limits[r.Table], r.Limit)
			}
		}
		proven, _ := prove(s, cat, assumed, interrupted)
		return proven.Proven.Bounded()
	}
	if suffice(nil) {
		return nil, true
	}
	// The optimizer gathers them, since it tries more ways of reading than the prover.
	p := newOptimizer(s, cat, &estimate.Default, interrupted)
	p.advisor = &advisor{}
	p.model.Referenced = p.advisor.referenced
	p.run()
	if p.hurried() {
		return nil, false // it would take too long
	}
	remedies = p.advisor.finish()
	if !suffice(remedies) {
		return nil, false
	}
	for i := len(remedies) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(remedies), i, i+1); suffice(fewer) {
			remedies = fewer
		}
	}
	return remedies, true
}

// An advisor collects remedies while a statement is planned.
type advisor struct {
	indexes, limits []Remedy
	sources         []*rel.Source
	stored          []storedExpr
}

// A storedExpr is an expression of a proposed index, as one mention of its table has it.
type storedExpr struct {
	stored *catalog.Expr
	source *rel.Source
	expr   *expr.Expr
}

// finish returns the remedies, the most welcome first: an index changes no behaviour, and a limit does.
func (a *advisor) finish() []Remedy {
	for _, src := range a.sources {
		for _, s := range a.stored {
			if s.source.Table != src.Table {
				continue
			}
			if src.Stored == nil {
				src.Stored = map[*catalog.Expr]*expr.Expr{}
			}
			src.Stored[s.stored] = s.expr.Rewrite(func(e *expr.Expr) *expr.Expr {
				if e.Op == expr.Column {
					return src.Ref(s.source.Column(e).Ordinal)
				}
				return nil
			})
		}
	}
	return slices.Concat(a.indexes, a.limits)
}

func (a *advisor) proposeIndex(t *catalog.Table, key []catalog.KeyPart, where *catalog.Expr) {
	same := func(r Remedy) bool {
		return r.Table == t && r.Index.Where == where && slices.Equal(r.Index.Key, key)
	}
	if len(key) > 0 && len(a.indexes) < limits.Remedies && !slices.ContainsFunc(a.indexes, same) {
		a.indexes = append(a.indexes, Remedy{Table: t, Index: &catalog.Index{Table: t, Key: key, Where: where}})
	}
}

// proposedRows is the figure in a proposed cardinality limit, for the user to replace.
const proposedRows = 100

func (a *advisor) proposeLimit(t *catalog.Table, columns []catalog.ColumnID) {
	same := func(r Remedy) bool { return r.Table == t && slices.Equal(r.Limit.Columns, columns) }
	if len(columns) > 0 && len(a.limits) < limits.Remedies && !slices.ContainsFunc(a.limits, same) {
		a.limits = append(a.limits, Remedy{Table: t, Limit: &catalog.Limit{Rows: proposedRows, Columns: columns}})
	}
}

// referenced proposes what bounds the search for a parent's children.
func (a *advisor) referenced(fk *catalog.ForeignKey) {
	var key []catalog.KeyPart
	for _, c := range fk.Table.ColumnsByID(fk.Columns) {
		key = append(key, catalog.KeyPart{Column: c.ID, Ordinal: c.Ordinal, Type: c.Type})
	}
	a.proposeIndex(fk.Table, key, nil)
	a.proposeLimit(fk.Table, fk.Columns)
}
