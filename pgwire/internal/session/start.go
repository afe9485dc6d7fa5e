package session

import (
	"cmp"

	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// start runs a portal's statement as far as its first row.
func (s *Session) start(p *portal) (err error) {
	p.started = true
	s.countStart(p.statement)
	switch stmt := p.ast.(type) {
	case nil:
	case *ast.Show:
		err = s.show(p, stmt.Name)
	case *ast.Execute:
		err = s.executeNamed(p, stmt)
	case *ast.Fetch:
		err = s.fetch(p, stmt)
	default:
		if p.runsPlan() {
			return s.startPlan(p, p.statement, p.args)
		}
		p.tag, err = s.utility(p)
	}
	return err
}

func (s *Session) startPlan(p *portal, st *statement, args []types.Value) error {
	if command := standalone(st.ast); command != "" {
		if err := s.outsideBlock(command); err != nil {
			return err
		}
	}
	s.admitRescue(st)
	tx, err := s.txnFor(st.ast, st.plan)
	if err != nil {
		return err
	}
	var result *planner.Result
	var vacancy vacancy
	err = s.confirmed(st.plan.Writes, func(before txn.Mark) (err error) {
		if vacancy, err = s.vacancyFor(st.ast); err != nil {
			return err
		}
		if p.lazy {
			result, err = s.planner.Stream(s.ctx, tx, st.plan, args)
		} else {
			result, err = s.planner.Execute(s.ctx, tx, st.plan, args)
		}
		return s.noteResult(result, err, before)
	})
	if err != nil {
		return err
	}
	if p.columns == nil {
		defer result.Close()
	} else {
		p.rows = result
	}
	if p.counted = p.columns != nil && result.Command() == "SELECT"; p.counted {
		p.tag = "SELECT"
	} else {
		p.tag = result.Tag()
	}
	return s.awaitVacancy(vacancy)
}

// noteResult records what a plan that began at a mark has done, and returns its error.
func (s *Session) noteResult(result *planner.Result, err error, before txn.Mark) error {
	if s.planner.BuiltOnline() {
		s.current.confirmed = true // the commit that began the build has seen all earlier ones
	}
	if s.planner.BuiltApart() {
		s.wrote = false // nothing is left to commit, or to roll back
	}
	if err != nil {
		return err
	}
	if s.changed = s.changed || result.Changed(); result.Vain() {
		return s.doubt(before)
	}
	return nil
}

// standalone names a schema change that may not be part of a transaction block.
func standalone(stmt ast.Stmt) string {
	switch stmt := stmt.(type) {
	case *ast.CreateDatabase:
		return "CREATE DATABASE"
	case *ast.CreateIndex:
		if stmt.Concurrently {
			return "CREATE INDEX CONCURRENTLY"
		}
	case *ast.Reindex:
		return stmt.Standalone()
	case *ast.Drop:
		if stmt.Kind == ast.DatabaseObject {
			return "DROP DATABASE"
		} else if stmt.Concurrently {
			return "DROP INDEX CONCURRENTLY"
		}
	}
	return ""
}

// utility runs a statement of the session's own that returns no rows, and returns its tag.
func (s *Session) utility(p *portal) (string, error) {
	switch stmt := p.ast.(type) {
	case *ast.Begin:
		return s.beginBlock(stmt)
	case *ast.Commit:
		return s.endBlock("COMMIT", stmt.Chain)
	case *ast.Rollback:
		return s.endBlock("ROLLBACK", stmt.Chain)
	case *ast.Savepoint:
		return "SAVEPOINT", s.savepoint(stmt.Name)
	case *ast.Release:
		return "RELEASE", s.release(stmt.Name)
	case *ast.RollbackTo:
		return "ROLLBACK", s.rollbackTo(stmt.Name)
	case *ast.SetTransaction:
		return "SET", s.setTransaction(stmt)
	case *ast.SetConstraints:
		return "SET CONSTRAINTS", s.setConstraints(stmt)
	case *ast.Set:
		return s.set(stmt)
	case *ast.Prepare:
		return "PREPARE", s.confirmed(writes(stmt), func(txn.Mark) error { return s.prepareNamed(p.command, stmt) })
	case *ast.Deallocate:
		return s.deallocate(stmt.Name)
	case *ast.Declare:
		return "DECLARE CURSOR", s.declare(p, stmt)
	case *ast.Close:
		return s.closeCursor(stmt.Cursor)
	case *ast.Discard:
		return "DISCARD " + stmt.What, s.discard(stmt.What)
	case *ast.Copy:
		return s.copyConfirmed(stmt)
	case *ast.LockTable:
		return "LOCK TABLE", s.lockTables(stmt)
	case *ast.Vacuum:
		return s.vacuum(stmt)
	case *ast.Listen:
		return "LISTEN", s.listen(stmt.Channel, true)
	case *ast.Unlisten:
		return "UNLISTEN", s.listen(stmt.Channel, false)
	case *ast.Notify:
		return "NOTIFY", s.notify(stmt.Channel, stmt.Payload)
	}
	return "", sqlerr.New(sqlerr.InternalError, "no way to run a %T", p.ast)
}

func (s *Session) copyConfirmed(c *ast.Copy) (tag string, err error) {
	if !c.From { // the plan that it runs is confirmed, if it writes
		return s.copy(c)
	}
	err = s.confirmed(true, func(txn.Mark) (err error) {
		tag, err = s.copy(c)
		return err
	})
	s.changed = s.changed || err == nil && tag != "COPY 0"
	return tag, err
}

func (s *Session) setConstraints(stmt *ast.SetConstraints) error {
	if !s.inBlock() {
		s.warn(errNoBlock("SET CONSTRAINTS"))
	}
	tx, err := s.txn()
	if err != nil {
		return err
	}
	return s.confirmed(s.wrote, func(txn.Mark) error { return s.planner.SetConstraints(s.ctx, tx, stmt) })
}

// discard has nothing to do for TEMP, since there are no temporary tables, nor for PLANS, since
// a plan depends only on the schema.
func (s *Session) discard(what string) error {
	if what == "ALL" {
		if err := s.outsideBlock("DISCARD ALL"); err != nil {
			return err
		}
		s.closePortals(func(*portal) bool { return true })
		s.forgetAll()
		s.settings.ResetAll()
		if err := cmp.Or(s.listen("", false), s.unlockAll()); err != nil {
			return err
		}
	}
	if what == "ALL" || what == "SEQUENCES" {
		s.planner.RestoreDrawn(planner.Drawn{})
	}
	return nil
}

// lockPrivileges has, for each mode of LOCK TABLE that is supported, the privileges of which one is needed.
var lockPrivileges = map[string]catalog.Privileges{
	"ACCESS SHARE":  catalog.Select,
	"ROW SHARE":     catalog.Update | catalog.Delete | catalog.Truncate,
	"ROW EXCLUSIVE": catalog.Insert | catalog.Update | catalog.Delete | catalog.Truncate,
}

// lockTables takes the modes that keep out only schema changes. A reader needs no lock for that,
// since its snapshot keeps the schema, and a writer conflicts with them anyway.
func (s *Session) lockTables(l *ast.LockTable) error {
	if !s.inBlock() {
		return errNoBlock("LOCK TABLE")
	}
	anyOf, supported := lockPrivileges[l.Mode]
	if !supported {
		return sqlerr.Unsupported("LOCK TABLE in %s mode", l.Mode).WithHint("Use an advisory lock, or FOR UPDATE on the rows.")
	}
	return s.checkTables(l.Tables, anyOf)
}

// vacuum only checks its tables: space is reclaimed unasked, and plans use no statistics.
func (s *Session) vacuum(v *ast.Vacuum) (string, error) {
	if v.AnalyzeOnly {
		return "ANALYZE", s.checkTables(v.Tables, catalog.Select)
	}
	if err := s.outsideBlock("VACUUM"); err != nil {
		return "", err
	}
	return "VACUUM", s.checkTables(v.Tables, catalog.Select)
}

func (s *Session) checkTables(names []ast.Name, anyOf catalog.Privileges) error {
	tx, err := s.txn()
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := s.planner.Lookup(tx, name, anyOf); err != nil {
			return err
		}
	}
	return nil
}
