package operator

import (
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// call computes a window function for the current row, which is in the slots.
func (p *partition) call(c *rel.WindowCall, running *runningTotal) (types.Value, error) {
	rows, before := p.rows.Len(), p.peers[p.group]
	switch c.Name {
	case "row_number":
		return types.NewInt(int64(p.at + 1)), nil
	case "rank":
		return types.NewInt(int64(before + 1)), nil
	case "dense_rank":
		return types.NewInt(int64(p.group + 1)), nil
	case "percent_rank":
		return types.NewFloat(float64(before) / float64(max(rows-1, 1))), nil
	case "cume_dist":
		return types.NewFloat(float64(p.peers[p.group+1]) / float64(rows)), nil
	case "ntile":
		return p.ntile(c)
	case "lag":
		return p.neighbour(c, -1)
	case "lead":
		return p.neighbour(c, +1)
	}
	start, end, err := p.frameOf(c)
	if err != nil {
		return types.Null, err
	}
	if c.Func != nil {
		return p.total(c, running, start, end)
	}
	return p.pick(c, start, end)
}

// ntile makes the first buckets one row larger, if the rows do not divide evenly.
func (p *partition) ntile(c *rel.WindowCall) (types.Value, error) {
	p.visit(0)
	v, err := p.frame.Eval(c.Args[0])
	if err != nil || v.IsNull() {
		return types.Null, err
	}
	buckets := int(v.Int())
	if buckets <= 0 {
		return types.Null, sqlerr.New(sqlerr.InvalidArgumentForNtileFunction, "argument of ntile must be greater than zero")
	}
	size, larger := p.rows.Len()/buckets, p.rows.Len()%buckets
	if p.at < larger*(size+1) {
		return types.NewInt(int64(p.at/(size+1) + 1)), nil
	}
	return types.NewInt(int64((p.at-larger)/size + 1)), nil
}

// neighbour computes lag, with a step of -1, or lead.
func (p *partition) neighbour(c *rel.WindowCall, step int) (types.Value, error) {
	if len(c.Args) > 1 {
		offset, err := p.frame.Eval(c.Args[1])
		if err != nil || offset.IsNull() {
			return types.Null, err
		}
		step *= int(offset.Int())
	}
	switch row := p.at + step; {
	case row >= 0 && row < p.rows.Len():
		p.visit(row)
		return p.frame.Eval(c.Args[0])
	case len(c.Args) > 2:
		return p.frame.Eval(c.Args[2])
	}
	return types.Null, nil
}

// pick computes first_value, last_value or nth_value.
func (p *partition) pick(c *rel.WindowCall, start, end int) (types.Value, error) {
	row := start
	switch c.Name {
	case "last_value":
		row = end - 1
	case "nth_value":
		p.visit(p.at)
		n, err := p.frame.Eval(c.Args[1])
		if err != nil || n.IsNull() {
			return types.Null, err
		}
		if n.Int() <= 0 {
			return types.Null, sqlerr.New(sqlerr.InvalidArgumentForNthValueFunction, "argument of nth_value must be greater than zero")
		}
		row += int(n.Int()) - 1
	}
	if row < start || row >= end {
		return types.Null, nil
	}
	p.visit(row)
	return p.frame.Eval(c.Args[0])
}

// A runningTotal is an aggregate over the rows from start to before end. It serves for as long as frames only grow.
type runningTotal struct {
	total
	start, end int
}

func (p *partition) total(c *rel.WindowCall, t *runningTotal, start, end int) (types.Value, error) {
	if t.accumulator == nil || start != t.start || end < t.end {
		p.totals.account.Refund(t.size)
		*t = runningTotal{newTotal(&c.AggregateCall), start, start}
	}
	for ; t.end < end; t.end++ {
		if err := p.restore(p.node.Carry, p.rows.At(t.end)); err != nil {
			return types.Null, err
		}
		if err := p.totals.add(&c.AggregateCall, &t.total); err != nil {
			return types.Null, err
		}
	}
	return p.totals.result(&c.AggregateCall, &t.total)
}
