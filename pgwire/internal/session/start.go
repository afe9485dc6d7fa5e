package session

import (
	"cmp"
	"slices"

	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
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
	vacancy, err := s.vacancyFor(st.ast)
	if err != nil {
		return err
	}
	result, err := s.planner.Execute(s.ctx, tx, st.plan, args)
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

// standalone names a schema change that may not be part of a transaction block.
func standalone(stmt ast.Stmt) string {
	switch stmt := stmt.(type) {
	case *ast.CreateDatabase:
		return "CREATE DATABASE"
	case *ast.CreateIndex:
		if stmt.Concurrently {
			return "CREATE INDEX CONCURRENTLY"
		}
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
		return "PREPARE", s.prepareNamed(p.command, stmt)
	case *ast.Deallocate:
		return s.deallocate(stmt.Name)
	case *ast.Declare:
		return "DECLARE CURSOR", s.declare(p, stmt)
	case *ast.Close:
		return s.closeCursor(stmt.Cursor)
	case *ast.Discard:
		return "DISCARD " + stmt.What, s.discard(stmt.What)
	case *ast.Copy:
		return s.copy(stmt)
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

func (s *Session) setConstraints(stmt *ast.SetConstraints) error {
	if !s.inBlock() {
		s.warn(errNoBlock("SET CONSTRAINTS"))
	}
	tx, err := s.txn()
	if err != nil {
		return err
	}
	return s.planner.SetConstraints(s.ctx, tx, stmt)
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
		s.planner.DiscardSequences()
	}
	return nil
}

// lockTables takes the modes that keep out only schema changes. A reader needs no lock for that,
// since its snapshot keeps the schema, and a writer conflicts with them anyway.
func (s *Session) lockTables(l *ast.LockTable) error {
	if !s.inBlock() {
		return errNoBlock("LOCK TABLE")
	}
	if !slices.Contains([]string{"ACCESS SHARE", "ROW SHARE", "ROW EXCLUSIVE"}, l.Mode) {
		return sqlerr.Unsupported("LOCK TABLE in %s mode", l.Mode).WithHint("Use an advisory lock, or FOR UPDATE on the rows.")
	}
	return s.checkTables(l.Tables)
}

// vacuum only checks its tables: space is reclaimed unasked, and plans use no statistics.
func (s *Session) vacuum(v *ast.Vacuum) (string, error) {
	if v.AnalyzeOnly {
		return "ANALYZE", s.checkTables(v.Tables)
	}
	if err := s.outsideBlock("VACUUM"); err != nil {
		return "", err
	}
	return "VACUUM", s.checkTables(v.Tables)
}

func (s *Session) checkTables(names []ast.Name) error {
	tx, err := s.txn()
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := s.planner.Lookup(tx, name); err != nil {
			return err
		}
	}
	return nil
}
