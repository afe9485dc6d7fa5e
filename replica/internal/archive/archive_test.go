package archive

import (
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/vector"
)

// A counted state only counts how many like it are open.
type counted struct {
	past.Frozen
	open *int
}

func (c counted) Close() { *c.open-- }

func TestAPinOutlastsTheHistoryForItsReaderUntilItsLeaseEnds(t *testing.T) {
	a, open, now := New(), 0, time.Hour
	add := func(seq uint64, wanted bool) vector.Vector {
		v := vector.Vector{{Seq: seq}}
		open++
		a.Add(past.Batch{Applied: v}, counted{open: &open}, wanted, now)
		return v
	}
	has := func(reader string, v vector.Vector) bool {
		view := a.At(reader, v)
		if view != nil {
			view.Close()
		}
		return view != nil
	}
	if v := add(1, false); has("a", v) || open != 0 {
		t.Error("it keeps a state that nobody wants")
	}
	old := add(2, true)
	add(3, true)
	a.Pin("a", []vector.Vector{old}, now)
	a.Trim(now + limits.PastKept + 1)
	if !has("a", old) || has("b", old) {
		t.Errorf("after the history, the reader with the pin has the state: %t, and another: %t", has("a", old), has("b", old))
	}
	a.Trim(now + limits.PinLease)
	if has("a", old) {
		t.Error("the pin outlasts its lease")
	}
	a.Close()
	if open != 0 {
		t.Errorf("%d states are left open", open)
	}
}
