package operator

import (
	"math"

	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
)

// A limit skips some rows and yields some. It never asks for a row after its last, since the bounds count on that.
type limit struct {
	frame      *eval.Frame
	node       *rel.Limit
	input      operator
	skip, take int64 // how many are left
	// For WITH TIES, last is the key of the last row within the count, and key that of a row after it.
	last, key eval.Key
	brake     brake
	out       Consumer
}

func (l *limit) run(out Consumer) (err error) {
	l.skip, l.take, err = page(l.frame, l.node.Page)
	if err != nil || l.take == 0 {
		return err
	}
	l.brake, l.out = brake{}, out
	err = l.input.run(l)
	return l.brake.result(err)
}

func (l *limit) Take() error { return l.brake.unless(l.next()) }

// next deals with one row of the input, and reports whether more are wanted.
func (l *limit) next() (more bool, err error) {
	if l.skip > 0 {
		l.skip--
		return true, nil
	}
	l.take--
	switch ties := l.node.Ties; {
	case ties == nil || l.take > 0:
		return l.take > 0, l.out.Take()
	case l.take == 0:
		if err := l.last.Compute(l.frame, ties); err != nil {
			return false, err
		}
	default:
		if err := l.key.Compute(l.frame, ties); err != nil || !l.key.Equal(&l.last) {
			return false, err
		}
	}
	return true, l.out.Take()
}

// page computes the arguments of OFFSET and LIMIT.
func page(f *eval.Frame, p rel.Page) (skip, take int64, err error) {
	skip, err = rowCount(f, p.Offset, 0, sqlerr.InvalidRowCountInResultOffsetClause, "OFFSET")
	if err != nil {
		return 0, 0, err
	}
	take, err = rowCount(f, p.Count, math.MaxInt64, sqlerr.InvalidRowCountInLimitClause, "LIMIT")
	return skip, take, err
}

func rowCount(f *eval.Frame, e *expr.Expr, absent int64, code sqlerr.Code, clause string) (int64, error) {
	if e == nil {
		return absent, nil
	}
	v, err := f.Eval(e)
	switch {
	case err != nil || v.IsNull():
		return absent, err
	case v.Int() < 0:
		return 0, sqlerr.New(code, "%s must not be negative", clause)
	}
	return v.Int(), nil
}
