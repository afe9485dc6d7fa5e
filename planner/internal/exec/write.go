package exec

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

func (x *Run) write() *rows.Writer {
	if x.writer == nil {
		x.writer = rows.NewWriter(x.Tx, x.names.Scope.Catalog, &x.Evaluator, x.Deferred)
		x.writer.ShowTo(x.names.Scope)
	}
	return x.writer
}

// writing runs a node that writes or locks, and notes if it comes to its end without a row.
func (x *Run) writing(out emit, run func(emit) error) error {
	some := false
	err := run(func() error {
		some = true
		return out()
	})
	x.Vain = x.Vain || err == nil && !some
	return err
}

// wrote accounts for a row written, and yields it.
func (x *Run) wrote(out emit) error {
	x.Done.Written++
	if err := x.enforce(); err != nil {
		return err
	}
	return out()
}

// A rowName identifies a row among all tables.
type rowName struct {
	table catalog.OID
	key   string
}

// claim notes that the statement writes a row, and reports whether it had not before. Scans do not see the
// statement's writes, so a second one would start from a row that is gone. A row that moves is claimed under both keys.
// The transaction's limit on records bounds what this keeps.
func (x *Run) claim(t *catalog.Table, row catalog.Row) bool {
	name := rowName{t.OID, rows.Identity(t, row)}
	if x.written[name] {
		return false
	}
	if x.written == nil {
		x.written = map[rowName]bool{}
	}
	x.written[name] = true
	return true
}

func (x *Run) lock(n *rel.Lock, out emit) error {
	return x.run(n.Input, func() error {
		for _, t := range n.Tables {
			if err := x.write().Lock(t.Table, x.current(t.Source), t.Mode); err != nil {
				return err
			}
		}
		return out()
	})
}

func (x *Run) insert(n *rel.Insert, out emit) error {
	t, row := n.Result.Table, x.current(n.Result)
	return x.run(n.Input, func() (err error) {
		for i, e := range n.Row {
			if row[i] = types.Null; e != nil {
				if row[i], err = x.Frame.Eval(e); err != nil {
					return err
				}
			}
		}
		if n.OnConflict != nil {
			if existing, err := x.conflicting(n, row); err != nil {
				return err
			} else if existing != nil {
				return x.resolve(n, existing, out)
			}
		}
		lap := x.startLap()
		if err := x.write().Insert(t, row); err != nil {
			return err
		}
		x.endLap(lap, latency.Write)
		if n.Repeats {
			x.claim(t, row)
		}
		return x.wrote(out)
	})
}

// conflicting returns the row that keeps a proposed one out of an arbiter index, or nil.
// Unlike a scan, it sees the statement's own writes.
func (x *Run) conflicting(n *rel.Insert, row catalog.Row) (catalog.Row, error) {
	if err := x.write().Validate(n.Result.Table, row); err != nil {
		return nil, err
	}
	for _, ix := range n.OnConflict.Arbiters {
		if existing, err := x.writer.Conflict(ix, row); existing != nil || err != nil {
			return existing, err
		}
	}
	return nil, nil
}

// resolve does what ON CONFLICT says about an existing row.
func (x *Run) resolve(n *rel.Insert, existing catalog.Row, out emit) error {
	c, t := n.OnConflict, n.Result.Table
	if c.Update == nil {
		x.Vain = true
		return nil
	}
	if x.written[rowName{t.OID, rows.Identity(t, existing)}] {
		return sqlerr.New(sqlerr.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
			WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
	}
	x.load(c.Excluded, x.current(n.Result))
	x.load(c.Update.Target, existing)
	if holds, err := x.Holds(c.Where...); err != nil {
		return err
	} else if !holds {
		x.Vain = true
		return x.writer.Lock(t, existing, rows.ForNoKeyUpdate) // as PostgreSQL does
	}
	if err := x.change(c.Update, n.Result); err != nil {
		return err
	}
	x.claim(t, existing)
	x.claim(t, x.current(n.Result))
	return x.wrote(out)
}

func (x *Run) update(n *rel.Update, out emit) error {
	return x.run(n.Input, func() error {
		if n.Repeats && !x.claim(n.Target.Table, x.current(n.Target)) {
			return nil
		}
		if err := x.change(&n.Change, n.Result); err != nil {
			return err
		}
		if n.Repeats {
			x.claim(n.Target.Table, x.current(n.Result))
		}
		return x.wrote(out)
	})
}

// change updates the current row of c's target, and leaves it as stored in result's slots.
func (x *Run) change(c *rel.Change, result *rel.Source) (err error) {
	t, old, row := c.Target.Table, x.current(c.Target), x.current(result)
	if err := x.define(c.Shared); err != nil {
		return err
	}
	copy(row, old)
	set := make([]rows.Assignment, len(c.Set))
	for i := range c.Set {
		a := &c.Set[i]
		at := a.Column.Ordinal
		if row[at], err = x.Frame.Eval(a.Value); err != nil {
			return err
		}
		if set[i].Ordinal = at; a.Delta != nil {
			set[i].Conditional = a.Delta.Conditions != nil
			if set[i].Delta, err = x.commutes(a, old[at], row[at]); err != nil {
				return err
			}
		}
	}
	if c.Premises != nil {
		if err := rows.Rely(x.Tx, t, old, c.Premises); err != nil {
			return err
		}
	}
	defer x.endLap(x.startLap(), latency.Write)
	return x.write().Update(t, old, row, set)
}

func (x *Run) delete(n *rel.Delete, out emit) error {
	t, row := n.Target.Table, x.current(n.Target)
	return x.run(n.Input, func() error {
		if n.Repeats && !x.claim(t, row) {
			return nil
		}
		if err := x.write().Delete(t, row); err != nil {
			return err
		}
		return x.wrote(out)
	})
}
