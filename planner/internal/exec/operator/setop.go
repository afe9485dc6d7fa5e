package operator

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A branch is one input of a set operation. It puts the values of each row in the operation's slots.
type branch struct {
	frame  *eval.Frame
	input  operator
	values []*expr.Expr
	slots  []expr.Slot
	out    Consumer
}

func (b *builder) branch(n rel.Branch, slots []expr.Slot) branch {
	return branch{frame: b.Frame, input: b.build(n.Input), values: n.Values, slots: slots}
}

func (b *branch) run(out Consumer) error {
	b.out = out
	return b.input.run(b)
}

func (b *branch) Take() error {
	if err := b.frame.Fill(b.slots, b.values); err != nil {
		return err
	}
	return b.out.Take()
}

// unionAll yields the rows of one branch, and then those of another.
type unionAll struct{ left, right branch }

func (u *unionAll) run(out Consumer) error {
	if err := u.left.run(out); err != nil {
		return err
	}
	return u.right.run(out)
}

// A keySet counts the keys of rows that are in the slots.
type keySet struct {
	frame  *eval.Frame
	counts rowset.KeyCounts
	key    eval.Key // of the latest row
}

func (b *builder) keySet(holder string) keySet {
	return keySet{frame: b.Frame, counts: b.keyCounts(holder)}
}

// add counts the key of some expressions, and reports whether it is new.
func (s *keySet) add(exprs []*expr.Expr) (isNew bool, err error) {
	if err := s.key.Compute(s.frame, exprs); err != nil {
		return false, err
	}
	return s.counts.Add(s.key.Bytes)
}

// yieldIfNew counts the key of some expressions, and gives out the row if that is new.
func (s *keySet) yieldIfNew(exprs []*expr.Expr, out Consumer) error {
	isNew, err := s.add(exprs)
	if !isNew || err != nil {
		return err
	}
	return out.Take()
}

// distinct yields the first row for each value of its keys.
type distinct struct {
	keys  []*expr.Expr
	input operator
	seen  keySet
	out   Consumer
}

func (d *distinct) run(out Consumer) error {
	defer d.seen.counts.Reset()
	d.out = out
	return d.input.run(d)
}

func (d *distinct) Take() error { return d.seen.yieldIfNew(d.keys, d.out) }

// intersect is INTERSECT or EXCEPT. It counts the rows of its right side, and tests those of its left against them.
type intersect struct {
	node    *rel.Intersect
	left    branch
	right   operator
	columns []*expr.Expr // which read the left row from the operation's slots
	rights  keySet
	out     Consumer
}

func (b *builder) intersect(n *rel.Intersect) *intersect {
	op := &intersect{node: n, left: b.branch(n.Left, n.Slots), right: b.build(n.Right.Input), rights: b.keySet("INTERSECT or EXCEPT")}
	for i, s := range n.Slots {
		op.columns = append(op.columns, expr.Ref(s, n.Left.Values[i].Type, ""))
	}
	return op
}

func (op *intersect) run(out Consumer) error {
	defer op.rights.counts.Reset()
	err := op.right.run(consumerFunc(func() error {
		_, err := op.rights.add(op.node.Right.Values)
		return err
	}))
	if err != nil {
		return err
	}
	op.out = out
	return op.left.run(op)
}

func (op *intersect) Take() error {
	n, rights := op.node, &op.rights
	if n.Except && !n.All { // a row once yielded counts as one of the right's
		return rights.yieldIfNew(op.columns, op.out)
	}
	if err := rights.key.Compute(rights.frame, op.columns); err != nil {
		return err
	}
	matches := rights.counts.Count(rights.key.Bytes)
	switch {
	case matches > 0 && n.All:
		rights.counts.Lower(rights.key.Bytes, 1)
	case matches > 0:
		rights.counts.Lower(rights.key.Bytes, matches)
	}
	if (matches > 0) == n.Except {
		return nil
	}
	return op.out.Take()
}
