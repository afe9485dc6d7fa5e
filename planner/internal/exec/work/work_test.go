package work_test

import (
	"context"
	"errors"
	"testing"

	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/work"
	"mdcc/sql/sqlerr"
)

func TestATallyHoldsARunToItsBounds(t *testing.T) {
	tally := work.NewTally(work.Counts{Read: limits.AdviceRows + 1}, &work.Poller{Context: t.Context()})
	warnings := 0
	tally.OnLong = func() { warnings++ }
	for range limits.AdviceRows + 1 {
		if err := errors.Join(tally.CountRead(true), tally.CountRead(false)); err != nil {
			t.Fatal(err)
		}
	}
	if warnings != 1 {
		t.Errorf("%d warnings", warnings)
	}
	if err := tally.CountWrite(); !sqlerr.Is(err, sqlerr.InternalError) {
		t.Errorf("past the bounds: %v", err)
	}
}

func TestCountingNoticesACancel(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cause := errors.New("enough")
	cancel(cause)
	tally := work.NewTally(work.Counts{}, &work.Poller{Context: ctx})
	if err := tally.CountRead(false); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}
