package operator

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A loop runs its right side for each row of its left.
type loop struct {
	frame       *eval.Frame
	node        *rel.Loop
	left, right operator
	matches     matches
}

// matches passes rows on, and notes that there was one.
type matches struct {
	out   Consumer
	found bool
}

func (m *matches) Take() error {
	m.found = true
	return m.out.Take()
}

func (b *builder) loop(n *rel.Loop) *loop {
	return &loop{frame: b.Frame, node: n, left: b.build(n.Left), right: b.build(n.Right)}
}

func (l *loop) run(out Consumer) error {
	l.matches.out = out
	return l.left.run(l)
}

func (l *loop) Take() error {
	l.matches.found = false
	if err := l.right.run(&l.matches); err != nil {
		return err
	}
	if l.matches.found || !l.node.Outer {
		return nil
	}
	l.frame.Nullify(l.node.Nulls)
	return l.matches.out.Take()
}

// hashRows adds the rows of an operator to a table. One with a NULL in its key matches nothing.
func hashRows(table *rowset.HashTable, f *eval.Frame, input operator, keys []*expr.Expr, carry []expr.Slot) error {
	var key eval.Key
	return input.run(consumerFunc(func() error {
		if err := key.Compute(f, keys); err != nil {
			return err
		}
		return table.Add(key.Bytes, !key.HasNull, f.Save(carry))
	}))
}

// A probe is the right side of a hash join. Its table serves for as long as the slots that its input reads from outside do not change.
type probe struct {
	stage
	node   *rel.Probe
	input  operator
	wanted eval.Key

	// ran says that there has been a run, with the values in free.
	ran  bool
	free rowset.Row
	// built says that the table has been filled for those values, unless err says why it is not whole.
	built bool
	table rowset.HashTable
	err   error
}

func (p *probe) run(out Consumer) error {
	n := p.node
	if err := p.wanted.Compute(p.frame, n.Values); err != nil || p.wanted.HasNull {
		return err
	}
	if !p.ran || !p.frame.Unchanged(n.Free, p.free) {
		p.table.Reset()
		p.ran, p.free, p.built = true, p.frame.Save(n.Free), false
		if !n.Eager {
			return p.stream(out)
		}
	}
	if !p.built {
		p.built = true
		p.err = hashRows(&p.table, p.frame, p.input, n.Keys, n.Carry)
	}
	if p.err != nil {
		return p.err
	}
	return p.table.Matches(p.wanted.Bytes, func(_ int, row rowset.Row) error { return p.yield(n.Carry, row, out) })
}

// stream answers a run without keeping anything, since it may be the only one.
func (p *probe) stream(out Consumer) error {
	var key eval.Key
	return p.input.run(consumerFunc(func() error {
		if err := key.Compute(p.frame, p.node.Keys); err != nil || !key.Equal(&p.wanted) {
			return err
		}
		return out.Take()
	}))
}

// A fullJoin hashes its right side, yields the matches of each left row, and then the right rows that had none.
type fullJoin struct {
	stage
	node        *rel.FullJoin
	left, right operator
	table       rowset.HashTable
	matched     []bool // by position in the table
	key         eval.Key
	out         Consumer
}

func (b *builder) fullJoin(n *rel.FullJoin) *fullJoin {
	table := rowset.NewHashTable(b.Budget.Account("a full join"))
	return &fullJoin{stage: b.stage(), node: n, left: b.build(n.Left), right: b.build(n.Right), table: table}
}

func (j *fullJoin) run(out Consumer) error {
	n := j.node
	defer j.table.Reset()
	if err := hashRows(&j.table, j.frame, j.right, n.RightKeys, n.Carry); err != nil {
		return err
	}
	j.matched, j.out = make([]bool, j.table.Len()), out
	if err := j.left.run(j); err != nil {
		return err
	}
	j.frame.Nullify(n.LeftNulls)
	return j.table.Each(func(position int, row rowset.Row) error {
		if j.matched[position] {
			return nil
		}
		return j.yield(n.Carry, row, out)
	})
}

// Take joins a row of the left side.
func (j *fullJoin) Take() error {
	n := j.node
	if err := j.key.Compute(j.frame, n.LeftKeys); err != nil {
		return err
	}
	alone := true
	err := j.table.Matches(j.key.Bytes, func(position int, row rowset.Row) error {
		if err := j.restore(n.Carry, row); err != nil {
			return err
		}
		if holds, err := j.frame.Holds(n.On...); !holds {
			return err
		}
		alone, j.matched[position] = false, true
		return j.out.Take()
	})
	if err != nil || !alone {
		return err
	}
	j.frame.Nullify(n.Carry)
	return j.out.Take()
}
