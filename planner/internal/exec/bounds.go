package exec

import (
	"mdcc/internal/limits"
	"mdcc/planner/internal/cost"
	"mdcc/planner/internal/count"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/latency"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Work counts the operations of a plan's own steps. Those that keep its constraints are not among them.
type Work struct{ Gets, Ranges, Read, Written int64 }

// Evaluated returns a plan's bounds for some arguments. Where there is none it has count.Infinite.
func Evaluated(w cost.Work, args []types.Value) Work {
	return Work{Bound(w.Gets, args), Bound(w.Ranges, args), Bound(w.Read, args), Bound(w.Written, args)}
}

// Bound returns one bound for some arguments.
func Bound(c count.Count, args []types.Value) int64 {
	if n, constant := c.Constant(); constant {
		return n
	}
	return c.Eval(arguments(args))
}

// Bounded reports whether the run has a bound. One that depends on a LIMIT parameter is lost if that is NULL.
func (x *Run) Bounded() bool { return x.bounds.Bounded() }

// Bounded reports whether nothing in w is infinite.
func (w Work) Bounded() bool { return max(w.Gets, w.Ranges, w.Read, w.Written) < count.Infinite }

type arguments []types.Value

func (a arguments) Number(index int) int64 {
	if a[index].IsNull() {
		return count.Infinite
	}
	return a[index].Int()
}

func (a arguments) Length(index int) int64 { return int64(len(expr.Elements(a[index]))) }

// counted is a run as the rows.Reader of its scans.
type counted Run

func (c *counted) Get(key record.Key) (record.Value, bool, error) {
	c.Done.Gets++
	x := (*Run)(c)
	defer x.endLap(x.startLap(), latency.Get)
	v, found, err := c.reader.Get(key)
	c.fetched.last += len(v.Bytes)
	return v, found, err
}

func (c *counted) GetRange(span record.Span, dir txn.Direction) *txn.Iterator {
	c.Done.Ranges++
	x := (*Run)(c)
	defer x.endLap(x.startLap(), latency.Range)
	return c.reader.GetRange(span, dir)
}

func (c *counted) Note(key record.Key)                     { c.reader.Note(key) }
func (c *counted) Observe(key record.Key, row record.Span) { c.reader.Observe(key, row) }
func (c *counted) Overtaken(span record.Span) bool         { return c.reader.Overtaken(span) }

// read accounts for an attempt to read a row.
func (x *Run) read(found bool) error {
	if found {
		if x.Done.Read++; x.Done.Read == limits.AdviceRows && x.Long != nil {
			x.Long()
		}
	}
	return x.enforce()
}

// enforce stops a statement that has gone past its bounds, which only a fault of the planner can cause.
func (x *Run) enforce() error {
	if done, most := &x.Done, &x.bounds; done.Gets > most.Gets || done.Ranges > most.Ranges || done.Read > most.Read || done.Written > most.Written {
		return sqlerr.New(sqlerr.InternalError, "the statement exceeded its bounds").WithDetail("It did %+v, and its bounds are %+v.", *done, *most)
	}
	return x.tick()
}
