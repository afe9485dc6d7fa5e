package planner

import (
	"context"
	"math/rand/v2"

	"mdcc/catalog"
	"mdcc/planner/internal/bind"
	"mdcc/planner/internal/ddl"
	"mdcc/planner/internal/exec"
	"mdcc/planner/internal/exec/eval"
	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/types"
	"mdcc/txn"
)

func (s *Session) executeDDL(ctx context.Context, tx *txn.Txn, stmt ast.DDL) (*Result, error) {
	before := s.scope.Catalog.Version
	tag, err := s.changeSchema(ctx, tx, stmt)
	if err != nil {
		return nil, err
	}
	after, err := s.Catalog(tx)
	if err != nil {
		return nil, err
	}
	changed := after.Version != before || s.BuiltOnline()
	return &Result{command: tag, changed: changed, vain: !changed}, nil
}

func (s *Session) changeSchema(ctx context.Context, tx *txn.Txn, stmt ast.DDL) (tag string, err error) {
	if err := s.mayChangeSchema(); err != nil {
		return "", err
	}
	s.schemaChanges++
	s.changingSchema = true
	defer func() { s.changingSchema = false }()
	return ddl.Run(ctx, ddl.Env{
		DB: s.planner.db, Tx: tx, Scope: *s.scope, Sequences: s.planner.sequences,
		Binder: s.ddlBinder, Random: s.random, Notice: s.Notice, Alone: s.Alone && s.Depth() == 0, Builder: s.planner.builder,
		SessionUser: s.SessionUser, Pending: &s.pending, Moment: catalog.MomentOf(s.env), Tied: s.Tied, Fence: s.Fence, Deferred: &s.deferred,
		Insert: func(insert *ast.Insert) (int64, error) { return s.fill(ctx, tx, insert) },
	}, stmt)
}

// fill runs the query of CREATE TABLE AS, which as a schema change needs no bound.
// It starts no statement of its own. In a later snapshot, the query could have other columns than the table was given.
func (s *Session) fill(ctx context.Context, tx *txn.Txn, insert *ast.Insert) (int64, error) {
	defer func(bounds Bounds) { s.Bounds = bounds }(s.Bounds)
	s.Bounds = BoundsOff
	cat, err := s.Catalog(tx)
	if err != nil {
		return 0, err
	}
	scope := *s.scope
	scope.Catalog = cat
	s.use(&scope, s.ReadOnly)
	st, err := s.compile("", insert, nil)
	if err != nil {
		return 0, err
	}
	r, err := s.executeAtOnce(st, nil, exec.Options{Context: ctx, Tx: tx})
	if err != nil {
		return 0, err
	}
	defer r.Close()
	return r.affected, nil
}

func (s *Session) random() uint64 {
	v, _ := s.env.Source.Generate("ddl", func() (types.Value, error) { return types.NewInt(rand.Int64()), nil })
	return uint64(v.Int())
}

// ddlBinder checks and evaluates expressions in a schema that is being changed.
type ddlBinder struct {
	*eval.Evaluator
	names bind.Context
}

func (s *Session) ddlBinder(scope *catalog.Scope) ddl.Binder {
	s.use(scope, false)
	names := bind.Context{Scope: scope, Functions: s.planner.functions, Env: s.env}
	return ddlBinder{eval.NewEvaluator(names), names}
}

func (b ddlBinder) Check(e ast.Expr, table *catalog.Table, want *types.Type, clause string) (ddl.Checked, error) {
	stored, p, err := b.names.Store(e, table, want, clause)
	if err == nil {
		_, err = b.names.Stored(stored) // so that nothing is kept which could not be used
	}
	if err != nil {
		return ddl.Checked{}, err
	}
	volatility := p.Volatility()
	return ddl.Checked{Type: p.Type, Immutable: volatility == builtin.Immutable, Volatile: volatility == builtin.Volatile, Stored: stored}, nil
}

func (b ddlBinder) Outline(q *ast.Query) (*bind.Outline, error) { return b.names.Outline(q) }
