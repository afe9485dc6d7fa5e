// Package history holds workloads that record what their clients saw through SQL, and the checkers of those records.
// Tests run them against real processes while breaking things.
package history

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A Workload is safe for concurrent use.
type Workload interface {
	// Schema returns the statements that set it up.
	Schema() string
	// Step runs one operation and records it. It returns an error only for an answer that no fault excuses.
	Step(ctx context.Context, conn *pgx.Conn, r *rand.Rand) error
	// Check judges the record against one region's final state, once every transaction has its verdict.
	Check(ctx context.Context, conn *pgx.Conn) error
	// Counts returns how many writes have had each fate.
	Counts() map[Fate]int
}

// A Fate is what a client was told of a write.
type Fate string

// The fates.
const (
	Committed Fate = "committed"
	Failed    Fate = "failed"
	Refused   Fate = "refused" // failed on a bound
	Unknown   Fate = "unknown"
)

// fateOf returns what a client learns of a write from its error. It returns an error for a SQLSTATE that should never come.
func fateOf(err error) (Fate, error) {
	refusal, answered := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil:
		return Committed, nil
	case errors.Is(err, pgx.ErrNoRows):
		return Failed, errors.New("a row is missing")
	case !answered, refusal.Code == "40003", refusal.Code == "57P01":
		return Unknown, nil
	case refusal.Code == "23514":
		return Refused, nil
	case slices.Contains([]string{"40001", "57014", "53000"}, refusal.Code):
		return Failed, nil
	}
	return Unknown, err
}

// A ledger numbers writes and remembers their fates.
type ledger struct {
	mu    sync.Mutex
	fates []Fate // by id
}

// write runs a write that stores its id, and records its fate.
func (l *ledger) write(do func(id int) error) (Fate, error) {
	l.mu.Lock()
	id := len(l.fates)
	l.fates = append(l.fates, Unknown)
	l.mu.Unlock()
	fate, err := fateOf(do(id))
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fates[id] = fate
	return fate, err
}

// Counts implements Workload.
func (l *ledger) Counts() map[Fate]int {
	l.mu.Lock()
	defer l.mu.Unlock()
	counts := map[Fate]int{}
	for _, fate := range l.fates {
		counts[fate]++
	}
	return counts
}

// checkFates checks that the stored ids are all those that committed, and none that failed.
func checkFates(fates []Fate, stored []int) error {
	present := make([]bool, len(fates))
	for _, id := range stored {
		if id >= len(fates) || present[id] {
			return fmt.Errorf("write %d is stored, but was never made or is there twice", id)
		}
		present[id] = true
	}
	for id, fate := range fates {
		if fate != Unknown && present[id] != (fate == Committed) {
			return fmt.Errorf("write %d was answered as %s, but stored is %t", id, fate, present[id])
		}
	}
	return nil
}

func collect[T any](ctx context.Context, conn *pgx.Conn, query string) ([]T, error) {
	rows, _ := conn.Query(ctx, query) // CollectRows returns the error
	return pgx.CollectRows(rows, pgx.RowToStructByPos[T])
}

// Drive runs a workload at one URL until stop is closed, connecting again whenever the connection is lost.
func Drive(ctx context.Context, stop <-chan struct{}, url string, w Workload, r *rand.Rand, pause time.Duration) error {
	var conn *pgx.Conn
	for {
		select {
		case <-stop:
			if conn != nil {
				_ = conn.Close(ctx)
			}
			return nil
		case <-time.After(time.Duration(r.Int64N(int64(2 * pause)))):
		}
		if conn == nil || conn.IsClosed() {
			conn, _ = pgx.Connect(ctx, url) // the node may be down
		} else if err := w.Step(ctx, conn, r); err != nil {
			return errors.Join(err, conn.Close(ctx))
		}
	}
}
