package online

import (
	"testing"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
)

func TestABuildIsStalledOnlyWhileNobodyMovesIt(t *testing.T) {
	const long = 2 * stallTime // the most that a build which has not changed hands is given
	table := &catalog.Table{Build: &catalog.Build{ID: 7}}
	var d stallDetector
	var now time.Time
	for i, step := range []struct {
		after         time.Duration
		progress      rows.Progress
		here, stalled bool
	}{
		{0, rows.Progress{Worker: 1}, false, false},
		{stallTime, rows.Progress{Worker: 1}, false, false},
		{stallTime, rows.Progress{Worker: 1}, false, true},
		{long, rows.Progress{Worker: 1}, true, false},
		{long, rows.Progress{Worker: 3, Tied: true}, false, false},
		{long, rows.Progress{Worker: 3, Tied: true}, false, false},
		{tiedFactor * stallTime, rows.Progress{Worker: 3, Tied: true}, false, true},
	} {
		now = now.Add(step.after)
		stalled := d.observe([]Status{{table, step.progress}}, func(catalog.OID) bool { return step.here }, now)
		if (len(stalled) == 1) != step.stalled {
			t.Errorf("step %d: %d builds are stalled", i, len(stalled))
		}
	}
}

func TestAJobReadsItsFateFromTheTable(t *testing.T) {
	for i, test := range []struct {
		table      *catalog.Table
		free, tied state
	}{
		{&catalog.Table{Build: &catalog.Build{ID: 7}}, building, building},
		{&catalog.Table{LastBuild: 7, Build: &catalog.Build{ID: 8}}, succeeded, succeeded},
		{&catalog.Table{LastBuild: 6}, undone, undone},
		{&catalog.Table{LastBuild: 8}, forgotten, undone},
		{nil, forgotten, undone},
	} {
		free, tied := (&job{id: 7}).fate(test.table), (&job{id: 7, tied: true}).fate(test.table)
		if free != test.free || tied != test.tied {
			t.Errorf("case %d: the states are %d and %d", i, free, tied)
		}
	}
}
