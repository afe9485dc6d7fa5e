// Package operator has an operator for each kind of planned node, and builds the tree of them for one run.
//
// Package exec calls Tree.Build with a plan and the Parts that operators work with, then RunWritingCTEs, and then Run.
// The tree is used once, by one goroutine.
//
// Rows are pushed, and are not passed as arguments: the run's eval.Frame has a slot for each column of the plan.
// For each of its rows, an operator fills its slots and calls its consumer. Most operators are themselves the consumer
// of their input. An operator may be run many times, as the inner side of a join is, but never within itself.
// Its fields are all the state that it has, from one of those times to the next too.
//
// Each operator keeps these rules:
//   - Once it has finished, its slots may be overwritten. While it is in a call of its consumer, they may not.
//   - A loop that makes rows ticks the work.Poller, so that a statement can always be cancelled.
//   - It keeps rows in a container of package rowset, whose memory has a limit.
//   - It reaches tables only through the read.Reader and the write.Writer, and counts what it writes in the work.Tally.
//
// A consumer that wants no more rows returns errStop, which unwinds the operators beneath it.
//
// A new operator needs a node in package rel. Here it is a type with a run method, and a case in builder.dispatch (build.go).
package operator

import (
	"errors"

	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
)

type operator interface {
	// run gives out each row, until that fails.
	run(out Consumer) error
}

// A Consumer takes the row that is in the slots.
type Consumer interface{ Take() error }

type consumerFunc func() error

func (f consumerFunc) Take() error { return f() }

var errStop = errors.New("exec: no more rows are wanted")

// A brake lets a consumer stop its input, and tell that from an errStop that a consumer further up has returned.
type brake struct{ pulled bool }

// unless returns what a consumer returns after a row: errStop, unless it has failed or wants more.
func (b *brake) unless(more bool, err error) error {
	b.pulled = err == nil && !more
	if b.pulled {
		return errStop
	}
	return err
}

// result returns how the input ended, given what its run returned.
func (b *brake) result(err error) error {
	if b.pulled {
		return nil
	}
	return err
}

// while runs an operator for as long as take wants more rows.
func while(input operator, take func() (more bool, err error)) error {
	var b brake
	err := input.run(consumerFunc(func() error { return b.unless(take()) }))
	return b.result(err)
}

// A stage is the frame in which operators leave their rows, with the poller that they tick for each.
type stage struct {
	frame  *eval.Frame
	poller *work.Poller
}

// restore puts a kept row into some slots.
func (s stage) restore(slots []expr.Slot, row rowset.Row) error {
	if err := s.poller.Tick(); err != nil {
		return err
	}
	s.frame.Restore(slots, row)
	return nil
}

// yield gives out a kept row, in some slots.
func (s stage) yield(slots []expr.Slot, row rowset.Row, out Consumer) error {
	if err := s.restore(slots, row); err != nil {
		return err
	}
	return out.Take()
}

// yieldAll gives out each row of a list.
func (s stage) yieldAll(slots []expr.Slot, list *rowset.List, out Consumer) error {
	return list.Each(func(row rowset.Row) error { return s.yield(slots, row, out) })
}

// RowCounts has the number of rows that each node has yielded, for EXPLAIN ANALYZE. A node that never ran is not in it.
// A nil RowCounts counts nothing.
type RowCounts map[rel.Node]int64

func (c RowCounts) add(n rel.Node, rows int64) {
	if c != nil {
		c[n] += rows
	}
}

// counted counts the rows of its input.
type counted struct {
	input  operator
	node   rel.Node
	counts RowCounts
	out    Consumer
}

func (c *counted) run(out Consumer) error {
	c.out = out
	c.counts.add(c.node, 0)
	return c.input.run(c)
}

func (c *counted) Take() error {
	c.counts.add(c.node, 1)
	return c.out.Take()
}
