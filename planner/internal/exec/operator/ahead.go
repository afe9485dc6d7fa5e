package operator

import (
	"cmp"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/read"
	"mdcc/planner/internal/exec/rowset"
	"mdcc/planner/internal/exec/work"
	"mdcc/planner/internal/exec/write"
	"mdcc/planner/internal/plan"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// readAhead takes the rows of its input in batches. Before it yields a batch, it tells the store which reads those
// rows will cause, so that the reads at other nodes share a round trip.
//
// Only the time differs. The input has no effects, and its error comes after the rows before it, if more are wanted.
// So the run may go on for a while after an error, and whatever is kept for reuse must remember that it is not whole.
type readAhead struct {
	stage
	node   rel.Node
	ahead  *plan.Ahead
	input  operator
	reader *read.Reader
	writer *write.Writer
	scans  []foreseen

	batch   rowset.List
	lookups rows.Lookups
	size    int   // of a full batch
	allowed int64 // how many more rows the plan's bounds allow for
	out     Consumer
}

// foreseen is a scan that each row will run, with the sieve of the filter over it, if there is one.
type foreseen struct {
	keys  read.Keys
	sieve *sieve
}

func (b *builder) readAhead(n rel.Node, a *plan.Ahead, input operator) *readAhead {
	r := &readAhead{stage: b.stage(), node: n, ahead: a, input: input, reader: b.Reader, writer: b.Writer, batch: b.list("a join")}
	for _, scan := range a.Scans {
		f := foreseen{keys: b.keys(scan)}
		if a.Sieved != nil && a.Sieved.Input == rel.Node(scan) {
			f.sieve = b.sieve(a.Sieved)
		}
		r.scans = append(r.scans, f)
	}
	return r
}

func (r *readAhead) run(out Consumer) error {
	defer r.batch.Reset()
	r.lookups, r.size, r.out = rows.Lookups{}, limits.FirstLookups, out
	r.allowed = work.Bound(r.ahead.Most, r.frame.Params)
	err := r.input.run(r)
	if r.batch.Len() == 0 {
		return err
	}
	return cmp.Or(r.flush(), err)
}

func (r *readAhead) Take() error {
	if err := r.batch.Add(r.frame.Save(r.ahead.Carry)); err != nil {
		return err
	}
	for i := range r.scans {
		r.foreseeScan(&r.scans[i])
	}
	if r.ahead.Insert != nil {
		r.foreseeInsert(r.ahead.Insert)
	}
	r.allowed--
	if r.allowed > 0 && r.batch.Len() < r.size && r.batch.Bytes() < limits.PageBytes && !r.lookups.Full(r.size) {
		return nil
	}
	r.size = read.NextBatch(r.size)
	return r.flush()
}

// flush yields the batch. Its last row leaves the slots as the input had them.
func (r *readAhead) flush() error {
	r.reader.Expect(read.Cause{Node: r.node}, r.lookups)
	err := r.yieldAll(r.ahead.Carry, &r.batch, r.out)
	r.batch.Reset()
	r.lookups.Reset()
	return err
}

// foreseeScan adds the reads of a scan for the row in the slots. It ignores errors, which the scan will meet again.
func (r *readAhead) foreseeScan(f *foreseen) {
	_ = f.keys.Each(func(key []types.Value) error {
		switch {
		case r.lookups.Full(limits.LookupsAtOnce):
			return errStop
		case f.sieve != nil && f.sieve.excludes(key):
			return nil
		}
		return f.keys.AddLookup(&r.lookups, key)
	})
}

// foreseeInsert does the same for the checks of an insert, as far as its row can be computed twice unnoticed.
func (r *readAhead) foreseeInsert(n *rel.Insert) {
	row := make(catalog.Row, len(n.Row))
	for i, e := range n.Row {
		if e == nil || e.Acts() {
			continue
		}
		v, err := r.frame.Eval(e)
		if err != nil {
			return
		}
		row[i] = v
	}
	r.writer.Foresee(&r.lookups, n.Result.Table, row)
}
