package operator

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/exec/write"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
)

// writing is what the operators that write or lock have in common.
type writing struct {
	frame   *eval.Frame
	tally   *work.Tally
	writer  *write.Writer
	input   operator
	yielded matches
}

func (b *builder) writing(input rel.Node) writing {
	return writing{frame: b.Frame, tally: b.Tally, writer: b.Writer, input: b.build(input)}
}

// runInput gives the rows of the input to each, and notes if they came to their end with none yielded.
func (w *writing) runInput(each, out Consumer) error {
	w.yielded = matches{out: out}
	err := w.input.run(each)
	if err == nil && !w.yielded.found {
		w.tally.Vain = true
	}
	return err
}

// wrote counts a row that was written, and yields it.
func (w *writing) wrote() error {
	if err := w.tally.CountWrite(); err != nil {
		return err
	}
	return w.yielded.Take()
}

// A lock locks the current rows of some tables.
type lock struct {
	writing
	node *rel.Lock
}

func (l *lock) run(out Consumer) error { return l.runInput(l, out) }

func (l *lock) Take() error {
	current, err := l.writer.LockScanned(l.node.Tables)
	if !current {
		return err
	}
	return l.yielded.Take()
}

// An insert adds a row for each row of its input, and yields it as stored.
type insert struct {
	writing
	node *rel.Insert
}

func (i *insert) run(out Consumer) error { return i.runInput(i, out) }

func (i *insert) Take() error {
	n := i.node
	t, row := n.Result.Table, i.frame.Row(n.Result)
	if err := i.frame.FillRow(row, n.Row); err != nil {
		return err
	}
	if n.OnConflict != nil {
		existing, err := i.writer.Conflict(t, n.OnConflict.Arbiters, row)
		if err != nil {
			return err
		}
		if existing != nil {
			return i.resolve(existing)
		}
	}
	if err := i.writer.Insert(t, row); err != nil {
		return err
	}
	if n.Repeats {
		i.writer.Claim(t, row)
	}
	return i.wrote()
}

// resolve does what ON CONFLICT says about an existing row.
func (i *insert) resolve(existing catalog.Row) error {
	n := i.node
	c, t := n.OnConflict, n.Result.Table
	if c.Update == nil {
		i.tally.Vain = true
		return nil
	}
	if i.writer.Claimed(t, existing) {
		return sqlerr.New(sqlerr.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
			WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
	}
	i.frame.Load(c.Excluded, i.frame.Row(n.Result))
	i.frame.Load(c.Update.Target, existing)
	holds, err := i.frame.Holds(c.Where...)
	if err != nil {
		return err
	}
	if !holds {
		i.tally.Vain = true
		return i.writer.Lock(t, existing, rows.ForNoKeyUpdate) // as PostgreSQL does
	}
	if err := i.writer.UpdateConflicting(c.Update, n.Result); err != nil {
		return err
	}
	i.writer.Claim(t, existing)
	i.writer.Claim(t, i.frame.Row(n.Result))
	return i.wrote()
}

// An update changes the target row of each row of its input, and yields it as stored.
type update struct {
	writing
	node *rel.Update
}

func (u *update) run(out Consumer) error { return u.runInput(u, out) }

func (u *update) Take() error {
	n, t := u.node, u.node.Target.Table
	if n.Repeats {
		isFirst := u.writer.Claim(t, u.frame.Row(n.Target))
		if !isFirst {
			return nil
		}
	}
	if err := u.writer.Update(&n.Change, n.Result); err != nil {
		return err
	}
	if n.Repeats {
		u.writer.Claim(t, u.frame.Row(n.Result))
	}
	return u.wrote()
}

// A deletion removes the target row of each row of its input.
type deletion struct {
	writing
	node *rel.Delete
}

func (d *deletion) run(out Consumer) error { return d.runInput(d, out) }

func (d *deletion) Take() error {
	t, row := d.node.Target.Table, d.frame.Row(d.node.Target)
	if d.node.Repeats {
		isFirst := d.writer.Claim(t, row)
		if !isFirst {
			return nil
		}
	}
	if err := d.writer.Delete(t, row); err != nil {
		return err
	}
	return d.wrote()
}
