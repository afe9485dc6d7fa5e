package ddl

import (
	"context"
	"errors"

	"mdcc/internal/version"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/indexes"
	"mdcc/planner/internal/ddl/online"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Run executes a statement and returns its command tag. After an error the statement must be rolled back.
func Run(ctx context.Context, env Env, stmt ast.DDL) (string, error) {
	if command := standalone(stmt); command != "" && !env.Alone {
		return "", sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", command)
	}
	if s, ok := stmt.(*ast.Reindex); ok && (s.Kind == ast.SchemaObject || s.Kind == ast.DatabaseObject) {
		return "REINDEX", reindexAll(ctx, env, s)
	}
	if tag, done, err := runOnline(ctx, env, stmt); done || err != nil {
		return tag, err
	}
	edit := core.NewEdit(env.Tx, env.Scope, env.Binder, env.Notice)
	tag, err := newParts(ctx, env, edit, reshape.Immediate(ctx, edit)).execute(stmt)
	if errors.Is(err, txn.ErrTooLarge) && !env.Alone {
		err = sqlerr.New(sqlerr.ProgramLimitExceeded, "%v", err).
			WithHint("Run the statement outside a transaction block, where a large table is changed in many small transactions.")
	}
	return tag, err
}

// standalone returns the name of a command that must be a whole transaction, and "" for any other.
func standalone(stmt ast.DDL) string {
	switch s := stmt.(type) {
	case *ast.CreateIndex:
		if s.Concurrently {
			return "CREATE INDEX CONCURRENTLY"
		}
	case *ast.Reindex:
		return s.Standalone()
	}
	return ""
}

// runOnline runs a statement as a build, if it can be one and its table is large. Otherwise done is false.
func runOnline(ctx context.Context, env Env, stmt ast.DDL) (tag string, done bool, err error) {
	var concurrently bool
	switch s := stmt.(type) {
	case *ast.AlterTable:
	case *ast.CreateIndex:
		concurrently = s.Concurrently
	case *ast.Reindex:
		concurrently = s.Concurrently
	case *indexes.Rebuild:
		concurrently = s.Concurrently
	default:
		return "", false, nil
	}
	// A node of release 1 would finish even a tied build.
	mayStart := env.Alone && !env.Tx.Named() && (!env.Tied || env.DB.Format() >= version.Format2)
	if !mayStart && !env.Pending.build.Resumes() {
		return "", false, nil
	}
	return env.Pending.build.Run(ctx, env.Builder.builds, online.Statement{
		Tx: env.Tx, Scope: env.Scope, Binder: env.Binder, Notices: env.Notice,
		Concurrently: concurrently, Moment: env.Moment, Tied: env.Tied, Fence: env.Fence,
		Execute: func(edit *core.Edit, work reshape.Work) (string, error) {
			return newParts(ctx, env, edit, work).execute(stmt)
		},
	})
}

// reindexAll is REINDEX SCHEMA or DATABASE. As in PostgreSQL, each table has a transaction of its own.
func reindexAll(ctx context.Context, env Env, s *ast.Reindex) error {
	rebuilds, err := indexes.Rebuilds(&env.Scope, s)
	if err != nil || len(rebuilds) == 0 {
		return err
	}
	env.Tx.Restart() // its snapshot would keep every old entry until the end
	for _, rebuild := range rebuilds {
		err := runApart(ctx, env, rebuild)
		if errors.Is(err, txn.ErrUnknown) {
			return online.ErrUnfinished
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// runApart runs a statement in a transaction of its own, and commits it.
func runApart(ctx context.Context, env Env, stmt ast.DDL) error {
	env.Alone, env.Pending = true, &Pending{}
	defer env.Pending.Release(ctx)
	return env.DB.Run(ctx, func(tx *txn.Txn) (err error) {
		env.Tx = tx
		env.Scope.Catalog, err = env.Builder.store.Load(tx)
		if err != nil {
			return err
		}
		if _, err := Run(ctx, env, stmt); err != nil || env.Fence == nil {
			return err
		}
		return env.Fence(tx)
	})
}
