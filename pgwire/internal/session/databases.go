package session

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/pgwire/internal/rollcall"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A vacancy is a database that a statement drops or renames, and that must therefore have no sessions.
type vacancy struct {
	database *catalog.Database // nil for any other statement
	force    bool
}

// vacancyFor must come before the statement runs, while its database still has its name.
func (s *Session) vacancyFor(stmt ast.Stmt) (v vacancy, err error) {
	var name string
	switch stmt := stmt.(type) {
	case *ast.Drop:
		if stmt.Kind == ast.DatabaseObject {
			name, v.force = stmt.Names[0].Name, stmt.Force
		}
	case *ast.Rename:
		if stmt.Object.Kind == ast.DatabaseObject {
			name = stmt.Object.Name.Name
		}
	}
	if name == "" {
		return v, nil
	}
	c, err := s.catalog()
	if err == nil {
		v.database = c.Database(name)
	}
	return v, err
}

// awaitVacancy comes after the statement has run, so that it has checked the role's rights, and before it commits.
// Like PostgreSQL, it gives sessions that are just ending some time.
func (s *Session) awaitVacancy(v vacancy) error {
	if v.database == nil {
		return nil
	}
	return s.wait("the other nodes' sessions", func(ctx context.Context) error {
		const pause = 100 * time.Millisecond
		for due, end := time.Now().Add(limits.DatabaseWait), false; ; end = v.force {
			found, err := s.shared.roll.Call(ctx, v.database.OID, end)
			switch {
			case err != nil || found.Count == 0:
				return err
			case time.Now().After(due):
				return errInUse(v.database.Name, found.Count)
			case v.force:
				if err := s.mayEndSessionsOf(found.Roles); err != nil {
					return err
				}
			}
			select {
			case <-time.After(pause):
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
	})
}

func errInUse(database string, sessions int) error {
	others := fmt.Sprintf("are %d other sessions", sessions)
	if sessions == 1 {
		others = "is 1 other session"
	}
	return sqlerr.New(sqlerr.ObjectInUse, `database "%s" is being accessed by other users`, database).WithDetail("There %s using the database.", others)
}

func (s *Session) mayEndSessionsOf(roles []catalog.OID) error {
	c, err := s.catalog()
	if err != nil {
		return err
	}
	me := s.currentRole()
	for _, oid := range roles {
		role := catalog.ByOID[*catalog.Role](c, oid)
		if !isSuperuser(c, me) && (role == nil || role.Superuser || !actsAs(c, me, role.Name)) {
			return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to end another role's session")
		}
	}
	return nil
}

// sessionsOf answers a roll call.
func (sh *Shared) sessionsOf(database catalog.OID, end bool) (found rollcall.Sessions) {
	roles := map[catalog.OID]bool{}
	for _, s := range sh.allSessions() {
		if s.owner.Database != database {
			continue
		}
		found.Count++
		roles[s.owner.Role] = true
		if end {
			s.terminate(ErrShutdown)
		}
	}
	found.Roles = slices.Collect(maps.Keys(roles))
	return found
}

// endOrphans ends the sessions whose databases were dropped or renamed all the same, because they
// logged in after the roll call or their node was out of reach. It runs until ctx ends.
func (sh *Shared) endOrphans(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		sessions := sh.allSessions() // first, so that the catalog is no older than any of their logins
		if len(sessions) == 0 {
			continue
		}
		c, err := sh.planner.Catalog()
		if err != nil {
			continue
		}
		for _, s := range sessions {
			if d := c.Database(s.database); d == nil || d.OID != s.owner.Database {
				s.terminate(ErrShutdown.WithDetail("Its database was dropped or renamed."))
			}
		}
	}
}
