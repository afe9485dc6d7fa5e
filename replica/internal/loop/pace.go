package loop

import (
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
)

// A pacer spaces out batches while the machine is congested. A batch costs a sync, a message to each peer and the
// wake-ups of both, whatever it holds. So when processors are short, fewer and larger ones all end sooner.
//
// The sign of congestion is that many transactions are under way, and the usual sync takes over twice as long as a quick one,
// since it waits for a processor or behind other writes. A disk that is merely slow or uneven does not show it.
type pacer struct {
	apart atomic.Int64

	// These belong to the goroutine that calls note.
	quick, usual percentile
	crowd        int // the transactions of the last few batches, at their most
}

// spacing returns the least time from one batch that writes to the next.
func (p *pacer) spacing() time.Duration { return time.Duration(p.apart.Load()) }

// note takes in how long a batch's sync took, and how many transactions it committed or left undecided.
func (p *pacer) note(took time.Duration, transactions int) {
	const (
		jitter = 400 * time.Microsecond
		gain   = 12
		many   = 8
	)
	usual, quick := p.usual.follow(took, 50), p.quick.follow(took, 10)
	p.crowd = max(min(transactions, 2*many), p.crowd-1)
	if p.crowd < many {
		p.apart.Store(0)
		return
	}
	p.apart.Store(int64(min(max(gain*(usual-quick-max(quick, jitter)), 0), limits.BatchSpacing)))
}

// A percentile estimates the time that a given share of recent syncs stay below. Each sync moves it by a small step.
type percentile time.Duration

func (p *percentile) follow(took time.Duration, percent int) time.Duration {
	at := time.Duration(*p)
	switch step := at/10 + time.Microsecond; {
	case at == 0:
		at = took
	case took > at:
		at += step * time.Duration(percent) / 100
	default:
		at -= step * time.Duration(100-percent) / 100
	}
	*p = percentile(at)
	return at
}
