package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/cmd/mdcc-bench/internal/target"
)

// A timedStatement is one of the order's statements, run as a transaction of its own.
type timedStatement struct {
	name, sql string
	args      func(*load.Client) []any
}

func (p shop) timedStatements() []timedStatement {
	return []timedStatement{
		{"read the item", readItem, func(c *load.Client) []any { return []any{c.Rand.IntN(p.items)} }},
		{"insert the order", insertOrder, func(c *load.Client) []any { return []any{c.NewID(), c.ID, 100} }},
		{"insert its line", insertLine, func(c *load.Client) []any { return []any{c.NewID(), c.Rand.IntN(p.items)} }},
		{"take the stock", takeStock, func(c *load.Client) []any { return []any{c.Rand.IntN(p.items), 1} }},
	}
}

// predict runs the shop's statements, asks EXPLAIN in each region for their p99, and then runs them again to measure it.
func (s *session) predict(ctx context.Context) error {
	p := shop{items: s.scaled(10_000), stock: plenty}
	statements := p.timedStatements()
	op := func(ctx context.Context, c *load.Client) error {
		st := statements[c.Rand.IntN(len(statements))]
		c.Kind = st.name
		_, err := c.Exec(ctx, st.sql, st.args(c)...)
		return err
	}
	return s.onMDCC(ctx, func(t *target.Target) error {
		if err := p.create(ctx, t); err != nil {
			return err
		}
		clients, err := load.Connect(ctx, t.URLs, max(s.clientCounts(10 * len(t.URLs))[0], len(t.URLs)), orderStatements...)
		if err != nil {
			return err
		}
		defer clients.Close(ctx)
		s.say("giving the nodes something to time")
		before := clients.Run(ctx, s.plan(t), op)
		predicted := make([][]float64, len(statements)) // by region
		for i, st := range statements {
			for _, c := range clients[:len(t.URLs)] {
				p99, err := predictedP99(ctx, c, st)
				if err != nil {
					return err
				}
				predicted[i] = append(predicted[i], p99)
			}
		}
		s.say("measuring")
		samples := clients.Run(ctx, s.plan(t), op)
		for i, st := range statements {
			own, worst := s.measured(samples).Where(func(s load.Sample) bool { return s.Kind == st.name }), 0.0
			for region, p99 := range predicted[i] {
				series := s.Add(t.Name, fmt.Sprintf("%s, region %d, predicted p99 %.2f ms", st.name, region+1, p99), own.From(region), s.Duration)
				if measured := series.Millis[99]; measured > 0 {
					worst = max(worst, math.Abs(p99/measured-1))
				}
			}
			s.AtMost("error of the predicted p99, worst region: "+st.name, worst, 0.20)
		}
		return cmp.Or(tolerate(t, before), tolerate(t, samples))
	})
}

// predictedP99 returns the p99 that EXPLAIN predicts for a statement, in milliseconds.
func predictedP99(ctx context.Context, c *load.Client, st timedStatement) (p99 float64, err error) {
	rows, _ := c.Query(ctx, "EXPLAIN "+st.sql, st.args(c)...) // the rows carry the error
	lines, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, line := range lines {
		var p50 float64
		if _, err := fmt.Sscanf(line, "Predicted: p50 %f ms, p99 %f ms", &p50, &p99); err == nil {
			return p99, nil
		}
	}
	return 0, cmp.Or(err, fmt.Errorf("EXPLAIN predicted nothing for %s", st.sql))
}
