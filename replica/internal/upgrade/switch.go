// Package upgrade decides when a cluster may use a newer format, so that it can be upgraded a node at a time.
//
// Every frame between storage nodes says which format its sender has in force, and which it is ready for.
// A node raises its format once all members are ready, or when it hears that another node has. It marks its store
// first, so an older binary refuses any store that may hold what it cannot read. From then on it has no link with
// a node that reads less. If such a node appears after all, it is therefore only cut off, which is always safe.
package upgrade

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/internal/version"
)

// Config describes a node's part in the switch.
type Config struct {
	// InForce is what the node's store is marked with.
	InForce version.Format
	// Mark makes a new format durable.
	Mark func(version.Format) error
	// ExpectsStateless means that stateless nodes may be about to come back to this one.
	ExpectsStateless bool
}

// A Switch holds the format that is in force on a node. It is safe for concurrent use.
type Switch struct {
	inForce atomic.Uint32
	mark    func(version.Format) error

	mu      sync.Mutex
	members []string                  // the others; nil until known
	ready   map[string]version.Format // by member, as last heard
	// A stateless node has no link to speak for itself, so the nodes that it calls are not ready while it is older.
	olderCalls int
	heldUntil  time.Time
}

// New returns a switch that stays as it is until SetMembers.
func New(cfg Config) *Switch {
	s := &Switch{mark: cfg.Mark, ready: map[string]version.Format{}}
	s.inForce.Store(uint32(cfg.InForce))
	if cfg.ExpectsStateless {
		s.heldUntil = time.Now().Add(limits.OlderNodeAbsence)
	}
	return s
}

// InForce returns the format that every node can read.
func (s *Switch) InForce() version.Format { return version.Format(s.inForce.Load()) }

// Ready returns the format that this node and the stateless nodes that use it can read.
func (s *Switch) Ready() version.Format {
	if s.InForce() == version.Newest {
		return version.Newest
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.readyLocked()
}

func (s *Switch) readyLocked() version.Format {
	if s.olderCalls > 0 || time.Now().Before(s.heldUntil) {
		return s.InForce()
	}
	return version.Newest
}

// Check returns an error unless a node that reads up to the given format can work with this one.
func (s *Switch) Check(node string, reads version.Format) error {
	if inForce := s.InForce(); reads < inForce {
		return fmt.Errorf("the cluster has moved to format %d, and node %q reads up to %d: give it a newer mdcc", inForce, node, reads)
	}
	return nil
}

// SetMembers names the other storage nodes.
func (s *Switch) SetMembers(others []string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.members = append([]string{}, others...)
	return s.raiseIfAllReady()
}

// Hear takes note of the format that a member is ready for.
func (s *Switch) Hear(member string, ready version.Format) error {
	if s.InForce() == version.Newest {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ready[member] = ready
	return s.raiseIfAllReady()
}

// Forget drops what a member said, since it has gone and may come back as an older version.
func (s *Switch) Forget(member string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.ready, member)
}

// Poll raises the format if only the passing of time had kept it down.
func (s *Switch) Poll() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.raiseIfAllReady()
}

// Follow takes over the format that another node has in force. Call it before acting on what that node sent.
func (s *Switch) Follow(inForce version.Format) error {
	if inForce <= s.InForce() {
		return nil
	} else if inForce > version.Newest {
		return fmt.Errorf("the cluster has moved to format %d, and this version of mdcc reads up to %d", inForce, version.Newest)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.raise(inForce)
}

// Hold keeps the format as it is during a call from an older stateless node, and for a while after its release.
func (s *Switch) Hold() (release func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.olderCalls++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.olderCalls--
		s.heldUntil = time.Now().Add(limits.OlderNodeAbsence)
	}
}

func (s *Switch) raiseIfAllReady() error {
	if s.members == nil {
		return nil
	}
	least := s.readyLocked()
	for _, member := range s.members {
		least = min(least, s.ready[member])
	}
	return s.raise(least)
}

func (s *Switch) raise(to version.Format) error {
	if to <= s.InForce() {
		return nil
	}
	if err := s.mark(to); err != nil {
		return err
	}
	s.inForce.Store(uint32(to))
	return nil
}
