// Package gate bounds how much work of one kind a node does at once, so that the work that is let in
// still finishes at full speed. The rest waits in order of arrival, until the first in line is overdue.
// Then there is more than can be served, and two things change:
//
//   - The newest goes first, or everything that is served would have waited until it was nearly overdue.
//   - Those that are overdue are refused, oldest first and at a limited rate. A refused client rolls back,
//     prepares its statement anew and begins again, which costs the node a third of a small transaction.
//     A waiting one costs it nothing.
package gate

import (
	"container/list"
	"context"
	"errors"
	"sync"
	"time"
)

// ErrFull means that no place came free in time.
var ErrFull = errors.New("no place came free in time")

// Config is a gate's limits.
type Config struct {
	// A gate starts with MostPlaces, and Adapt keeps it between the two.
	FewestPlaces, MostPlaces int
	// Patience is how long work waits before it is overdue.
	Patience          time.Duration
	RefusalsPerSecond int
}

// A Gate is safe for concurrent use.
type Gate struct {
	config Config

	mu          sync.Mutex
	places      int
	taken       int       // at least places while anything waits
	line        list.List // of *waiter, oldest first
	nextRefusal time.Time // the earliest that it may be
	refuser     *time.Timer
}

type waiter struct {
	due    time.Time
	answer chan error // gets one value, as the waiter is taken out of the line
}

// New returns an empty gate.
func New(c Config) *Gate { return &Gate{config: c, places: c.MostPlaces} }

// Taken returns how many places are.
func (g *Gate) Taken() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.taken
}

// Adapt takes a place away if a piece of work was slow, and otherwise adds one. The
// gate so settles where half of the work is slow, unless it reaches a limit first.
func (g *Gate) Adapt(slow bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if slow {
		g.places = max(g.places-1, g.config.FewestPlaces)
	} else {
		g.places = min(g.places+1, g.config.MostPlaces)
		g.admit()
	}
}

// TryEnter takes a place if one is free.
func (g *Gate) TryEnter() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.take()
}

// Force takes a place whether or not one is free, for work that must not wait.
func (g *Gate) Force() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.taken++
}

// Full reports whether no place is free.
func (g *Gate) Full() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.taken >= g.places
}

func (g *Gate) take() bool {
	if g.taken >= g.places {
		return false
	}
	g.taken++
	return true
}

// Enter takes a place, or returns ErrFull or ctx's cause.
func (g *Gate) Enter(ctx context.Context) error {
	g.mu.Lock()
	if g.take() {
		g.mu.Unlock()
		return nil
	}
	w := &waiter{time.Now().Add(g.config.Patience), make(chan error, 1)}
	inLine := g.line.PushBack(w)
	if g.refuser == nil {
		g.refuser = time.AfterFunc(g.config.Patience, g.refuse)
	}
	g.mu.Unlock()

	select {
	case err := <-w.answer:
		return err
	case <-ctx.Done():
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(w.answer) > 0 {
		return <-w.answer
	}
	g.line.Remove(inLine)
	return context.Cause(ctx)
}

// Leave gives a place back.
func (g *Gate) Leave() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.taken--
	g.admit()
}

// admit gives a waiter the place that may just have come free.
func (g *Gate) admit() {
	switch {
	case g.line.Len() == 0 || !g.take():
	case time.Now().Before(g.firstDue()):
		g.answer(g.line.Front(), nil)
	default:
		g.answer(g.line.Back(), nil)
	}
}

func (g *Gate) firstDue() time.Time { return g.line.Front().Value.(*waiter).due }

func (g *Gate) answer(e *list.Element, err error) { g.line.Remove(e).(*waiter).answer <- err }

// refuse turns away all whose time has come, which is several if a busy node runs it late.
func (g *Gate) refuse() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for g.line.Len() > 0 {
		at := g.firstDue()
		if at.Before(g.nextRefusal) {
			at = g.nextRefusal
		}
		if wait := time.Until(at); wait > 0 {
			g.refuser.Reset(wait)
			return
		}
		g.answer(g.line.Front(), ErrFull)
		g.nextRefusal = at.Add(time.Second / time.Duration(g.config.RefusalsPerSecond))
	}
	g.refuser = nil
}
