package tpcw

import (
	"syscall"
	"testing"
	"time"

	"mdcc/cmd/mdcc-bench/internal/load"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
)

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkInteractions runs each interaction alone, with one client and one node in this process. It reports
// the processor time of both, and how much of that falls on the average interaction of the mix.
func BenchmarkInteractions(b *testing.B) {
	store := Store{Items: 10_000}
	clients, err := load.Connect(b.Context(), []string{pgwiretest.Start(b, 1, pgwire.Options{}).URL("")}, 1)
	if err != nil {
		b.Fatal(err)
	}
	defer clients.Close(b.Context())
	p := &page{ctx: b.Context(), Client: clients[0], store: store}
	for _, statement := range append(store.Setup(false), "SET mdcc.bounds = strict") {
		p.do(statement)
	}
	for _, interaction := range Mix {
		b.Run(interaction.Name, func(b *testing.B) {
			b.ReportAllocs()
			start := processorTime(b)
			for b.Loop() {
				p.browser = browser{customer: int64(p.Rand.IntN(store.Items))}
				p.perform(interaction)
				if p.err != nil {
					b.Fatal(p.err)
				}
			}
			each := float64((processorTime(b) - start).Microseconds()) / float64(b.N)
			b.ReportMetric(each, "cpu-µs/op")
			b.ReportMetric(each*interaction.Percent/100, "cpu-µs/mix")
		})
	}
}
