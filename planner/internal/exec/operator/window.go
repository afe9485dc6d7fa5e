package operator

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// A window computes window functions. Its input is sorted by partition and then by the window's order,
// so it gathers one partition at a time.
type window struct {
	frame     *eval.Frame
	node      *rel.Over
	order     []*expr.Expr
	input     operator
	partition partition
	// key and peerKey are the partition and the sort keys of the latest row, and the others those of the row before.
	key, lastKey         eval.Key
	peerKey, lastPeerKey eval.Key
	out                  Consumer
}

func (b *builder) window(n *rel.Over) *window {
	const holder = "a window function"
	return &window{
		frame: b.Frame, node: n, order: rel.SortExprs(n.Order), input: b.build(n.Input),
		partition: partition{stage: b.stage(), node: n, rows: b.list(holder), totals: b.totals(holder)},
	}
}

func (w *window) run(out Consumer) error {
	defer w.partition.reset()
	w.out = out
	if err := w.input.run(w); err != nil {
		return err
	}
	return w.partition.flush(out)
}

func (w *window) Take() error {
	n := w.node
	if err := w.key.Compute(w.frame, n.Partition); err != nil {
		return err
	}
	if err := w.peerKey.Compute(w.frame, w.order); err != nil {
		return err
	}
	row := w.frame.Save(n.Carry)
	if !w.key.Equal(&w.lastKey) {
		if err := w.partition.flush(w.out); err != nil {
			return err
		}
		w.frame.Restore(n.Carry, row) // the input is in the middle of this row
	}
	isPeer := w.peerKey.Equal(&w.lastPeerKey)
	w.key, w.lastKey = w.lastKey, w.key
	w.peerKey, w.lastPeerKey = w.lastPeerKey, w.peerKey
	return w.partition.add(row, isPeer)
}

// A partition is the rows that share a window's PARTITION BY, in its order. Rows with equal sort keys are peers.
type partition struct {
	stage
	node   *rel.Over
	rows   rowset.List
	totals totals
	// peers has the position at which each group of peers starts, and during flush also the number of rows.
	peers []int
	// at is the position of the row being computed, and group the index of its peers.
	at, group int
}

// add adds a row, which may be a peer of the one before.
func (p *partition) add(row rowset.Row, isPeer bool) error {
	if p.rows.Len() == 0 || !isPeer {
		p.peers = append(p.peers, p.rows.Len())
	}
	return p.rows.Add(row)
}

// visit puts the row at a position in the slots.
func (p *partition) visit(position int) { p.frame.Restore(p.node.Carry, p.rows.At(position)) }

// flush yields the rows with the values of their calls, and forgets them.
func (p *partition) flush(out Consumer) (err error) {
	defer p.reset()
	p.peers = append(p.peers, p.rows.Len())
	running := make([]runningTotal, len(p.node.Calls))
	for p.at, p.group = 0, 0; p.at < p.rows.Len(); p.at++ {
		if p.at == p.peers[p.group+1] {
			p.group++
		}
		for i, c := range p.node.Calls {
			p.visit(p.at)
			p.frame.Slots[c.Slot], err = p.call(c, &running[i])
			if err != nil {
				return err
			}
		}
		if err := p.yield(p.node.Carry, p.rows.At(p.at), out); err != nil {
			return err
		}
	}
	return nil
}

func (p *partition) reset() {
	p.rows.Reset()
	p.totals.account.Release()
	p.peers = p.peers[:0]
}
