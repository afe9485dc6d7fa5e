package prepared

import (
	"cmp"
	"strings"

	"mdcc/planner"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/script"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/planner/engine/password"
	"mdcc/sql/ast"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Preparer prepares the statements of one session.
type Preparer struct {
	Set     *Set
	Planner *planner.Session
	// Reporter is told the source of each statement.
	Reporter *report.Reporter
	// Block says whether the transaction has failed, and Interrupts whether the step must stop.
	Block      interface{ Failed() bool }
	Interrupts interface{ Err() error }
	// Work gives the transaction in which the catalog is read.
	Work interface{ Txn() (*txn.Txn, error) }
	// Variables checks the value in an ALTER DATABASE or ALTER ROLE ... SET.
	Variables interface{ CheckDefault(*ast.Set) error }
}

// Allow refuses a statement that may not run now: in a failed transaction, all that do not lead out of it,
// and after an interrupt, nearly all.
func (p *Preparer) Allow(stmt ast.Stmt) error {
	switch stmt.(type) {
	case nil, *ast.Commit, *ast.Rollback, *ast.RollbackTo:
		return nil
	}
	if p.Block.Failed() {
		return transaction.ErrFailed
	}
	switch stmt.(type) {
	case *ast.Set, *ast.Show: // a deadline must not keep a client from lifting it
		return nil
	}
	return p.Interrupts.Err()
}

// Prepare plans a command, given the types that the client declared. Zero means to infer one.
func (p *Preparer) Prepare(c script.Command, oids []uint32) (*Statement, error) {
	p.Reporter.Source = c.Source
	if err := p.Allow(c.AST); err != nil {
		return nil, err
	}
	planned, err := p.forPlanner(c.AST)
	if err != nil {
		return nil, err
	}
	if planned == nil {
		st := &Statement{Command: c}
		for _, oid := range oids { // nothing will read the arguments, so any type that takes them does
			st.Params = append(st.Params, cmp.Or(types.ByOID(oid), types.Text))
		}
		return st, nil
	}
	tx, err := p.Work.Txn()
	if err != nil {
		return nil, err
	}
	plan, err := p.Planner.Prepare(tx, c.Key, planned, oids)
	if err != nil {
		return nil, err
	}
	return &Statement{Command: c, Params: plan.Params, Plan: plan}, nil
}

// forPlanner returns what the planner gets of a statement, or nil if the engine runs all of it.
// Sessions share the statement, so whatever changes it works on a copy.
func (p *Preparer) forPlanner(stmt ast.Stmt) (ast.Stmt, error) {
	switch stmt := stmt.(type) {
	case *ast.AlterDatabaseSet:
		if isPlacement(stmt.Set.Name) {
			return stmt, nil
		}
		checked := *stmt
		return &checked, p.Variables.CheckDefault(&checked.Set)
	case *ast.AlterRoleSet:
		checked := *stmt
		return &checked, p.Variables.CheckDefault(&checked.Set)
	case *ast.CreateRole:
		checked := *stmt
		return &checked, hidePassword(&checked.Options)
	case *ast.AlterRole:
		checked := *stmt
		return &checked, hidePassword(&checked.Options)
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *ast.Explain, ast.DDL:
		return stmt, nil
	case *ast.Declare:
		return stmt.Query, nil
	}
	return nil, nil
}

// isPlacement reports whether a name is a default of a database's tables, which the catalog checks and keeps.
func isPlacement(name string) bool {
	name = strings.TrimPrefix(name, "mdcc.")
	return name == "home_region" || name == "ballots"
}

// hidePassword replaces a password by its verifier.
func hidePassword(o *ast.RoleOptions) error {
	if o.Password == nil {
		return nil
	}
	verifier, err := password.Verifier(*o.Password)
	o.Password = &verifier
	return err
}

// Refresh returns the named statement as planned for the present schema.
func (p *Preparer) Refresh(name string) (*Statement, error) {
	st, err := p.Set.Get(name)
	if err != nil {
		return nil, err
	}
	p.Reporter.Source = st.Source
	if err := p.Allow(st.AST); err != nil || st.Plan == nil {
		return st, err
	}
	tx, err := p.Work.Txn()
	if err != nil {
		return nil, err
	}
	plan, err := p.Planner.Refresh(tx, st.Plan)
	if err != nil || plan == st.Plan {
		return st, err
	}
	st = &Statement{Command: st.Command, Params: plan.Params, Plan: plan, FromSQL: st.FromSQL}
	p.Set.Remove(name)
	return st, p.Set.Add(name, st)
}

// PrepareNamed runs PREPARE, which is the command c.
func (p *Preparer) PrepareNamed(c script.Command, stmt *ast.Prepare) error {
	tx, err := p.Work.Txn()
	if err != nil {
		return err
	}
	oids := make([]uint32, len(stmt.Types))
	for i, name := range stmt.Types {
		t, err := p.Planner.Type(tx, name)
		if err != nil {
			return err
		}
		oids[i] = t.OID
	}
	c.AST = stmt.Stmt
	st, err := p.Prepare(c, oids)
	if err != nil {
		return err
	}
	st.FromSQL = true
	return p.Set.Add(stmt.Name, st)
}

// Deallocate runs DEALLOCATE, and returns its tag. No name means all.
func (p *Preparer) Deallocate(name string) (string, error) {
	if name == "" {
		p.Set.RemoveNamed()
		return "DEALLOCATE ALL", nil
	}
	_, err := p.Set.Get(name)
	p.Set.Remove(name)
	return "DEALLOCATE", err
}
