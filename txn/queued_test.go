package txn_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"mdcc/internal/wait"
	"mdcc/replica/record"
	"mdcc/txn"
	"mdcc/txn/txntest"
)

// A pauser is a statement that only says when it is paused.
type pauser struct {
	wait.Waiter
	paused func()
}

func (p pauser) Pause() { p.paused() }

func TestCommitThatWaitsForARecordIsPaused(t *testing.T) {
	for _, shape := range []txntest.Shape{{Nodes: 1}, {Nodes: 2}, {Nodes: 1, Stateless: true}} {
		t.Run(fmt.Sprintf("%+v", shape), func(t *testing.T) {
			nodes := shape.Start(t, 3)
			nodes.Cut(0)
			errPaused := errors.New("paused")
			write := func(mode txn.Mode) error {
				ctx, cancel := context.WithCancelCause(t.Context())
				defer cancel(nil)
				tx := nodes.DBs[0].Begin(txn.ReadCommitted)
				defer tx.Rollback()
				if err := tx.Put(record.NewKey(100, nil, 0), record.Value{}); err != nil {
					t.Fatal(err)
				}
				_, _ = tx.CommitWith(wait.With(ctx, pauser{wait.Of(ctx), func() { cancel(errPaused) }}), txn.Policy{Mode: mode})
				return context.Cause(ctx)
			}
			if err := write(txn.ModeAccept); err != nil {
				t.Fatalf("the first writer was %v", err)
			}
			if err := write(txn.ModeCommit); !errors.Is(err, errPaused) {
				t.Fatalf("the second writer ended with %v", err)
			}
		})
	}
}
