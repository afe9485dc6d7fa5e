package budget

import (
	"testing"

	"mdcc/internal/limits"
	"mdcc/planner/internal/bind/bindtest"
	"mdcc/sql/sqlerr"
)

func TestTextPaysForTerms(t *testing.T) {
	var b Budget
	b.Descend(100)
	if code := bindtest.Failure(func() { b.Spend(limits.StatementTerms + 99) }); code != "" {
		t.Errorf("within the limit: %s", code)
	}
	if code := bindtest.Failure(func() { b.Spend(1) }); code != sqlerr.StatementTooComplex {
		t.Errorf("past the limit: %q", code)
	}
}

func TestDepthCountsWhereABodyIsUsed(t *testing.T) {
	var b Budget
	levels := b.LevelsOf(func() {
		b.Descend(0)
		b.Descend(0)
		b.Ascend()
		b.Ascend()
	})
	for range limits.StatementDepth - 1 {
		b.Descend(0)
	}
	if code := bindtest.Failure(func() { b.Reach(levels) }); levels != 2 || code != sqlerr.StatementTooComplex {
		t.Errorf("%d levels gave %q", levels, code)
	}
}
