package disk

import (
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func processorTime() time.Duration {
	var u syscall.Rusage
	must(syscall.Getrusage(syscall.RUSAGE_SELF, &u))
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}

// compare takes turns between two ways to do one operation, and reports the processor time of each and their ratio.
func compare(b *testing.B, with, without func()) {
	const perTurn = 2000
	var spent [2]time.Duration
	turns := 0
	for b.Loop() {
		for i, op := range []func(){with, without} {
			began := processorTime()
			for range perTurn {
				op()
			}
			spent[i] += processorTime() - began
		}
		turns++
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(spent[0])/float64(turns*perTurn), "ns-with")
	b.ReportMetric(float64(spent[1])/float64(turns*perTurn), "ns-without")
	b.ReportMetric(float64(spent[0])/float64(spent[1]), "ratio")
}

// BenchmarkShortcuts shows what the row cache and the key filter save, on a store of three memtables.
func BenchmarkShortcuts(b *testing.B) {
	const rows, rowsPerBatch = 400_000, 200
	r, value := rand.New(rand.NewPCG(1, 0)), make([]byte, 100)
	d := openOn(b, vfs.NewMem())
	defer func() { must(d.Close()) }()
	written := 0
	put := func(key []byte) {
		d.Set(key, value)
		written++
		if written%rowsPerBatch == 0 {
			must(d.Commit()())
		}
	}
	for _, i := range r.Perm(rows) {
		put(row(0, 2*i))
	}
	d.awaitRefill()

	for _, read := range []struct {
		name string
		keys int
	}{{"RowCache/10000_rows", 10_000}, {"RowCache/all_rows", rows}} {
		b.Run(read.name, func(b *testing.B) {
			f := d.Snapshot()
			defer f.Close()
			pick := func() []byte { return row(0, 2*(rows/read.keys)*r.IntN(read.keys)) }
			compare(b, func() {
				_, err := f.Record(pick())
				must(err)
			}, func() {
				must(get(f.snapshot, pick(), func(v []byte) { value = slices.Clone(v) }))
			})
		})
	}
	// An insert looks for its key, and then writes it. New keys lie among the old ones.
	b.Run("KeyFilter/inserts", func(b *testing.B) {
		pick := func() []byte { return append(row(0, 2*r.IntN(rows)+1), byte(written), byte(written>>8)) }
		compare(b, func() {
			key := pick()
			d.Get(key, func([]byte) {})
			put(key)
		}, func() {
			key := pick()
			must(get(d.batch, key, func([]byte) {}))
			put(key)
		})
	})
}
