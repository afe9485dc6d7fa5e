package loop

import (
	"math/rand/v2"
	"testing"
	"time"

	"mdcc/internal/limits"
)

func TestBatchesAreSpacedOnlyWhileSyncsQueue(t *testing.T) {
	const micro = time.Microsecond
	r := rand.New(rand.NewPCG(1, 0))
	between := func(low, high time.Duration) time.Duration { return low + time.Duration(r.Int64N(int64(high-low))) }
	var p pacer
	for _, phase := range []struct {
		name         string
		transactions int
		sync         func() time.Duration
		want         time.Duration
	}{
		{"a fast disk", 50, func() time.Duration { return between(200*micro, 500*micro) }, 0},
		{"a busy machine", 50, func() time.Duration { return between(200*micro, 5000*micro) }, limits.BatchSpacing},
		{"a lone client on it", 1, func() time.Duration { return between(200*micro, 5000*micro) }, 0},
		{"an uneven disk", 50, func() time.Duration { return between(1000*micro, 3000*micro) }, 0},
		{"a slow disk", 50, func() time.Duration { return between(1500*micro, 1900*micro) }, 0},
		{"some long stalls", 50, func() time.Duration { return 300*micro + time.Duration(r.IntN(5)/4)*time.Second }, 0},
	} {
		const settling, judged = 1000, 200
		for range settling {
			p.note(phase.sync(), phase.transactions)
		}
		right := 0
		for range judged {
			p.note(phase.sync(), phase.transactions)
			if p.spacing() == phase.want {
				right++
			}
		}
		if right < judged*9/10 {
			t.Errorf("with %s, %d of %d batches are %v apart", phase.name, right, judged, phase.want)
		}
	}
}
