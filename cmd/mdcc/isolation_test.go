package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"mdcc/internal/testkit/history"
)

// TestTheCheckerCatchesAWeakenedLevel runs each level, and judges it as if it had been the next.
func TestTheCheckerCatchesAWeakenedLevel(t *testing.T) {
	c := startCluster(t, 3, "")
	judge := connect(t, c.URL(0)+"&mdcc.bounds=off&mdcc.read_mode=latest")
	var conns []*pgx.Conn
	for i := range 9 {
		conns = append(conns, connect(t, c.URL(i%3)))
	}
	for i, want := range []string{"G-single", "G2-item"} {
		w, claimed := &history.Lists{Level: history.Levels[i]}, history.Levels[i+1]
		execute(t, judge, w.Schema())
		check(t, c.Settle(t.Context()))
		r := rand.New(rand.NewPCG(*faultSeed, 0))
		check(t, c.Nodes[0].Await(t.Context(), func(context.Context) error {
			var clients sync.WaitGroup
			for _, conn := range conns {
				choices := rand.New(rand.NewPCG(r.Uint64(), 0))
				clients.Go(func() {
					for range 10 {
						if err := w.Step(t.Context(), conn, choices); err != nil {
							t.Error(err)
						}
					}
				})
			}
			clients.Wait()
			check(t, w.Check(t.Context(), judge))
			verdict := w.CheckAs(t.Context(), judge, claimed)
			if verdict == nil || !strings.HasPrefix(verdict.Error(), want) {
				return fmt.Errorf("%s passes for %s, with %v: %w", w.Level, claimed, w.Counts(), verdict)
			}
			t.Logf("%s, after %v: %v", w.Level, w.Counts(), verdict)
			return nil
		}))
	}
}
