package monitor

import (
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"mdcc/internal/limits"
)

// Commits records how long a node's commits take. It is safe for concurrent use.
type Commits struct {
	histogram prometheus.Histogram

	mu     sync.Mutex
	recent []commit // a ring, once full
	count  int
	// live names the nodes that were live while the recent ones committed.
	live []string
}

type commit struct {
	ended time.Time
	took  time.Duration
}

// NewCommits returns an empty record for the named node.
func NewCommits(node string) *Commits {
	return &Commits{histogram: prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "mdcc_commit_seconds", Help: "Time from proposal to verdict, of the commits that the node coordinated.",
		ConstLabels: prometheus.Labels{"node": node},
		Buckets:     []float64{.001, .005, .025, .05, .075, .1, .125, .15, .175, .2, .25, .3, .4, .5, .75, 1, 2, 5, 30},
	})}
}

// Observe records one commit.
func (c *Commits) Observe(took time.Duration) {
	c.histogram.Observe(took.Seconds())
	c.mu.Lock()
	defer c.mu.Unlock()
	if latest := (commit{time.Now(), took}); len(c.recent) < limits.RecentCommits {
		c.recent = append(c.recent, latest)
	} else {
		c.recent[c.count%len(c.recent)] = latest
	}
	c.count++
}

// Recent returns the median and the 99th percentile of the latest commits, or zeros if there has been none lately.
func (c *Commits) Recent() (median, p99 time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.count == 0 {
		return 0, 0
	}
	last := c.recent[(c.count-1)%len(c.recent)].ended
	if time.Since(last) > limits.RecentCommitsShown {
		return 0, 0
	}
	var times []time.Duration
	for _, r := range c.recent {
		if last.Sub(r.ended) <= limits.RecentCommitsSpan {
			times = append(times, r.took)
		}
	}
	slices.Sort(times)
	return times[len(times)/2], times[len(times)*99/100]
}

// restartIfChanged forgets the recent commits if a node has come or gone, since they were made against another floor.
func (c *Commits) restartIfChanged(live []string) (restarted bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	restarted = c.live != nil && !slices.Equal(live, c.live)
	c.live = live
	if restarted {
		c.recent, c.count = nil, 0
	}
	return restarted
}

// statusOf returns a node's status. If a node has come or gone, it leaves out the commit times, which were measured against
// another floor.
func statusOf(n Node) Status {
	s := n.Status()
	if n.Commits().restartIfChanged(n.Live()) {
		s.MedianMillis, s.P99Millis = 0, 0
	}
	return s
}
