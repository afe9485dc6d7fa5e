package schematest

import (
	"fmt"
	"testing"
)

// BenchmarkLoad does what pgbench -i does. The time for each row should not grow with their number.
func BenchmarkLoad(b *testing.B) {
	for _, n := range []int{50_000, 200_000} {
		for _, step := range []string{"rows", "key", "index"} {
			b.Run(fmt.Sprintf("%s/%d", step, n), func(b *testing.B) {
				c := start(b, 1)
				for range b.N {
					b.StopTimer()
					c.exec(0, "DROP TABLE IF EXISTS t", "CREATE TABLE t (id int NOT NULL, branch int, balance int, filler char(84))")
					for _, s := range [][2]string{
						{"rows", fmt.Sprintf("INSERT INTO t SELECT g, g / 1000, 0, '' FROM generate_series(1, %d) g", n)},
						{"key", "ALTER TABLE t ADD PRIMARY KEY (id)"},
						{"index", "CREATE INDEX ON t (branch)"},
					} {
						if s[0] == step {
							b.StartTimer()
							c.exec(0, s[1])
							break
						}
						c.exec(0, s[1])
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/row")
			})
		}
	}
}
