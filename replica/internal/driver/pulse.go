package driver

import (
	"sync/atomic"
	"time"

	"mdcc/internal/uptime"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
)

// A Pulse notices that the process was paused or the machine suspended, by a gap between its own beats.
// The protocol machine cannot tell that from one of its own long steps. The zero value is ready.
type Pulse struct {
	lastBeat, resumedAt atomic.Int64 // by package uptime
}

const (
	beatEvery = 250 * time.Millisecond
	// shortestPause is longer than a busy machine keeps a goroutine waiting.
	shortestPause = 2 * time.Second
)

// Run beats until the node stops, and tells the driver's machine of each pause.
func (p *Pulse) Run(d *Driver) {
	ticker := time.NewTicker(beatEvery)
	defer ticker.Stop()
	for {
		now := uptime.Now()
		if p.paused(now) {
			p.resumedAt.Store(int64(now))
			go d.Tell(loop.Machine.Resumed)
		}
		p.lastBeat.Store(int64(now))
		select {
		case <-ticker.C:
		case <-d.running.Done():
			return
		}
	}
}

func (p *Pulse) paused(now time.Duration) bool {
	beat := time.Duration(p.lastBeat.Load())
	return beat != 0 && now-beat > shortestPause
}

// CatchingUp reports whether a status says that the node is catching up, or is from before a pause that will make it so.
func (p *Pulse) CatchingUp(s *protocol.Status) bool {
	if s.CatchingUp || s.ResumedAt == 0 || len(s.Peers) == 1 {
		return s.CatchingUp
	}
	return p.paused(uptime.Now()) || s.ResumedAt < time.Duration(p.resumedAt.Load())
}
