// Package exec runs a plan in a transaction.
//
// A Run only wires together the parts that do the work, each a package beneath this one:
//
//	operator  an operator for each node of the plan, which pushes rows through the slots; subqueries
//	read      the run's view of the transaction; gets, ranges and reading ahead
//	write     inserts, updates, deletes and locks
//	eval      the slots, expressions over them, and the catalog's stored expressions
//	rowset    the containers in which operators keep rows
//	memory    the limits on what a statement and a node hold
//	work      the counts that are held to the plan's bounds; cancelling; timing
//
// Each imports only those below it. The steps of a run are Open, then Rows or Collect once, then Close.
// Rows runs the WITH queries that write, then the plan's root, and then the checks that end a statement.
// A function that the run calls may run other statements, between Suspend and Resume.
package exec

import (
	"context"
	"slices"

	"mdcc/catalog/rows"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/exec/eval"
	"mdcc/planner/internal/exec/memory"
	"mdcc/planner/internal/exec/operator"
	"mdcc/planner/internal/exec/read"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/exec/write"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/latency"
	"mdcc/planner/internal/plan"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Options are what a run needs besides its plan and arguments.
type Options struct {
	Context  context.Context
	Tx       *txn.Txn
	Names    bind.Context
	Deferred *rows.Deferred
	Pool     *memory.Pool
	// Frozen lets the run outlive the transaction's present statement.
	Frozen bool
	// Counts, if not nil, gets the number of rows of each node.
	Counts operator.RowCounts
	// Meter, if not nil, is told the times of some operations.
	Meter *latency.Meter
	// OnLong, if set, is called once when the run has read limits.AdviceRows rows.
	OnLong func()
}

// A Run is one execution of a plan. The zero value is ready to be opened, and so is one that has been closed.
type Run struct {
	plan      *plan.Plan
	poller    work.Poller
	tally     work.Tally
	watch     work.Stopwatch
	budget    memory.Budget
	evaluator eval.Evaluator
	reader    read.Reader
	writer    write.Writer
	tree      operator.Tree
	host      host
	output    output
	// values has the slots, and then the row of the result.
	values []types.Value
	// inCTEs is how many rows the WITH queries wrote.
	inCTEs int64
}

// keptValues is the most slots that a closed run keeps for the next.
const keptValues = 128

// Open starts a run. The caller must close it, also after an error.
func (x *Run) Open(p *plan.Plan, args []types.Value, o Options) error {
	x.plan = p
	x.poller.Context, x.watch.Meter = o.Context, o.Meter
	x.tally = work.NewTally(work.Evaluated(p.Bounds, args), &x.poller)
	x.tally.OnLong = o.OnLong
	x.budget = memory.NewBudget(o.Pool)
	x.host = host{&x.tree.Subqueries, &x.evaluator, &x.budget}
	x.evaluator.Init(o.Names, &x.host)

	frame, size := &x.evaluator.Frame, p.Slots+len(p.Columns)
	x.values = slices.Grow(x.values, size)[:size]
	frame.Slots, frame.Params = x.values[:p.Slots:p.Slots], args
	x.output = output{frame: frame, columns: p.Columns, row: x.values[p.Slots:size:size]}

	x.reader = read.NewReader(o.Tx, o.Names.Scope, &x.tally, &x.watch, &x.budget)
	if o.Frozen || p.ReadsAfterWrite {
		x.reader.Freeze()
	}
	x.writer = write.NewWriter(o.Tx, o.Names.Scope, o.Deferred, &x.evaluator, &x.watch)
	x.tree.Build(p, operator.Parts{
		Frame: frame, Poller: &x.poller, Tally: &x.tally, Budget: &x.budget, Reader: &x.reader, Writer: &x.writer, Counts: o.Counts,
	})
	return x.checkDomains(args)
}

func (x *Run) checkDomains(args []types.Value) error {
	for i, t := range x.plan.Params {
		if !expr.HasDomain(t) {
			continue
		}
		if err := x.evaluator.CheckDomain(t, args[i]); err != nil {
			return err
		}
	}
	return nil
}

// Close releases the run's snapshot and memory, and forgets all that it did.
func (x *Run) Close() {
	x.budget.Close()
	x.reader.Close()
	values := x.values
	*x = Run{}
	if cap(values) <= keptValues {
		clear(values)
		x.values = values[:0]
	}
}

// SetContext replaces the context that cancels the run. It may be called between rows.
func (x *Run) SetContext(ctx context.Context) { x.poller.Context = ctx }

// Rows runs the statement to its end, unless yield fails. The row is valid during the call.
func (x *Run) Rows(yield func(row []types.Value) error) error {
	x.output.yield = yield
	return x.run()
}

// Collect runs the statement to its end, and appends its rows to a list. After an error it returns the rows before it.
func (x *Run) Collect(list [][]types.Value) ([][]types.Value, error) {
	x.output.list, x.output.account = list, x.budget.Account("the result of a statement that writes or locks")
	err := x.run()
	return x.output.list, err
}

func (x *Run) run() error {
	err := x.tree.RunWritingCTEs()
	x.inCTEs = x.tally.Done.Written
	if err == nil {
		err = x.tree.Run(&x.output)
	}
	if err == nil {
		err = x.writer.Finish(x.poller.Context)
	}
	if err != nil && x.plan.Hidden { // a condition may have been tested on a row that the view would drop
		return rows.Conceal(err)
	}
	return err
}

// Done returns the work so far.
func (x *Run) Done() work.Counts { return x.tally.Done }

// Affected returns how many rows the statement itself wrote, apart from its WITH queries.
func (x *Run) Affected() int64 { return x.tally.Done.Written - x.inCTEs }

// Vain reports whether a write or a lock found, in some part, nothing to do it to.
func (x *Run) Vain() bool { return x.tally.Vain }

// Suspend must come before other statements run within this one. The run's scans will not see their writes,
// and its own changes will not overwrite them.
func (x *Run) Suspend() {
	x.reader.Freeze()
	x.writer.Suspend()
}

// Resume must come after those statements.
func (x *Run) Resume() { x.writer.Resume() }

// InConstraint reports whether the run is computing a check or the key of an index, perhaps in the middle of writing a row.
func (x *Run) InConstraint() bool { return x.evaluator.InStored() }
