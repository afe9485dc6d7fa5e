// Package activity records what sessions do, for pg_stat_activity and mdcc_statements.
//
// Each session has a Tracker. It publishes the session's present Status, which other sessions read, and it adds
// the session's statements to the node's Table, which keeps totals for each shape of statement. Nothing here
// changes what a statement does, and a replay takes none of it back.
package activity

import (
	"sync"
	"time"

	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/planner/engine/internal/script"
)

// The states that pg_stat_activity shows.
const (
	Active            = "active"
	Idle              = "idle"
	IdleInTransaction = "idle in transaction"
	IdleAborted       = "idle in transaction (aborted)"
)

// A Status is what other sessions may learn of one.
type Status struct {
	Application, Query, State                         string
	BackendStart, TransactionStart, QueryStart, Since time.Time
}

// A Tracker belongs to its session's goroutine, but any goroutine may call Status.
type Tracker struct {
	table Table
	// counted is the statement that the running step counts towards, or nil.
	// An implicit commit counts towards the statement before it.
	counted *Entry

	mu     sync.Mutex
	status Status
}

// NewTracker returns the tracker of a session that starts now.
func NewTracker(table Table) *Tracker {
	return &Tracker{table: table, status: Status{BackendStart: time.Now()}}
}

// Publish sets the session's state since a time. The command is the one that starts then, or nil.
func (t *Tracker) Publish(state, application string, transactionStart, since time.Time, c *script.Command) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := &t.status
	s.Application, s.State, s.TransactionStart, s.Since = application, state, transactionStart, since
	if c == nil {
		return
	}
	s.Query, s.QueryStart = c.Text, since
	if len(c.Source) > limits.CachedQueryBytes {
		s.Query = c.Shape // so that an idle session keeps no large text alive
	}
}

// Status returns what was last published.
func (t *Tracker) Status() Status {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.status
}

// StartCounting counts a run of a statement. What follows counts towards it, until StopCounting.
func (t *Tracker) StartCounting(k Key, plan *planner.Statement, replayed bool) {
	t.counted = t.table.Entry(k)
	t.counted.Change(func(c *Counts) {
		c.SetPlan(plan)
		if replayed {
			c.Replays++
		} else {
			c.Calls++
		}
	})
}

// StopCounting makes what follows count towards no statement.
func (t *Tracker) StopCounting() { t.counted = nil }

// CountTime counts the time of a step that began at started.
func (t *Tracker) CountTime(started time.Time) {
	t.counted.Change(func(c *Counts) { c.Time += time.Since(started) })
}

// CountError counts an error.
func (t *Tracker) CountError() { t.counted.Change(func(c *Counts) { c.Errors++ }) }

// CountMiss counts a missed deadline.
func (t *Tracker) CountMiss() { t.counted.Change(func(c *Counts) { c.Misses++ }) }
