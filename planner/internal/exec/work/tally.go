package work

import (
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// A Tally is what a run has done so far.
type Tally struct {
	Done Counts
	// Vain says that a write or a lock found no row, or none under one of its keys, or that ON CONFLICT left a proposed row out.
	Vain bool
	// OnLong, if set, is called once when the run has read limits.AdviceRows rows.
	OnLong func()

	bounds Counts
	poller *Poller
}

// NewTally returns a tally that holds a run to some bounds, and ticks a poller for each row.
func NewTally(bounds Counts, poller *Poller) Tally { return Tally{bounds: bounds, poller: poller} }

// CountRead counts an attempt to read a row.
func (t *Tally) CountRead(found bool) error {
	if found {
		t.Done.Read++
		if t.Done.Read == limits.AdviceRows && t.OnLong != nil {
			t.OnLong()
		}
	}
	return t.enforce()
}

// CountWrite counts a row that was written.
func (t *Tally) CountWrite() error {
	t.Done.Written++
	return t.enforce()
}

// enforce stops a run that has gone past its bounds, which only a fault of the planner can cause.
func (t *Tally) enforce() error {
	done, most := &t.Done, &t.bounds
	if done.Gets > most.Gets || done.Ranges > most.Ranges || done.Read > most.Read || done.Written > most.Written {
		return sqlerr.New(sqlerr.InternalError, "the statement exceeded its bounds").WithDetail("It did %+v, and its bounds are %+v.", *done, *most)
	}
	return t.poller.Tick()
}
