package work

import (
	"context"
	"runtime"
)

// A Poller notices that a statement was cancelled.
type Poller struct {
	// Context may be replaced between rows.
	Context context.Context
	ticks   uint
}

// Tick returns why the statement must end, if it must.
//
// Every millisecond or so it also lets other goroutines run. Go would do that only after ten milliseconds. A commit
// would meet that delay several times, and a flood of statements would wait where the limit on them cannot see it.
func (p *Poller) Tick() error {
	p.ticks++
	if p.ticks%1024 == 0 {
		runtime.Gosched()
	}
	if p.Context.Err() == nil {
		return nil
	}
	return context.Cause(p.Context)
}
