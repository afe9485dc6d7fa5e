package planner

import (
	"context"
	"slices"
	"strings"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/system"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/exec"
	"mdcc/planner/internal/exec/eval"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Session prepares and runs the statements of one connection, on one goroutine at a time.
// Its owner keeps the exported fields up to date. Each method that takes a transaction starts a statement in it.
type Session struct {
	User, Database string
	// SessionUser is the role that SET ROLE started from.
	SessionUser string
	SearchPath  []string
	ReadOnly    bool
	Bounds      Bounds
	// Alone says that the next statement is a whole transaction, so a schema change may be built online.
	// It does not hold for a statement that runs within another.
	Alone bool
	// Latest says that each statement first waits for a majority, as mdcc.read_mode = latest has it.
	Latest bool
	// CommitMode tells EXPLAIN which stage answers a commit.
	CommitMode txn.Mode
	// SLO is what EXPLAIN compares its prediction with, unless it is 0.
	SLO time.Duration
	// Notice sends a notice to the client, and Settings lists the rows of pg_settings.
	Notice   func(*sqlerr.Error)
	Settings func() []catalog.Setting

	Builds

	planner *Planner
	env     *builtin.Env
	system  *system.Session

	// frame is the present statement's, and callers has those of the statements that it runs within.
	frame
	callers  []frame
	spareRun *exec.Run
	// schemaChanges counts those that the session has started.
	schemaChanges int

	// latest is the scope of the statement that started last, at any depth, and names is its namespace.
	latest *catalog.Scope
	names  namespace

	// These belong to the transaction.
	deferred    rows.Deferred
	lastWritten *catalog.Table
}

// A namespace is everything besides the schema that decides what a statement's text means.
type namespace struct {
	database, role catalog.OID
	searchPath     string
}

// NewSession returns a session whose functions see env.
func (p *Planner) NewSession(env *builtin.Env) *Session {
	return &Session{planner: p, env: env, system: system.NewSession(p.db, env, p.functions, p.sequences), Notice: func(*sqlerr.Error) {}}
}

// enter starts a statement, and finds the schema that it sees.
func (s *Session) enter(tx *txn.Txn) error {
	if err := tx.Statement(); err != nil {
		return err
	}
	cat, err := s.planner.catalogs.Load(tx)
	if err != nil {
		return err
	}
	followMoves(tx, s.latest, cat)
	if !s.isCurrent(s.latest, cat) {
		scope, err := cat.Scope(s.Database, s.User, s.SearchPath)
		if err != nil {
			return err
		}
		scope.Settings = s.Settings
		s.latest, s.names = scope, namespace{scope.Database.OID, scope.Role.OID, strings.Join(s.SearchPath, "\x00")}
	}
	s.use(s.latest, s.ReadOnly)
	return nil
}

// isCurrent reports whether a scope is of a catalog, and of the session's present role, database and search path.
func (s *Session) isCurrent(scope *catalog.Scope, cat *catalog.Catalog) bool {
	return scope != nil && scope.Catalog == cat &&
		scope.Role.Name == s.User && scope.Database.Name == s.Database && slices.Equal(scope.SearchPath, s.SearchPath)
}

func (s *Session) binder() bind.Context {
	return bind.Context{Scope: s.scope, Functions: s.planner.functions, Env: s.env}
}

// Defers reports whether BeforeCommit has anything to check.
func (s *Session) Defers() bool { return s.deferred.Pending() }

// BeforeCommit makes the checks that the transaction has deferred. It must succeed before tx commits.
func (s *Session) BeforeCommit(ctx context.Context, tx *txn.Txn) error {
	if !s.Defers() {
		return nil
	}
	if err := s.enter(tx); err != nil {
		return err
	}
	return s.deferred.Check(ctx, tx, s.scope.Catalog)
}

// EndTransaction must follow the end or the restart of a transaction.
func (s *Session) EndTransaction() { s.deferred, s.lastWritten = rows.Deferred{}, nil }

// A Savepoint is what a session keeps for its transaction, at some moment. The zero value is that of a new transaction.
type Savepoint struct{ deferred rows.DeferredSavepoint }

// Savepoint returns the present state, in constant time.
func (s *Session) Savepoint() Savepoint { return Savepoint{s.deferred.Savepoint()} }

// RollbackTo forgets the checks that were deferred since p, and undoes SET CONSTRAINTS.
func (s *Session) RollbackTo(p Savepoint) { s.deferred.RollbackTo(p.deferred) }

// SetConstraints runs SET CONSTRAINTS.
func (s *Session) SetConstraints(ctx context.Context, tx *txn.Txn, stmt *ast.SetConstraints) error {
	if err := s.enter(tx); err != nil {
		return err
	}
	return s.deferred.Set(ctx, tx, s.scope, stmt.Names, stmt.Deferred)
}

// Drawn is what currval and lastval give. The zero value has drawn nothing.
type Drawn = system.Drawn

// Drawn returns what the session has drawn from sequences.
func (s *Session) Drawn() Drawn { return s.system.Drawn }

// RestoreDrawn makes currval and lastval give what they gave before.
func (s *Session) RestoreDrawn(d Drawn) { s.system.Drawn = d }

// Catalog returns the schema that the transaction sees, without starting a statement.
func (s *Session) Catalog(tx *txn.Txn) (*catalog.Catalog, error) { return s.planner.catalogs.Load(tx) }

// Type returns the type with a name.
func (s *Session) Type(tx *txn.Txn, name ast.TypeName) (*types.Type, error) {
	if err := s.enter(tx); err != nil {
		return nil, err
	}
	return s.scope.Type(name)
}

// Lookup returns an error unless there is a table with a name, on which the session has any of some privileges.
func (s *Session) Lookup(tx *txn.Txn, name ast.Name, anyOf catalog.Privileges) error {
	if err := s.enter(tx); err != nil {
		return err
	}
	t, err := s.scope.Table(name)
	if err != nil || s.scope.May(t, anyOf) {
		return err
	}
	return s.scope.Denied(t)
}

// Evaluate computes an argument of EXECUTE, as a value of a type.
func (s *Session) Evaluate(tx *txn.Txn, e ast.Expr, t *types.Type) (types.Value, error) {
	if err := s.enter(tx); err != nil {
		return types.Null, err
	}
	p, err := s.binder().Expr(e, nil, t, "EXECUTE parameter")
	if err != nil {
		return types.Null, err
	}
	return eval.NewEvaluator(s.binder()).Compute(p, nil)
}
