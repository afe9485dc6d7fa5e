package executor

import (
	"mdcc/catalog"
	"mdcc/planner"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/stale"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// utility runs a statement that has no plan and returns no rows, and returns its tag.
func (x *Executor) utility(p *portal.Portal) (string, error) {
	switch stmt := p.AST.(type) {
	case *ast.Begin, *ast.Commit, *ast.Rollback, *ast.Savepoint, *ast.Release, *ast.RollbackTo:
		return x.Control.Run(stmt)
	case *ast.SetTransaction:
		return "SET", x.Variables.SetTransaction(stmt)
	case *ast.SetConstraints:
		return "SET CONSTRAINTS", x.setConstraints(stmt)
	case *ast.Set:
		return x.Variables.Set(stmt)
	case *ast.Prepare:
		return "PREPARE", x.Stale.Confirm(stale.IsWrite(stmt), func(stale.Start) error { return x.Preparer.PrepareNamed(p.Command, stmt) })
	case *ast.Deallocate:
		return x.Preparer.Deallocate(stmt.Name)
	case *ast.Declare:
		return "DECLARE CURSOR", x.declare(p, stmt)
	case *ast.Close:
		p.Running = false // so that CLOSE ALL closes its own portal too
		return x.Portals.CloseCursor(stmt.Cursor)
	case *ast.Discard:
		return "DISCARD " + stmt.What, x.discard(stmt.What)
	case *ast.Copy:
		return x.copy(stmt)
	case *ast.Do:
		return "DO", x.do(stmt)
	case *ast.LockTable:
		return "LOCK TABLE", x.lockTables(stmt)
	case *ast.Vacuum:
		return x.vacuum(stmt)
	case *ast.Listen:
		return "LISTEN", x.Work.Pending().Listen(x.Listener.Channels(), stmt.Channel)
	case *ast.Unlisten:
		x.Work.Pending().Unlisten(x.Listener.Channels(), stmt.Channel)
		return "UNLISTEN", nil
	case *ast.Notify:
		return "NOTIFY", x.Notify(stmt.Channel, stmt.Payload)
	}
	return "", sqlerr.New(sqlerr.InternalError, "no way to run a %T", p.AST)
}

// Notify adds a notification to the transaction.
func (x *Executor) Notify(channel, payload string) error {
	note := x.Origin
	note.Channel, note.Payload = channel, payload
	return x.Work.Pending().Notify(note)
}

func (x *Executor) show(p *portal.Portal, name string) error {
	rows, err := x.Variables.Show(name)
	if err != nil {
		return err
	}
	p.Rows, p.Tag = portal.List(rows), "SHOW"
	return nil
}

func (x *Executor) setConstraints(stmt *ast.SetConstraints) error {
	if !x.Block.InBlock() {
		x.Reporter.Warn(transaction.ErrNoBlock("SET CONSTRAINTS"))
	}
	tx, err := x.Work.Txn()
	if err != nil {
		return err
	}
	return x.Stale.Confirm(x.Work.Wrote(), func(stale.Start) error { return x.Planner.SetConstraints(x.Interrupts.Context(), tx, stmt) })
}

// discard has nothing to do for TEMP, since there are no temporary tables, nor for PLANS, since
// a plan depends only on the schema.
func (x *Executor) discard(what string) error {
	if what == "ALL" {
		if err := x.Block.RequireStandalone("DISCARD ALL"); err != nil {
			return err
		}
		x.Portals.CloseAll()
		x.Preparer.Set.RemoveNamed()
		x.Variables.Discard()
		x.Work.Pending().Unlisten(nil, "")
		if err := x.Locks.UnlockAll(); err != nil {
			return err
		}
	}
	if what == "ALL" || what == "SEQUENCES" {
		x.Planner.RestoreDrawn(planner.Drawn{})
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
func (x *Executor) lockTables(l *ast.LockTable) error {
	if !x.Block.InBlock() {
		return transaction.ErrNoBlock("LOCK TABLE")
	}
	anyOf, supported := lockPrivileges[l.Mode]
	if !supported {
		return sqlerr.Unsupported("LOCK TABLE in %s mode", l.Mode).WithHint("Use an advisory lock, or FOR UPDATE on the rows.")
	}
	return x.checkTables(l.Tables, anyOf)
}

// vacuum only checks its tables: space is reclaimed unasked, and plans use no statistics.
func (x *Executor) vacuum(v *ast.Vacuum) (string, error) {
	if v.AnalyzeOnly {
		return "ANALYZE", x.checkTables(v.Tables, catalog.Select)
	}
	if err := x.Block.RequireStandalone("VACUUM"); err != nil {
		return "", err
	}
	return "VACUUM", x.checkTables(v.Tables, catalog.Select)
}

func (x *Executor) checkTables(names []ast.Name, anyOf catalog.Privileges) error {
	tx, err := x.Work.Txn()
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := x.Planner.Lookup(tx, name, anyOf); err != nil {
			return err
		}
	}
	return nil
}
