// Package archive keeps the states of a storage node that other nodes may read, and answers their reads from them.
// It starts no goroutine, reads no clock and opens no socket, so package remote and the simulator run the same code.
//
// It has two kinds of state. The history (package past) can serve any vector of the last limits.PastKept. A pin keeps
// one older vector for one reader, until that reader leaves it out of its list or its lease ends.
//
// Its owner must Add every batch that changed the records, in order, and call Trim about once a second. While no other
// node has a reason to read here, the archive keeps nothing. Read answers as of exactly the vector that it is given,
// or says which parts it lacks as of that vector.
package archive

import (
	"encoding/binary"
	"math"
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/internal/past"
	"mdcc/replica/vector"
)

const forever = time.Duration(math.MaxInt64)

// An Archive is safe for concurrent use.
type Archive struct {
	mu      sync.Mutex
	history past.History
	// wantedUntil is when the history is dropped. It is 0 while there is none.
	wantedUntil time.Duration
	leases      map[string]lease // by reader
	pinnedBytes int
}

// A lease is one reader's pins.
type lease struct {
	views map[string]*past.View // by keyOf their vectors
	until time.Duration
}

// New returns an empty archive.
func New() *Archive {
	return &Archive{history: past.History{Limits: past.DefaultLimits}, leases: map[string]lease{}}
}

// Add takes in a batch and the state after it, which the archive closes. Wanted says whether other nodes have a
// reason to read here. Once they have none, the history goes on for limits.PastKept, for the snapshots still open.
func (a *Archive) Add(b past.Batch, after past.Frozen, wanted bool, now time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case wanted:
		a.wantedUntil = forever
	case a.wantedUntil == 0:
		after.Close()
		return
	default:
		a.wantedUntil = min(a.wantedUntil, now+limits.PastKept)
	}
	a.history.Add(now, b, after)
}

func keyOf(v vector.Vector) string {
	var b []byte
	for _, p := range v {
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(p.Log)), p.Seq)
	}
	return string(b)
}

// At returns the records as of a vector for a reader, or nil. The caller must close the view.
func (a *Archive) At(reader string, v vector.Vector) *past.View {
	a.mu.Lock()
	defer a.mu.Unlock()
	if l, found := a.leases[reader]; found {
		if view := l.views[keyOf(v)]; view != nil {
			return view.Retain()
		}
	}
	return a.history.At(v)
}

// Pin replaces a reader's pins by those of the vectors that can be had within the limits, and renews its lease.
func (a *Archive) Pin(reader string, vectors []vector.Vector, now time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	old, views := a.leases[reader].views, map[string]*past.View{}
	for _, v := range vectors[:min(len(vectors), limits.PinsPerNode)] {
		switch key := keyOf(v); {
		case views[key] != nil:
		case old[key] != nil:
			views[key] = old[key]
			delete(old, key)
		default:
			if view := a.newPin(v); view != nil {
				views[key] = view
			}
		}
	}
	a.endLease(reader)
	if len(views) > 0 {
		a.leases[reader] = lease{views, now + limits.PinLease}
	}
}

// newPin returns a view that counts against limits.PinnedBytes, or nil if there is no such view or no room for it.
func (a *Archive) newPin(v vector.Vector) *past.View {
	view := a.history.At(v)
	if view == nil {
		return nil
	}
	if a.pinnedBytes+view.Bytes() > limits.PinnedBytes {
		view.Close()
		return nil
	}
	a.pinnedBytes += view.Bytes()
	return view
}

func (a *Archive) endLease(reader string) {
	for _, view := range a.leases[reader].views {
		a.pinnedBytes -= view.Bytes()
		view.Close()
	}
	delete(a.leases, reader)
}

// Trim drops the states and the leases that have expired.
func (a *Archive) Trim(now time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.history.Trim(now)
	if now >= a.wantedUntil {
		a.history.Clear()
		a.wantedUntil = 0
	}
	for reader, l := range a.leases {
		if now >= l.until {
			a.endLease(reader)
		}
	}
}

// Close drops everything. Views that are open stay good.
func (a *Archive) Close() { a.Trim(forever) }

// Contents counts the pins, and says whether a history is kept.
func (a *Archive) Contents() (pins int, history bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, l := range a.leases {
		pins += len(l.views)
	}
	return pins, a.wantedUntil != 0
}
