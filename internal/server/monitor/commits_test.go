package monitor

import (
	"testing"
	"testing/synctest"
	"time"

	"mdcc/internal/limits"
)

func TestTheMedianIsOfThePresent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := NewCommits("a")
		commit := func(n int, took time.Duration) {
			for range n {
				c.Observe(took)
			}
		}
		expect := func(when string, want time.Duration) {
			t.Helper()
			if median, _ := c.Recent(); median != want {
				t.Errorf("%s: the median is %v, want %v", when, median, want)
			}
		}
		both := []string{"a", "b"}
		c.restartIfChanged(both)
		commit(limits.RecentCommits+7, 100)
		c.restartIfChanged(both)
		time.Sleep(2 * limits.RecentCommitsSpan)
		expect("after a pause", 100)
		commit(3, 200)
		expect("with many old commits and a few new", 200)
		c.restartIfChanged(both[:1])
		expect("once a node has gone", 0)
		commit(1, 400)
		expect("after that", 400)
		time.Sleep(limits.RecentCommitsShown + 1)
		expect("long after", 0)
	})
}
