package locks

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"mdcc/planner/engine/internal/advisory"
	"mdcc/txn"
)

// A scene is all that a Set needs. It grants every lock, and logs what the cluster is asked.
type scene struct {
	Holder
	log                  []string
	again, behind, wrote bool
}

func (s *scene) Acquire(_ context.Context, r advisory.Request, _ bool) (bool, error) {
	s.log = append(s.log, fmt.Sprint("+", r.Key))
	return true, nil
}

func (s *scene) Release(list []advisory.Request) {
	for _, r := range list {
		s.log = append(s.log, fmt.Sprint("-", r.Key))
	}
}

func (s *scene) Again() bool                                            { return s.again }
func (s *scene) Agrees() bool                                           { return !s.behind }
func (s *scene) Wrote() bool                                            { return s.wrote }
func (s *scene) Stage() txn.Stage                                       { return txn.Aborted }
func (s *scene) Context() context.Context                               { return context.Background() }
func (s *scene) AwaitRegions(string, func(context.Context) error) error { return nil }

func (s *scene) want(t *testing.T, err error, want string) {
	t.Helper()
	if got := strings.Join(s.log, " "); got != want || err != nil {
		t.Fatalf("the cluster saw %q, want %q; %v", got, want, err)
	}
}

func lock(s *Set, key int64, mark int) error {
	_, err := s.Lock(advisory.Request{Lock: advisory.Lock{Key: key}}, Terms{Mark: mark})
	return err
}

func TestLocksOfTheTransactionAndOfTheSession(t *testing.T) {
	sc := &scene{}
	s := NewSet(sc, sc, sc, sc)
	sc.want(t, errors.Join(lock(s, 1, 0), lock(s, 1, 1), lock(s, 2, 1), lock(s, 3, 2)), "+1 +2 +3")
	sc.want(t, s.UnlockAfter(1), "+1 +2 +3 -3")
	sc.want(t, s.EndTransaction(), "+1 +2 +3 -3 -2")
	sc.want(t, s.UnlockAll(), "+1 +2 +3 -3 -2 -1")
}

func TestNoLockIsLetGoBetweenTwoRuns(t *testing.T) {
	sc := &scene{wrote: true}
	s := NewSet(sc, sc, sc, sc)
	start := s.Snapshot()
	sc.want(t, errors.Join(lock(s, 1, 0), lock(s, 2, 0)), "+1 +2")
	s.Restore(start)
	sc.again, sc.behind = true, true
	sc.want(t, errors.Join(s.Settle(), lock(s, 1, 0)), "+1 +2")
	sc.behind = false
	sc.want(t, s.Settle(), "+1 +2 -2")
}

func TestALockThatAnEarlierRunGaveUpIsLost(t *testing.T) {
	sc := &scene{}
	s := NewSet(sc, sc, sc, sc)
	sc.want(t, lock(s, 1, 0), "+1")
	start := s.Snapshot()
	sc.want(t, s.UnlockAll(), "+1 -1")
	s.Restore(start)
	if err := s.GuardCommit(nil, true); !errors.Is(err, advisory.ErrLost) {
		t.Errorf("got %v", err)
	}
}
