package admission

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A scene is a full queue of one place, with a patience of 5 s and two refusals a second, on a simulated clock.
type scene struct {
	*queue
	start  time.Time
	mu     sync.Mutex
	events []string
}

func play(t *testing.T, script func(*scene), want ...string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &scene{queue: newQueue(queueConfig{FewestPlaces: 1, MostPlaces: 3, Patience: 5 * time.Second, RefusalsPerSecond: 2}), start: time.Now()}
		for range 5 {
			s.Adapt(true)
		}
		if !s.TryEnter() || s.TryEnter() {
			t.Fatal("the queue does not have one place")
		}
		script(s)
		time.Sleep(time.Hour)
		synctest.Wait()
		s.Leave()
		if !s.TryEnter() || s.TryEnter() {
			t.Error("a place was lost or gained")
		}
		if !slices.Equal(s.events, want) {
			t.Errorf("got  %q\nwant %q", s.events, want)
		}
	})
}

// arrive has a waiter for each letter join the line.
func (s *scene) arrive(ctx context.Context, names string) {
	for _, name := range names {
		go func() {
			outcome := "enters"
			if err := s.Enter(ctx); errors.Is(err, errFull) {
				outcome = "is refused"
			} else if err != nil {
				outcome = "gives up"
			}
			s.mu.Lock()
			defer s.mu.Unlock()
			s.events = append(s.events, fmt.Sprintf("%c %s at %v", name, outcome, time.Since(s.start)))
		}()
		synctest.Wait()
	}
}

func (s *scene) leaveAfter(d time.Duration) {
	time.Sleep(d)
	s.Leave()
}

func TestABurstIsServedInOrder(t *testing.T) {
	play(t, func(s *scene) {
		s.arrive(context.Background(), "abc")
		for range 3 {
			s.leaveAfter(time.Second)
		}
	}, "a enters at 1s", "b enters at 2s", "c enters at 3s")
}

func TestRefusalsAreSpacedOut(t *testing.T) {
	play(t, func(s *scene) {
		s.arrive(context.Background(), "abc")
		time.Sleep(time.Minute)
		s.arrive(context.Background(), "de")
	}, "a is refused at 5s", "b is refused at 5.5s", "c is refused at 6s", "d is refused at 1m5s", "e is refused at 1m5.5s")
}

func TestTheNewestGoesFirstWhileAnyIsOverdue(t *testing.T) {
	play(t, func(s *scene) {
		s.arrive(context.Background(), "ab")
		time.Sleep(4 * time.Second)
		s.arrive(context.Background(), "cde")
		s.leaveAfter(1200 * time.Millisecond)
		s.leaveAfter(800 * time.Millisecond)
	}, "a is refused at 5s", "e enters at 5.2s", "b is refused at 5.5s", "c enters at 6s", "d is refused at 9s")
}

func TestOneThatGivesUpTakesNoPlace(t *testing.T) {
	play(t, func(s *scene) {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		s.arrive(ctx, "a")
		s.arrive(context.Background(), "b")
		s.leaveAfter(2 * time.Second)
	}, "a gives up at 1s", "b enters at 2s")
}

func TestPlacesFollowTheSpeedOfTheWork(t *testing.T) {
	play(t, func(s *scene) {
		s.arrive(context.Background(), "abc")
		for range 3 { // the third finds the queue at its most
			s.Adapt(false)
			time.Sleep(time.Second / 2)
		}
		s.Adapt(true)
		s.Adapt(true)
		for range 3 { // two give back places that are gone
			s.leaveAfter(time.Second)
		}
	}, "a enters at 0s", "b enters at 500ms", "c enters at 4.5s")
}
