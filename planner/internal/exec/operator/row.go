package operator

import (
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

// values yields a row for each list of expressions.
type values struct {
	stage
	node *rel.Values
}

func (v *values) run(out Consumer) error {
	for _, row := range v.node.Rows {
		if err := v.poller.Tick(); err != nil {
			return err
		}
		if err := v.frame.Fill(v.node.Slots, row); err != nil {
			return err
		}
		if err := out.Take(); err != nil {
			return err
		}
	}
	return nil
}

// A filter yields the rows for which all its conditions are true.
type filter struct {
	frame      *eval.Frame
	conditions []*expr.Expr
	input      operator
	out        Consumer
}

func (f *filter) run(out Consumer) error {
	f.out = out
	return f.input.run(f)
}

func (f *filter) Take() error {
	if holds, err := f.frame.Holds(f.conditions...); !holds {
		return err
	}
	return f.out.Take()
}

// project computes further slots for each row.
type project struct {
	frame   *eval.Frame
	columns []rel.Definition
	input   operator
	out     Consumer
}

func (p *project) run(out Consumer) error {
	p.out = out
	return p.input.run(p)
}

func (p *project) Take() error {
	if err := p.frame.Define(p.columns); err != nil {
		return err
	}
	return p.out.Take()
}
