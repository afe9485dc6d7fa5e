package registry

import (
	"context"
	"maps"
	"slices"
	"time"

	"mdcc/catalog"
	"mdcc/planner/engine/internal/census"
	"mdcc/planner/engine/internal/interrupt"
)

// SessionsOf describes this node's sessions of a database, for a census. With end, it also starts to end them.
func (r *Registry) SessionsOf(database catalog.OID, end bool) (found census.Sessions) {
	roles := map[catalog.OID]bool{}
	for _, m := range r.All() {
		if m.Owner.Database != database {
			continue
		}
		found.Count++
		roles[m.Owner.Role] = true
		if end {
			m.Interrupts.Terminate(interrupt.ErrShutdown)
		}
	}
	found.Roles = slices.Collect(maps.Keys(roles))
	return found
}

// EndOrphans ends the sessions whose databases were dropped or renamed although they were in use, because
// they logged in after the census or their node was out of reach. It looks once a second, until ctx ends.
func (r *Registry) EndOrphans(ctx context.Context, latest func() (*catalog.Catalog, error)) {
	tick := time.Tick(time.Second)
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		members := r.All() // first, so that the catalog is no older than any of their logins
		if len(members) == 0 {
			continue
		}
		c, err := latest()
		if err != nil {
			continue
		}
		for _, m := range members {
			if d := c.Database(m.Database); d == nil || d.OID != m.Owner.Database {
				m.Interrupts.Terminate(interrupt.ErrShutdown.WithDetail("Its database was dropped or renamed."))
			}
		}
	}
}
