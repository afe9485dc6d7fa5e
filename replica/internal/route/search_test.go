package route

import (
	"errors"
	"testing"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/past"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/record"
)

const start = time.Hour

// threeCopies returns the router of a gateway in region a, and its view: each of a, b and c keeps everything, and b is nearest.
func threeCopies(t *testing.T) (*Router, *protocol.Status) {
	l, err := layout.Found([]layout.Node{{Name: "a", Region: "a"}, {Name: "b", Region: "b"}, {Name: "c", Region: "c"}})
	if err != nil {
		t.Fatal(err)
	}
	view := &protocol.Status{Layout: l}
	for _, m := range l.Members {
		trip := map[string]time.Duration{"a": 30, "b": 10, "c": 20}[m.Name]
		view.Peers = append(view.Peers, protocol.PeerStatus{Live: true, Reachable: true, Kept: record.AllShards, RoundTrip: trip})
	}
	return NewRouter("gateway", "a"), view
}

// play runs a search in which each node gives its reply, or fails if it has none. It returns whom it asked, and its last step.
func play(s Search, view *protocol.Status, now time.Duration, replies map[string]*pb.ReadReply) (asked string, last Step) {
	for !s.Done() && last.Err == nil && !last.CatchUp {
		last = s.Next(view, now)
		now += last.Pause
		for _, c := range last.Calls {
			asked += c.To
			c.ReadReply = replies[c.To]
			if c.ReadReply == nil {
				c.Err = errors.New("refused")
			}
			s.Note(c, now)
		}
	}
	return asked, last
}

func TestANodeThatFailedIsShunnedForAWhile(t *testing.T) {
	r, view := threeCopies(t)
	replies := map[string]*pb.ReadReply{"b": {Behind: true}, "c": {}}
	for _, read := range []struct {
		at   time.Duration
		want string
	}{{start, "abc"}, {start + shunFor/2, "c"}, {start + shunFor, "abc"}} {
		if asked, last := play(r.Search(new(Target), past.All, read.at), view, read.at, replies); asked != read.want || last.Err != nil {
			t.Errorf("after %v it asked %q, not %q: %v", read.at-start, asked, read.want, last.Err)
		}
	}
}

func TestASearchThatNobodyAnswersEnds(t *testing.T) {
	r, view := threeCopies(t)
	asked, last := play(r.Search(new(Target), past.All, start), view, start, nil)
	if most := 5 + int(limits.UnreachableWait/retryPause); !errors.Is(last.Err, ErrUnavailable) || len(asked) > most {
		t.Errorf("it ended with %v after %d calls", last.Err, len(asked))
	}
}

func TestASnapshotThatAllLackIsOutrunIfRecentAndElseTooOld(t *testing.T) {
	r, view := threeCopies(t)
	lacks, target := &pb.ReadReply{Lacking: uint64(past.All)}, new(Target)
	replies := map[string]*pb.ReadReply{"a": lacks, "b": lacks, "c": lacks}
	s := r.Search(target, past.All, start)
	if asked, last := play(s, view, start, replies); asked != "abc" || !last.CatchUp || !errors.Is(s.CaughtUp(true, start).Err, ErrOutrun) {
		t.Errorf("for the latest snapshot it asked %q, and ended with %+v", asked, last)
	}
	target.SetReplacedAt(start - 2*limits.PastKept)
	if _, last := play(r.Search(target, past.All, start), view, start, replies); !errors.Is(last.Err, ErrTooOld) || errors.Is(last.Err, ErrOutrun) {
		t.Errorf("for an old snapshot it ended with %+v", last)
	}
}
