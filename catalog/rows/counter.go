package rows

import (
	"math"

	"mdcc/catalog"
	"mdcc/catalog/internal/codec"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

func amountOf(c *catalog.Column, row catalog.Row) (record.Amount, error) {
	if !codec.Countable(row[c.Ordinal]) {
		return record.Amount{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "commutative column %q cannot hold NaN", c.Name)
	}
	return codec.Amount(c.Type, row[c.Ordinal]), nil
}

func (s *storer) putCounter(key record.Key, c *catalog.Column, row catalog.Row) error {
	amount, err := amountOf(c, row)
	if err != nil {
		return err
	}
	return s.tx.Put(key, record.Value{Counter: true, Amount: amount})
}

func (s *storer) updateCounter(t *catalog.Table, key record.Key, a Assignment, old, row catalog.Row) error {
	c := t.Columns[a.Ordinal]
	if row[c.Ordinal].IsNull() || !a.Delta && !c.Counter.Greatest {
		return s.putCounter(key, c, row)
	}
	amount, err := amountOf(c, row)
	if err != nil {
		return err
	}
	if c.Counter.Greatest {
		return s.tx.Add(key, record.Delta{Amount: amount, Greatest: true, Lower: codec.NullAmount, Upper: record.AmountOf(math.MaxInt64)}, nil)
	}
	delta := record.Delta{
		Amount: amount.Sub(codec.Amount(c.Type, old[c.Ordinal])),
		Lower:  record.AmountFromBig(c.Counter.Lower.Amount),
		Upper:  record.AmountFromBig(c.Counter.Upper.Amount),
	}
	bound := c.Counter.Upper
	if delta.Amount.Sign() < 0 {
		bound = c.Counter.Lower
	}
	switch {
	case a.Conditional:
		return s.tx.AddChecked(key, delta, txn.ErrConflict)
	case bound.Check != "":
		return s.tx.AddChecked(key, delta, boundViolation(s.catalog, t, c, bound))
	}
	return s.tx.Add(key, delta, boundViolation(s.catalog, t, c, bound)) // only a stored value must fit its type
}

// Observe says that a statement makes use of some commutative columns of a row that it has read.
// The commit checks their values if the transaction has changed the row, or with one snapshot if it goes on to.
func Observe(r Reader, t *catalog.Table, row catalog.Row, counters []*catalog.Column) {
	primary := primaryBody(t, row)
	span := primary.span(t)
	for _, c := range counters {
		r.Observe(primary.counterKey(t, c), span)
	}
}

// guardObserved is the writer's part of Observe, for a row that it changes.
func (s *storer) guardObserved(t *catalog.Table, primary body) error {
	for _, c := range t.Counters {
		if key := primary.counterKey(t, c); s.tx.Observed(key) {
			if err := s.tx.Guard(key); err != nil {
				return err
			}
		}
	}
	return nil
}

// groups sums a statement's changes to the counts of cardinality limits, so that
// rows may trade places within a statement, and a bulk load writes each count once.
type groups struct {
	catalog *catalog.Catalog
	viewer  *catalog.Scope
	byKey   map[record.Key]*group
	ordered []*group // as first met, so that the same statement reports the same violation
}

type group struct {
	key    record.Key
	change int64
	broken error
	limit  *catalog.Limit
}

func (gs *groups) count(t *catalog.Table, l *catalog.Limit, row catalog.Row, change int64) {
	if row == nil {
		return
	}
	key := groupKey(t, l, row)
	if key == "" {
		return
	}
	g := gs.byKey[key]
	if g == nil {
		if gs.byKey == nil {
			gs.byKey = map[record.Key]*group{}
		}
		g = &group{key: key, limit: l, broken: gs.violation(t, l, row)}
		gs.byKey[key], gs.ordered = g, append(gs.ordered, g)
	}
	g.change += change
}

func (gs *groups) flush(tx *txn.Txn) error {
	ordered := gs.ordered
	gs.byKey, gs.ordered = nil, nil
	for _, g := range ordered {
		if err := g.write(tx); err != nil {
			return err
		}
	}
	return nil
}

func (g *group) write(tx *txn.Txn) error {
	if g.change == 0 {
		return nil
	}
	v, _, err := tx.Get(g.key)
	if err != nil {
		return err
	}
	change, most := record.AmountOf(g.change), record.AmountOf(g.limit.Rows)
	switch count := v.Amount.Add(change); {
	case count.Cmp(most) > 0:
		return g.broken
	case count.Sign() == 0:
		return tx.Delete(g.key) // or every group that ever had a row would keep a record
	}
	// A row is deleted only once, so the count cannot fall below zero. Declaring that
	// bound would only send deletes from small groups to the master.
	return tx.Add(g.key, record.Delta{Amount: change, Lower: record.AmountOf(math.MinInt32), Upper: most}, g.broken)
}
