// Package ddl runs the statements that change the schema.
//
// A statement is a series of small steps. Each edits descriptors, applies them, and then makes the
// stored rows fit, so every step sees a whole, linked catalog. CREATE TABLE is the same steps as
// ALTER TABLE, on an empty table. Validation reads only the transaction's snapshot: that is enough
// because changing a table's descriptor conflicts with every concurrent writer of the table.
package ddl

import (
	"context"
	"errors"
	"maps"
	"slices"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/sequence"
	"mdcc/planner/internal/bind"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// Env is what a schema change needs from its session.
type Env struct {
	DB    *txn.DB
	Tx    *txn.Txn
	Scope catalog.Scope
	// SessionUser is the role that SET ROLE started from.
	SessionUser string
	Sequences   *sequence.Allocator
	// Binder returns a binder for a scope, whose catalog has the statement's changes so far.
	Binder func(*catalog.Scope) Binder
	// Insert runs a statement on the schema as the transaction now has it, and returns how many rows it added.
	Insert func(*ast.Insert) (int64, error)
	// Random must give the same numbers again when the transaction is replayed.
	Random func() uint64
	Notice func(*sqlerr.Error)
	// Alone means that the statement is a whole transaction, so Builder may commit it in parts.
	Alone   bool
	Builder *Builder
	// Pending belongs to the transaction. Moment is what a build keeps of the statement.
	Pending *Pending
	Moment  *catalog.Moment
	// Tied means that no other node may finish a build. Fence, if set, must be part of each transaction that the statement commits.
	Tied  bool
	Fence func(*txn.Txn) error
	// Deferred has the transaction's postponed checks. It may be nil.
	Deferred *rows.Deferred
}

// A Binder checks and evaluates expressions.
type Binder interface {
	catalog.MomentEvaluator
	// Check binds e over a table's columns, or none if it is nil. It refuses subqueries, aggregates and
	// parameters, naming the clause. Unless want is nil, e must have an assignment cast to it.
	Check(e ast.Expr, table *catalog.Table, want *types.Type, clause string) (Checked, error)
	Outline(*ast.Query) (*bind.Outline, error)
	Needs(*catalog.Expr) Needs
	// FollowsRules reports whether an index's expression depends on builtin.RulesRevision.
	FollowsRules(*catalog.Expr) bool
}

// Needs says what a stored expression depends on besides its row, through the checks of domains too.
type Needs struct {
	Volatility builtin.Volatility
	// Session means more than a catalog.Moment has.
	Session bool
}

// Checked describes a valid expression.
type Checked struct {
	Type      *types.Type // before any cast to the wanted type
	Immutable bool
	Volatile  bool
	// Stored is the form in which the catalog keeps it.
	Stored *catalog.Expr
}

// A change is one statement in progress.
type change struct {
	Env
	ctx    context.Context
	editor *catalog.Editor
	// altered holds the tables whose commutative columns must be checked once all steps are done.
	altered map[catalog.OID]bool
	created catalog.OID // the table that the statement creates, if any
	// rehearsal, if set, notes the work on rows in place of doing it.
	rehearsal *rehearsal
}

// Run executes a statement and returns its command tag. After an error the statement must be rolled back.
func Run(ctx context.Context, env Env, stmt ast.DDL) (string, error) {
	if index, ok := stmt.(*ast.CreateIndex); ok && index.Concurrently && !env.Alone {
		return "", sqlerr.New(sqlerr.ActiveSQLTransaction, "CREATE INDEX CONCURRENTLY cannot run inside a transaction block")
	}
	if s, ok := stmt.(*ast.Reindex); ok && s.Standalone() != "" && !env.Alone {
		return "", sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", s.Standalone())
	}
	if tag, done, err := runOnline(ctx, env, stmt); done || err != nil {
		return tag, err
	}
	tag, err := newChange(ctx, env).execute(stmt)
	if errors.Is(err, txn.ErrTooLarge) && !env.Alone {
		err = sqlerr.New(sqlerr.ProgramLimitExceeded, "%v", err).
			WithHint("Run the statement outside a transaction block, where a large table is changed in many small transactions.")
	}
	return tag, err
}

func newChange(ctx context.Context, env Env) *change {
	return &change{Env: env, ctx: ctx, editor: env.Scope.Catalog.Edit(env.Tx), altered: map[catalog.OID]bool{}}
}

func (c *change) execute(stmt ast.DDL) (string, error) {
	before := c.catalog()
	tag, err := c.run(stmt)
	if err == nil {
		err = c.apply()
	}
	for _, oid := range slices.Sorted(maps.Keys(c.altered)) {
		if t := c.catalog().Table(oid); t != nil && err == nil {
			err = c.settleCounters(t)
		}
	}
	if err == nil {
		err = c.recheckViews(before)
	}
	return tag, err
}

func (c *change) run(stmt ast.DDL) (string, error) {
	switch s := stmt.(type) {
	case *ast.CreateTable:
		return "CREATE TABLE", c.createTable(s)
	case *ast.AlterTable:
		return "ALTER " + string(s.Kind), c.alterTable(s)
	case *ast.Truncate:
		return "TRUNCATE TABLE", c.truncate(s)
	case *ast.CreateIndex:
		return "CREATE INDEX", c.createIndex(s)
	case *ast.CreateSequence:
		return "CREATE SEQUENCE", c.createSequence(s)
	case *ast.AlterSequence:
		return "ALTER SEQUENCE", c.alterSequence(s)
	case *ast.CreateEnum:
		return "CREATE TYPE", c.createEnum(s)
	case *ast.AddEnumLabel:
		return "ALTER TYPE", c.addLabel(s)
	case *ast.RenameEnumLabel:
		return "ALTER TYPE", c.renameLabel(s)
	case *ast.CreateDomain:
		return "CREATE DOMAIN", c.createDomain(s)
	case *ast.AlterDomain:
		return "ALTER DOMAIN", c.alterDomain(s)
	case *ast.CreateSchema:
		return "CREATE SCHEMA", c.createSchema(s)
	case *ast.CreateDatabase:
		return "CREATE DATABASE", c.createDatabase(s)
	case *ast.AlterDatabaseSet:
		return "ALTER DATABASE", c.alterDatabase(s)
	case *ast.Drop:
		return "DROP " + string(s.Kind), c.drop(s)
	case *ast.Rename:
		return "ALTER " + string(s.Object.Kind), c.rename(s)
	case *ast.SetSchema:
		return "ALTER " + string(s.Object.Kind), c.setSchema(s)
	case *ast.AlterOwner:
		return "ALTER " + string(s.Object.Kind), c.alterOwner(s.Object, s.Role)
	case *ast.Comment:
		return "COMMENT", c.comment(s)
	}
	return c.runOther(stmt)
}

func (c *change) runOther(stmt ast.DDL) (string, error) {
	switch s := stmt.(type) {
	case *ast.CreateRole:
		return "CREATE ROLE", c.createRole(s)
	case *ast.AlterRole:
		return "ALTER ROLE", c.alterRole(s)
	case *ast.AlterRoleSet:
		return "ALTER ROLE", c.alterRoleSet(s)
	case *ast.DropRole:
		return "DROP ROLE", c.dropRoles(s)
	case *ast.GrantRole:
		return grantTag(s.Revoke) + " ROLE", c.grantRoles(s)
	case *ast.Grant:
		return grantTag(s.Revoke), c.grant(s)
	case *ast.CreateView:
		return "CREATE VIEW", c.createView(s)
	case *ast.Reindex:
		return "REINDEX", c.reindex(s)
	case *rebuild:
		return "REINDEX", c.rebuild(s)
	case *ast.CreateExtension:
		return "", sqlerr.Unsupported("CREATE EXTENSION").WithHint("gen_random_uuid() is built in, and needs neither pgcrypto nor uuid-ossp.")
	case *ast.CreateTableAs:
		return c.createTableAs(s)
	}
	return "", sqlerr.Unsupported("%T", stmt)
}

func (c *change) catalog() *catalog.Catalog { return c.Scope.Catalog }

func (c *change) binder() Binder {
	scope := c.Scope
	return c.Binder(&scope)
}

func (c *change) writer() *rows.Writer { return rows.NewWriter(c.Tx, c.catalog(), c.binder(), nil) }

func (c *change) work() rowWork {
	if c.rehearsal != nil {
		return c.rehearsal
	}
	return c.writer()
}

// apply writes the drafts. Descriptors from before it describe the old schema.
func (c *change) apply() error {
	next, err := c.editor.Apply()
	if err == nil {
		c.Scope.Catalog = next
	}
	return err
}

func (c *change) draft(t *catalog.Table) *catalog.Table {
	c.altered[t.OID] = true
	return catalog.Draft(c.editor, t)
}

// applied applies the drafts and returns a table as it then is.
func (c *change) applied(t *catalog.Table) (*catalog.Table, error) {
	err := c.apply()
	return c.catalog().Table(t.OID), err
}

func (c *change) notice(format string, args ...any) {
	c.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, format, args...).WithSeverity(sqlerr.Notice))
}

// skip turns an error into the notice that IF EXISTS or IF NOT EXISTS gives instead.
func (c *change) skip(err error) error {
	e := sqlerr.From(err)
	code := e.Code
	if code != sqlerr.DuplicateTable && code != sqlerr.DuplicateColumn && code != sqlerr.DuplicateSchema && code != sqlerr.DuplicateObject {
		code = sqlerr.SuccessfulCompletion
	}
	c.Notice(sqlerr.New(code, "%s, skipping", e.Message).WithSeverity(sqlerr.Notice))
	return nil
}

// missing passes an error on, unless IF EXISTS excuses it.
func (c *change) missing(err error, ifExists bool) error {
	if err == nil || !ifExists {
		return err
	}
	switch sqlerr.From(err).Code {
	case sqlerr.UndefinedTable, sqlerr.UndefinedObject, sqlerr.UndefinedColumn, sqlerr.InvalidSchemaName, sqlerr.InvalidCatalogName:
		return c.skip(err)
	default:
		return err
	}
}

// exists passes on the error that a name is taken, unless IF NOT EXISTS excuses it.
func (c *change) exists(err error, ifNotExists bool) error {
	if ifNotExists {
		return c.skip(err)
	}
	return err
}
