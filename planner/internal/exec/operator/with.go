package operator

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// A cte keeps the rows of a WITH query for all its scans, for as long as the slots that it reads from outside do not change.
type cte struct {
	frame *eval.Frame
	node  *rel.CTE
	body  operator

	// ran says that the body has run, with the values in free. Kept has its rows, unless err says why it is not whole.
	ran  bool
	free rowset.Row
	kept rowset.List
	err  error
}

func (b *builder) cte(n *rel.CTE) *cte {
	if b.ctes[n] == nil {
		c := &cte{frame: b.Frame, node: n, body: b.build(n.Body), kept: b.list("a WITH query")}
		if b.ctes == nil {
			b.ctes = map[*rel.CTE]*cte{}
		}
		b.ctes[n] = c
	}
	return b.ctes[n]
}

func (c *cte) rows() (*rowset.List, error) {
	if !c.ran || !c.frame.Unchanged(c.node.Free, c.free) {
		c.kept.Reset()
		c.ran, c.free = true, c.frame.Save(c.node.Free)
		c.err = c.body.run(c)
	}
	return &c.kept, c.err
}

func (c *cte) Take() error {
	if len(c.node.Output) == 0 && c.node.Writes {
		return nil
	}
	return c.kept.Add(c.frame.Save(c.node.Output))
}

// A cteScan yields the rows of a WITH query.
type cteScan struct {
	stage
	cte   *cte
	slots []expr.Slot
}

func (s *cteScan) run(out Consumer) error {
	kept, err := s.cte.rows()
	if err != nil {
		return err
	}
	return s.yieldAll(s.slots, kept, out)
}

// A round is what a recursion shares with its work scans: the rows that its last round yielded.
type round struct {
	rows rowset.List
	// number changes with each round. It is put in a slot, so that whatever keeps rows of a work scan sees that they are old.
	number int64
}

const recursionHolder = "a recursive query"

func (b *builder) round(slot expr.Slot) *round {
	if b.rounds[slot] == nil {
		if b.rounds == nil {
			b.rounds = map[expr.Slot]*round{}
		}
		b.rounds[slot] = &round{rows: b.list(recursionHolder)}
	}
	return b.rounds[slot]
}

// A recursion yields the rows of its anchor, and then those of its step for as long as each round gives new ones.
type recursion struct {
	frame        *eval.Frame
	node         *rel.Recursion
	anchor, step branch
	last         *round
	next         rowset.List // the rows of the present round
	seen         keySet
	out          Consumer
}

func (b *builder) recursion(n *rel.Recursion) *recursion {
	return &recursion{
		frame: b.Frame, node: n, anchor: b.branch(n.Anchor, n.Slots), step: b.branch(n.Step, n.Slots),
		last: b.round(n.Round), next: b.list(recursionHolder), seen: b.keySet(recursionHolder),
	}
}

func (r *recursion) run(out Consumer) error {
	defer r.last.rows.Reset()
	defer r.next.Reset()
	defer r.seen.counts.Reset()
	r.out = out
	err := r.anchor.run(r)
	for err == nil && r.next.Len() > 0 {
		r.last.rows.Reset()
		r.last.rows, r.next = r.next, r.last.rows
		r.last.number++
		r.frame.Slots[r.node.Round] = types.NewInt(r.last.number)
		err = r.step.run(r)
	}
	return err
}

func (r *recursion) Take() error {
	if r.node.Distinct != nil {
		isNew, err := r.seen.add(r.node.Distinct)
		if !isNew || err != nil {
			return err
		}
	}
	if err := r.next.Add(r.frame.Save(r.node.Slots)); err != nil {
		return err
	}
	return r.out.Take()
}

// A workScan yields the rows of the last round of a recursion.
type workScan struct {
	stage
	round *round
	slots []expr.Slot
}

func (s *workScan) run(out Consumer) error { return s.yieldAll(s.slots, &s.round.rows, out) }
