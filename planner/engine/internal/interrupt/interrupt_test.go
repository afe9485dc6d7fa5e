package interrupt

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"mdcc/sql/sqlerr"
)

type unqueued struct{}

func (unqueued) Pause()  {}
func (unqueued) Resume() {}

func startStep(s *Scope) {
	s.StartRequest()
	s.StartStep()
}

func TestACancelEndsOneRequest(t *testing.T) {
	woken := 0
	s := NewScope(t.Context(), unqueued{}, time.Minute, func() { woken++ })
	startStep(s)
	s.Cancel()
	s.StartStep()
	if !errors.Is(s.Err(), errCanceled) || woken != 1 {
		t.Errorf("the next step of the request has %v, after %d wakes", s.Err(), woken)
	}
	startStep(s)
	if s.Err() != nil {
		t.Errorf("the next request has %v", s.Err())
	}
	s.Terminate(ErrShutdown)
	startStep(s)
	if !errors.Is(s.Err(), ErrShutdown) {
		t.Errorf("a request after the end has %v", s.Err())
	}
}

func TestWhatEndsAWaitForRegions(t *testing.T) {
	for _, tc := range []struct{ statement, transaction, took time.Duration }{
		{0, 0, time.Minute},
		{time.Second, time.Hour, time.Second},
		{time.Hour, time.Second, time.Second},
		{time.Hour, 0, time.Minute},
		{0, time.Hour, time.Hour}, // mdcc.slo replaces the usual limit
	} {
		synctest.Test(t, func(t *testing.T) {
			s, start := NewScope(t.Context(), unqueued{}, time.Minute, func() {}), time.Now()
			s.SetStatementDeadline(After(start, tc.statement))
			s.SetTransactionDeadline(After(start, tc.transaction))
			startStep(s)
			err := s.AwaitRegions("ever", func(ctx context.Context) error {
				<-ctx.Done()
				return ctx.Err()
			})
			if took := time.Since(start); took != tc.took || !sqlerr.Is(err, sqlerr.QueryCanceled) || IsTimeout(err) == (took == time.Minute) {
				t.Errorf("%+v: got %v after %v", tc, err, took)
			}
		})
	}
}
