package census

import (
	"context"
	"fmt"
	"time"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
)

// vacancyPoll is the pause between two counts of a database that is still in use.
const vacancyPoll = 100 * time.Millisecond

// AwaitVacancy waits until a database has no sessions. Like PostgreSQL, it gives those that are just ending some time.
// If mayEnd is not nil, the sessions are ended, provided that it allows this for the roles that they logged in as.
func (c *Census) AwaitVacancy(ctx context.Context, d *catalog.Database, mayEnd func(roles []catalog.OID) error) error {
	due := time.Now().Add(limits.DatabaseWait)
	end := false
	for {
		found, err := c.Count(ctx, d.OID, end)
		switch {
		case err != nil || found.Count == 0:
			return err
		case time.Now().After(due):
			return errInUse(d.Name, found.Count)
		case mayEnd != nil:
			if err := mayEnd(found.Roles); err != nil {
				return err
			}
			end = true
		}
		select {
		case <-time.After(vacancyPoll):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func errInUse(database string, sessions int) error {
	others := fmt.Sprintf("are %d other sessions", sessions)
	if sessions == 1 {
		others = "is 1 other session"
	}
	return sqlerr.New(sqlerr.ObjectInUse, `database "%s" is being accessed by other users`, database).WithDetail("There %s using the database.", others)
}
