package activity

import (
	"maps"
	"testing"
)

func TestWhatCountsTowardsAStatement(t *testing.T) {
	table, key := NewTable(), Key{Shape: "SELECT $1"}
	one, other := NewTracker(table), NewTracker(table)
	one.StartCounting(key, nil, false)
	one.StartCounting(key, nil, true)
	one.CountError()
	one.StopCounting()
	one.CountError()
	other.StartCounting(key, nil, false)
	if got := maps.Collect(table.All); len(got) != 1 || got[key] != (Counts{Calls: 2, Replays: 1, Errors: 1}) {
		t.Errorf("got %+v", got)
	}
}
