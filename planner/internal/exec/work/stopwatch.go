package work

import (
	"time"

	"mdcc/planner/internal/latency"
)

// timedOps is how many operations of one statement are timed, so that a long scan does not crowd out the rest.
const timedOps = 32

// A Stopwatch times a run's operations. The zero value times nothing.
type Stopwatch struct {
	Meter *latency.Meter

	timed int
	// spent is the time of all laps so far. It lets a lap leave out the laps inside it.
	spent time.Duration
	// opening is the time that it took to open a range whose first row has not been read.
	opening time.Duration
}

// A Lap is an operation in progress. The zero Lap is not timed.
type Lap struct {
	start time.Time
	spent time.Duration
}

// Start starts a lap.
func (w *Stopwatch) Start() Lap {
	if w.Meter == nil || w.timed >= timedOps {
		return Lap{}
	}
	return Lap{time.Now(), w.spent}
}

// Stop ends a lap, and tells the meter. The time of a range includes that of its first row.
func (w *Stopwatch) Stop(l Lap, op latency.Op) {
	if l.start.IsZero() {
		return
	}
	took := time.Since(l.start) - (w.spent - l.spent)
	w.spent += took
	switch {
	case op == latency.Range:
		w.opening = took
		return
	case op == latency.Row && w.opening != 0:
		op, took, w.opening = latency.Range, took+w.opening, 0
	}
	w.timed++
	w.Meter.Record(op, took)
}
