package session

import (
	"cmp"

	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A statement is a command that is ready to be bound. It is immutable.
type statement struct {
	command
	params  []*types.Type
	fromSQL bool // PREPARE made it
	// plan is nil for what the session runs itself. That of DECLARE is its query's.
	plan *planner.Statement
}

// prepare plans a command, given the types that the client declared. Zero means to infer one.
func (s *Session) prepare(c command, oids []uint32) (*statement, error) {
	s.source = c.source
	if err := s.admit(c.ast); err != nil {
		return nil, err
	}
	planned, err := s.forPlanner(c.ast)
	if err != nil {
		return nil, err
	} else if planned == nil {
		st := &statement{command: c}
		for _, oid := range oids { // nothing will read the arguments, so any type that takes them does
			st.params = append(st.params, cmp.Or(types.ByOID(oid), types.Text))
		}
		return st, nil
	}
	tx, err := s.txn()
	if err != nil {
		return nil, err
	}
	plan, err := s.planner.Prepare(tx, c.key, planned, oids)
	if err != nil {
		return nil, err
	}
	return &statement{command: c, params: plan.Params, plan: plan}, nil
}

// prepareConfirmed is prepare, with the error of a write checked against the latest schema.
func (s *Session) prepareConfirmed(c command, oids []uint32) (st *statement, err error) {
	err = s.confirmed(writes(c.ast), func(txn.Mark) (err error) {
		st, err = s.prepare(c, oids)
		return err
	})
	return st, err
}

// forPlanner returns what the planner gets of a statement, or nil if the session runs all of it.
func (s *Session) forPlanner(stmt ast.Stmt) (ast.Stmt, error) {
	switch stmt := stmt.(type) {
	case *ast.AlterDatabaseSet:
		checked := *stmt
		if isPlacement(stmt.Set.Name) {
			return stmt, nil
		}
		return &checked, s.checkDefault(&checked.Set)
	case *ast.AlterRoleSet:
		checked := *stmt
		return &checked, s.checkDefault(&checked.Set)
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

// refreshNamed returns the named statement as planned for the present schema.
func (s *Session) refreshNamed(name string) (*statement, error) {
	st, err := s.statement(name)
	if err != nil {
		return nil, err
	}
	s.source = st.source
	if err := s.admit(st.ast); err != nil || st.plan == nil {
		return st, err
	}
	tx, err := s.txn()
	if err != nil {
		return nil, err
	}
	plan, err := s.planner.Refresh(tx, st.plan)
	if err != nil || plan == st.plan {
		return st, err
	}
	st = &statement{st.command, plan.Params, st.fromSQL, plan}
	s.forget(name)
	return st, s.remember(name, st)
}

// columnsOf returns the columns of a statement's result, or nil if it has none.
func (s *Session) columnsOf(st *statement) []planner.Column {
	switch stmt := st.ast.(type) {
	case *ast.Declare:
		return nil
	case *ast.Show:
		return s.showColumns(stmt.Name)
	case *ast.Execute:
		if stmt.Explain != nil {
			return []planner.Column{{Name: "QUERY PLAN", Type: types.Text}}
		}
		if target := s.statements[stmt.Name]; target != nil && target.runsPlan() {
			return target.plan.Columns
		}
	case *ast.Fetch:
		if cursor := s.portals[stmt.Cursor]; cursor != nil && !stmt.Move {
			return cursor.columns
		}
	}
	if st.plan == nil {
		return nil
	}
	return st.plan.Columns
}

func (st *statement) runsPlan() bool {
	_, declares := st.ast.(*ast.Declare)
	return st.plan != nil && !declares
}

func (st *statement) paramOIDs() []uint32 {
	oids := make([]uint32, len(st.params))
	for i, t := range st.params {
		oids[i] = t.OID
	}
	return oids
}

func errNoParameter(n int) error {
	return sqlerr.New(sqlerr.UndefinedParameter, "there is no parameter $%d", n)
}

func (s *Session) statement(name string) (*statement, error) {
	switch {
	case name == "" && s.unnamed != nil:
		return s.unnamed, nil
	case name == "":
		return nil, sqlerr.New(sqlerr.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	case s.statements[name] == nil:
		return nil, sqlerr.New(sqlerr.InvalidSQLStatementName, `prepared statement "%s" does not exist`, name).WithRoutine("FetchPreparedStatement")
	}
	return s.statements[name], nil
}

func (s *Session) remember(name string, st *statement) error {
	bytes := len(name) + len(st.source)
	switch {
	case name == "":
		s.unnamed = st
	case s.statements[name] != nil:
		return sqlerr.New(sqlerr.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
	case len(s.statements) >= limits.PreparedStatements || s.preparedBytes+bytes > limits.PreparedBytes:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "too many prepared statements").
			WithDetail("A session may have %d, with %d bytes of text.", limits.PreparedStatements, limits.PreparedBytes)
	case s.preparedBytes+bytes > limits.ShortMemoryBytes && s.shared.CheckMemory() != nil:
		return errMemoryShort
	default:
		s.ownStatements()[name] = st
		s.preparedBytes += bytes
	}
	return nil
}

func (s *Session) forget(name string) {
	if name == "" {
		s.unnamed = nil
	} else if st := s.statements[name]; st != nil {
		delete(s.ownStatements(), name)
		s.preparedBytes -= len(name) + len(st.source)
	}
}

func (s *Session) forgetAll() { s.statements, s.preparedBytes, s.ownsStatements = nil, 0, false }

// prepareNamed runs PREPARE, which is the command c.
func (s *Session) prepareNamed(c command, p *ast.Prepare) error {
	tx, err := s.txn()
	if err != nil {
		return err
	}
	oids := make([]uint32, len(p.Types))
	for i, name := range p.Types {
		t, err := s.planner.Type(tx, name)
		if err != nil {
			return err
		}
		oids[i] = t.OID
	}
	c.ast = p.Stmt
	st, err := s.prepare(c, oids)
	if err != nil {
		return err
	}
	st.fromSQL = true
	return s.remember(p.Name, st)
}

// executeNamed runs EXECUTE in the portal p.
func (s *Session) executeNamed(p *portal, e *ast.Execute) error {
	st, err := s.statement(e.Name)
	switch {
	case err != nil:
		return err
	case !st.runsPlan():
		return sqlerr.Unsupported("EXECUTE of a utility statement")
	case len(e.Args) != len(st.params) && len(st.params) > 0:
		return sqlerr.New(sqlerr.SyntaxError, `wrong number of parameters for prepared statement "%s"`, e.Name).
			WithDetail("Expected %d parameters but got %d.", len(st.params), len(e.Args))
	}
	var args []types.Value
	err = s.confirmed(st.plan.Writes, func(txn.Mark) (err error) {
		st, args, err = s.bindNamed(p, e)
		return err
	})
	if err != nil {
		return err
	}
	if err := p.expect(st.plan.Columns); err != nil {
		return err
	}
	s.source = "" // from here on, positions are in a text that the client is not looking at
	return s.startPlan(p, st, args)
}

// bindNamed returns the plan that an EXECUTE runs, and its arguments.
func (s *Session) bindNamed(p *portal, e *ast.Execute) (st *statement, args []types.Value, err error) {
	if st = s.statements[e.Name]; e.Explain != nil {
		st, err = s.prepare(command{ast: &ast.Explain{Options: e.Explain.Options, Stmt: st.ast}}, st.paramOIDs())
	} else {
		st, err = s.refreshNamed(e.Name)
	}
	if err != nil {
		s.source = ""
		return nil, nil, err
	}
	s.source = p.source
	args = make([]types.Value, len(st.params))
	bytes := 0
	for i, t := range st.params {
		if args[i], err = s.planner.Evaluate(s.tx, e.Args[i], t); err != nil {
			return nil, nil, err
		}
		if bytes += args[i].Size(); bytes > limits.RowBytes {
			return nil, nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "the arguments of EXECUTE are over the limit of %d bytes", limits.RowBytes)
		}
	}
	return st, args, nil
}

func (s *Session) deallocate(name string) (string, error) {
	if name == "" {
		s.forgetAll()
		return "DEALLOCATE ALL", nil
	}
	_, err := s.statement(name)
	s.forget(name)
	return "DEALLOCATE", err
}
