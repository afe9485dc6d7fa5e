package upgrade

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
)

func start(t *testing.T, cfg Config, others ...string) (s *Switch, expect func(error, version.Format)) {
	marked := version.Format1
	cfg.InForce, cfg.Mark = marked, func(f version.Format) error {
		if s.InForce() >= f {
			t.Error("the format was in force before the store was marked")
		}
		marked = f
		return nil
	}
	s = New(cfg)
	if err := s.SetMembers(others); err != nil {
		t.Fatal(err)
	}
	return s, func(err error, want version.Format) {
		t.Helper()
		if err != nil || s.InForce() != want || marked != want {
			t.Fatalf("format %d is in force and %d is marked, with error %v; want %d", s.InForce(), marked, err, want)
		}
	}
}

func TestTheFormatRisesOnceEveryMemberIsReady(t *testing.T) {
	s, expect := start(t, Config{}, "b", "c")
	expect(s.Hear("b", version.Newest), version.Format1)
	expect(s.Hear("c", version.Format1), version.Format1)
	expect(s.Hear("b", version.Format1), version.Format1) // it went back to the older binary
	expect(s.Hear("c", version.Newest), version.Format1)
	expect(s.Check("b", version.Format1), version.Format1)
	expect(s.Hear("b", version.Newest), version.Newest)
	expect(s.Hear("b", version.Format1), version.Newest)
	if s.Check("b", version.Format1) == nil {
		t.Error("an older node is still let in")
	}
}

func TestAMemberThatIsDownHoldsTheFormatDown(t *testing.T) {
	s, expect := start(t, Config{}, "b", "c")
	expect(s.Hear("b", version.Newest), version.Format1)
	s.Forget("b")
	expect(s.Hear("c", version.Newest), version.Format1)
}

func TestRemovingTheLastOlderMemberRaisesTheFormat(t *testing.T) {
	s, expect := start(t, Config{}, "b", "c")
	expect(s.Hear("b", version.Newest), version.Format1)
	expect(s.SetMembers([]string{"b"}), version.Newest)
}

func TestANodeFollowsOnlyAFormatThatItReads(t *testing.T) {
	s, expect := start(t, Config{}, "b", "c")
	if s.Follow(version.Newest+1) == nil {
		t.Error("it followed an unknown format")
	}
	expect(s.Follow(0), version.Format1)
	expect(s.Follow(version.Newest), version.Newest)
}

func TestAnOlderStatelessNodeHoldsTheFormatDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, expect := start(t, Config{ExpectsStateless: true})
		expect(s.Poll(), version.Format1)
		release := s.Hold()
		time.Sleep(2 * limits.OlderNodeAbsence)
		expect(s.Poll(), version.Format1)
		release()
		expect(s.Poll(), version.Format1)
		if s.Ready() != version.Format1 {
			t.Error("it tells the others that it is ready")
		}
		time.Sleep(limits.OlderNodeAbsence)
		expect(s.Poll(), version.Newest)
	})
}

func TestAStoreThatCannotBeMarkedKeepsItsFormat(t *testing.T) {
	full := errors.New("the disk is full")
	s := New(Config{InForce: version.Format1, Mark: func(version.Format) error { return full }})
	if err := s.SetMembers(nil); !errors.Is(err, full) || s.InForce() != version.Format1 {
		t.Errorf("format %d is in force, with error %v", s.InForce(), err)
	}
}
