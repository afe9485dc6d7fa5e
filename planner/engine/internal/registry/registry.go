// Package registry lists the sessions of a node, and is how anything outside a session reaches it: a cancel request,
// pg_terminate_backend, pg_stat_activity, a shortage of memory, a shutdown, or the drop of its database.
//
// It sees each session as a Member, which has only what is safe to use from another goroutine. It also enforces
// max_connections.
package registry

import (
	"crypto/rand"
	"crypto/subtle"
	"maps"
	mathrand "math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/roles"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// An Identity is who a session is. It never changes once the session has been added.
type Identity struct {
	Login, Database string
	Owner           txn.Owner
	// Add sets these. Only whoever knows both can cancel the session's work without logging in.
	ProcessID uint32
	Secret    [4]byte
}

// A Member is a session as others see it.
type Member struct {
	Identity
	Activity   *activity.Tracker
	Interrupts *interrupt.Scope
	Ticket     *admission.Ticket
}

// A Registry is safe for concurrent use. The zero value has room for no session.
type Registry struct {
	draining atomic.Bool

	mu      sync.Mutex
	limit   int
	members map[uint32]*Member // by process id
}

// SetLimit sets max_connections. The sessions that are open stay.
func (r *Registry) SetLimit(sessions int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.limit = sessions
}

// Limit returns max_connections.
func (r *Registry) Limit() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.limit
}

// Add gives a session its process id and its secret, if the node has room for it.
func (r *Registry) Add(m *Member, superuser bool) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	reserved := min(limits.SuperuserConnections, r.limit/2)
	switch free := r.limit - len(r.members); {
	case free <= 0:
		return sqlerr.New(sqlerr.TooManyConnections, "sorry, too many clients already").
			WithDetail("This node's limit is %d connections.", r.limit)
	case free <= reserved && !superuser:
		return sqlerr.New(sqlerr.TooManyConnections, "remaining connection slots are reserved for superusers").
			WithDetail("This node's limit is %d connections, and the last %d are reserved.", r.limit, reserved)
	}
	for m.ProcessID == 0 || r.members[m.ProcessID] != nil {
		m.ProcessID = uint32(mathrand.Int32())
	}
	_, _ = rand.Read(m.Secret[:]) // cannot fail
	if r.members == nil {
		r.members = map[uint32]*Member{}
	}
	r.members[m.ProcessID] = m
	return nil
}

// Remove undoes Add.
func (r *Registry) Remove(m *Member) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.members, m.ProcessID)
}

// Len returns how many sessions there are.
func (r *Registry) Len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.members)
}

// All returns the sessions, in no order.
func (r *Registry) All() []*Member {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Collect(maps.Values(r.members))
}

// Find returns the session with a process id, or nil.
func (r *Registry) Find(processID uint32) *Member {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.members[processID]
}

// Cancel stops the present request of a session, if the secret is that session's.
func (r *Registry) Cancel(processID uint32, secret []byte) {
	if m := r.Find(processID); m != nil && subtle.ConstantTimeCompare(m.Secret[:], secret) == 1 {
		m.Interrupts.Cancel()
	}
}

// Signal cancels the session's request, or ends the session, if the role may do that.
func (m *Member) Signal(c *catalog.Catalog, role string, terminate bool) error {
	permitted := roles.ActsAs(c, role, m.Login) || roles.ActsAs(c, role, "pg_signal_backend")
	if !permitted || roles.IsSuperuser(c, m.Login) && !roles.IsSuperuser(c, role) {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to signal another role's session")
	}
	if terminate {
		m.Interrupts.Terminate(interrupt.ErrShutdown)
	} else {
		m.Interrupts.Cancel()
	}
	return nil
}

// InterruptLongStatements ends those that have run for too long for a node that is short of memory.
func (r *Registry) InterruptLongStatements() {
	for _, m := range r.All() {
		if m.Ticket.RunningFor() > limits.ShortMemoryTime {
			m.Interrupts.Interrupt(admission.ErrMemoryShort)
		}
	}
}

// Drain wakes every session, so that it finds Draining true.
func (r *Registry) Drain() {
	r.draining.Store(true)
	for _, m := range r.All() {
		m.Interrupts.Wake()
	}
}

// Draining reports whether sessions must end as soon as they are outside a transaction.
func (r *Registry) Draining() bool { return r.draining.Load() }
