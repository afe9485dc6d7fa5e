package planner

import (
	"slices"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A frame is what one statement must find unchanged after the statements that it has run.
// A session has one for the present statement, and a stack of those of its callers.
type frame struct {
	// scope has the schema, the role and the search path by which the statement's names were resolved.
	scope    *catalog.Scope
	readOnly bool
	// running is nil unless the statement is in the middle of reading or writing rows.
	running suspendable
	// changingSchema says that the statement is a schema change. It may be running the query of CREATE TABLE AS.
	changingSchema bool
}

// A suspendable is a statement that may call functions while it reads or writes rows: a run of a plan, or COPY FROM.
type suspendable interface {
	// Suspend comes before other statements run within it, and Resume after.
	Suspend()
	Resume()
	// InConstraint reports whether it is computing a check or the key of an index.
	InConstraint() bool
	// Tables returns the tables that it names, and whether it writes any.
	Tables() (tables []*catalog.Table, writes bool)
}

// use makes a scope the one that the present statement and its functions see.
func (s *Session) use(scope *catalog.Scope, readOnly bool) {
	s.scope, s.readOnly = scope, readOnly
	s.system.Use(scope, readOnly)
}

var errTooNested = sqlerr.New(sqlerr.StatementTooComplex, "stack depth limit exceeded").
	WithDetail("At most %d statements may run within one another.", limits.NestedStatements)

// Nest suspends the running statement, if there is one, and calls f, which may run others and must close their results.
//
// They see all that the transaction has written so far, each has the session's exported fields as they are when it
// starts, and each has its own limit on memory. The suspended statement keeps its own view, role and search path.
func (s *Session) Nest(tx *txn.Txn, f func() error) error {
	if len(s.callers) == limits.NestedStatements {
		return errTooNested
	}
	if s.changingSchema && s.running == nil {
		return sqlerr.Unsupported("running a statement in the middle of a schema change")
	}
	caller, memory := s.frame, s.env.Memory
	if caller.running != nil {
		caller.running.Suspend()
	}
	s.callers = append(s.callers, caller)
	s.frame = frame{scope: caller.scope, readOnly: caller.readOnly}
	s.env.Memory = nil
	defer func() {
		s.env.Memory = memory
		s.resume()
	}()

	before, schemaChanges := tx.Progress(), s.schemaChanges
	if err := f(); err != nil || s.schemaChanges == schemaChanges {
		return err
	}
	return caller.checkTables(tx, before)
}

// resume makes the latest caller the present statement again.
func (s *Session) resume() {
	last := len(s.callers) - 1
	s.frame = s.callers[last]
	s.callers = slices.Delete(s.callers, last, last+1)
	if s.scope != nil {
		s.system.Use(s.scope, s.readOnly)
	}
	if s.running != nil {
		s.running.Resume()
	}
}

// Depth returns how many statements the present one runs within.
func (s *Session) Depth() int { return len(s.callers) }

// checkTables returns an error if a table that the frame's statement is using has been altered or dropped since some progress.
// The statement would go on by the old definition, and might for one leave its rows out of a new index.
func (f frame) checkTables(tx *txn.Txn, since txn.Progress) error {
	if f.running == nil {
		return nil
	}
	tables, writes := f.running.Tables()
	if writes {
		tables = withRelatives(f.scope.Catalog, tables)
	}
	for _, t := range tables {
		if t.Stored() && tx.RedefinedSince(since, t.Space) {
			return sqlerr.New(sqlerr.ObjectInUse, "cannot change table %q because it is being used by active queries in this session", t.Name)
		}
	}
	return nil
}

// withRelatives adds the tables that foreign keys may make a write of some others read or write.
func withRelatives(cat *catalog.Catalog, tables []*catalog.Table) []*catalog.Table {
	var parents []*catalog.Table
	for i := 0; i < len(tables); i++ {
		for _, fk := range tables[i].ForeignKeys {
			parents = append(parents, cat.Table(fk.Parent))
		}
		for _, fk := range cat.References(tables[i].OID) {
			if !slices.Contains(tables, fk.Table) {
				tables = append(tables, fk.Table)
			}
		}
	}
	return append(tables, parents...)
}

// mayWrite returns an error unless the present statement, which a command names, may write.
func (s *Session) mayWrite(command string) error {
	if s.ReadOnly {
		return sqlerr.New(sqlerr.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", command)
	}
	// The caller may have checked a part of its row already, or have written a part of it.
	if slices.ContainsFunc(s.callers, func(f frame) bool { return f.running != nil && f.running.InConstraint() }) {
		return sqlerr.Unsupported("%s within a constraint or the expression of an index", command)
	}
	return nil
}

// mayChangeSchema is mayWrite for a schema change.
func (s *Session) mayChangeSchema() error {
	if slices.ContainsFunc(s.callers, func(f frame) bool { return f.changingSchema }) {
		return sqlerr.Unsupported("a schema change within another")
	}
	return s.mayWrite("a schema change")
}
