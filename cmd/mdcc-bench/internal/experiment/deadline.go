package experiment

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/report"
	"mdcc/cmd/mdcc-bench/internal/target"
)

const insertTweet = "INSERT INTO tweets VALUES ($1, $2, 'Commits in one round trip, from anywhere')"

// tweets has two clients in each region post under the given settings, with a pause after each post.
func (s *session) tweets(ctx context.Context, t *target.Target, settings string, during func()) (load.Samples, error) {
	err := t.Exec(ctx, "DROP TABLE IF EXISTS tweets", "CREATE TABLE tweets (id bigint PRIMARY KEY, author int, body text)")
	if err = cmp.Or(err, t.Expect(ctx, countTweets, 0, 0)); err != nil {
		return nil, err
	}
	clients, err := load.Connect(ctx, t.URLs, s.clientCounts(2 * len(t.URLs))[0], insertTweet)
	if err != nil {
		return nil, err
	}
	defer clients.Close(ctx)
	for _, c := range clients {
		if _, err := c.Exec(ctx, settings); err != nil {
			return nil, err
		}
	}
	during()
	plan := s.plan(t)
	plan.Pause = 50 * time.Millisecond
	return clients.Run(ctx, plan, func(ctx context.Context, c *load.Client) error {
		_, err := c.Exec(ctx, insertTweet, c.NewID(), c.ID)
		return err
	}), ctx.Err()
}

const countTweets = "SELECT count(*) FROM tweets"

// tweet measures the paper's tweet, which is answered as soon as the post is durable in its own region.
func (s *session) tweet(ctx context.Context) error {
	return s.onMDCC(ctx, func(t *target.Target) error {
		samples, err := s.tweets(ctx, t, "SET mdcc.commit_mode = accept", func() {})
		if err != nil {
			return err
		}
		series := s.Add(t.Name, "accept mode", s.measured(samples), s.Duration)
		s.AtMost("median ms", series.Median(), 5)
		s.Note("p99 ms", series.Millis[99])
		return cmp.Or(tolerate(t, samples), expectCommits(ctx, t, countTweets, samples))
	})
}

// deadline sets a deadline that no commit can meet, and measures how long after it the client has its answer.
func (s *session) deadline(ctx context.Context) error {
	const slo = 50 * time.Millisecond
	return s.onMDCC(ctx, func(t *target.Target) error {
		for _, network := range []phase{{"all up", silence()}, {"no quorum", silence(0, 1, 2, 3)}} {
			for _, mode := range []string{"commit", "commit_or_accept"} {
				label := mode + ", " + network.name
				s.say("%s", label)
				samples, err := s.tweets(ctx, t, fmt.Sprintf("SET mdcc.slo = '%v'; SET mdcc.commit_mode = %s", slo, mode),
					func() { network.begin(t.Cluster.Network) })
				t.Cluster.Network.Heal()
				if err != nil {
					return err
				}
				series := s.Add(t.Name, label, s.measured(samples), s.Duration)
				s.AtMost("p99 ms past the deadline: "+label, series.Millis[99]-report.Millis(slo), 5)
				// An accepted post promises a verdict, and not which.
				most := len(samples.Failing("", unknown))
				if err := cmp.Or(tolerate(t, samples, unknown, notProposed), t.Expect(ctx, countTweets, 0, most)); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
