package operator

import (
	"cmp"
	"sort"

	"mdcc/planner/internal/rel"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

var errNegativeOffset = sqlerr.New(sqlerr.InvalidPrecedingOrFollowingSize, "frame offset must not be negative")

// frameOf returns the rows of the current row's frame: from start to before end.
func (p *partition) frameOf(c *rel.WindowCall) (start, end int, err error) {
	start, err = p.boundary(c.Unit, c.Start, 0)
	if err != nil {
		return 0, 0, err
	}
	end, err = p.boundary(c.Unit, c.End, 1)
	return start, max(start, end), err
}

// boundary returns the first row at a bound, or with past = 1 the first row after it.
func (p *partition) boundary(unit ast.FrameUnit, b rel.FrameBound, past int) (int, error) {
	switch {
	case b.Kind == ast.UnboundedPreceding:
		return 0, nil
	case b.Kind == ast.UnboundedFollowing:
		return p.rows.Len(), nil
	case b.Key != nil:
		return p.search(b, past)
	}
	offset := 0
	if b.Offset != nil {
		v, err := p.frame.Eval(b.Offset)
		switch {
		case err != nil:
			return 0, err
		case v.IsNull():
			return 0, sqlerr.New(sqlerr.NullValueNotAllowed, "frame offset must not be null")
		case v.Int() < 0:
			return 0, errNegativeOffset
		}
		offset = int(min(v.Int(), int64(p.rows.Len())))
		if b.Kind == ast.Preceding {
			offset = -offset
		}
	}
	if unit == ast.FrameRows {
		return min(max(p.at+offset+past, 0), p.rows.Len()), nil
	}
	return p.peers[min(max(p.group+offset+past, 0), len(p.peers)-1)], nil
}

// search is boundary for RANGE with an offset.
func (p *partition) search(b rel.FrameBound, past int) (int, error) {
	p.visit(p.at)
	edge, err := p.frame.Eval(b.Offset)
	if err != nil {
		return 0, err
	}
	if edge.IsNull() {
		return p.peers[p.group+past], nil
	}
	order := p.node.Order[0]
	order.Expr = b.Key
	side := func(row int) int {
		p.visit(row)
		key, keyErr := p.frame.Eval(b.Key)
		err = cmp.Or(err, keyErr)
		return order.Compare(key, edge)
	}
	if own := side(p.at); own != 0 && (own < 0) == (b.Kind == ast.Preceding) {
		return 0, errNegativeOffset
	}
	row := sort.Search(p.rows.Len(), func(row int) bool { return side(row) >= past })
	return row, err
}
