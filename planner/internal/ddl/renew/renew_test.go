package renew

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/ddltest"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

func TestAFailedRebuildWaitsTwiceAsLongEachTime(t *testing.T) {
	f := ddltest.New(t)
	ix := f.Create("t").Primary()
	var log strings.Builder
	var failure error
	tries := 0
	r := &Renewer{
		DB: f.DB, Logger: slog.New(slog.NewTextHandler(&log, nil)),
		Rebuild: func(context.Context, *catalog.Scope, *indexes.Rebuild) error {
			tries++
			return failure
		},
	}
	next := newRetry()
	failure = txn.ErrUnavailable
	r.renew(t.Context(), f.Edit.Catalog(), ix, next)
	if !next.due.IsZero() {
		t.Error("a fault of the cluster has put the next try off")
	}

	failure = sqlerr.New(sqlerr.UniqueViolation, "two keys are equal")
	for _, pause := range []time.Duration{firstRetry, 2 * firstRetry} {
		next.due = time.Time{}
		before := time.Now()
		r.renew(t.Context(), f.Edit.Catalog(), ix, next)
		if next.due.Before(before.Add(pause)) || next.due.After(time.Now().Add(pause)) {
			t.Errorf("the next try is in %v, want %v", time.Until(next.due), pause)
		}
	}
	next.due = time.Now().Add(lastRetry)
	r.renew(t.Context(), f.Edit.Catalog(), ix, next)
	if logged := strings.Count(log.String(), "two keys are equal"); tries != 3 || logged != 1 {
		t.Errorf("%d tries were made, and %d failures logged", tries, logged)
	}
}
