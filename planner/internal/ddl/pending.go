package ddl

import (
	"context"
	"errors"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/catalog/sequence"
	"mdcc/internal/version"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A statement that is built online commits in three parts. One transaction gives the table a build, and
// many small ones fill it. The last, which makes the table its next version, is the statement's own. So the
// change happens exactly if that commits, under the same deadline, fence and replay as any other statement.
//
// If the statement's node falls silent before the rows are done, another node finishes the build, unless it
// is tied. Until then, therefore, the statement may report a failure only once it has undone the build.

// A Pending is what a transaction's schema changes hold outside it: a build, and the runs of sequences.
// It lasts through replays. The zero value holds nothing.
type Pending struct {
	job     *job // set once its rows are done
	tag     string
	notices []*sqlerr.Error
	begun   bool
	apart   bool

	sequences *sequence.Allocator
	runs      []string
}

func (p *Pending) started(a *sequence.Allocator, s *catalog.Sequence) {
	p.sequences, p.runs = a, append(p.runs, s.Run)
}

// Apart reports whether the change was made, or may yet be, by transactions other than the statement's.
func (p *Pending) Apart() bool { return p.apart }

// Begun reports whether the statement has started a build, whatever came of it.
func (p *Pending) Begun() bool { return p.begun || p.apart }

// Release must follow the end of the transaction. It undoes a build that the transaction did not commit.
func (p *Pending) Release(ctx context.Context) {
	if p.job != nil {
		p.job.giveUp(ctx) // however that goes, no other node can make the build succeed
	}
	if p.runs != nil {
		p.sequences.Release(p.runs)
	}
	*p = Pending{}
}

// buildAttempts is how often a statement starts its build, if other nodes undo it.
const buildAttempts = 2

var errUndone = sqlerr.New(sqlerr.SerializationFailure, "the change stood still for so long that another node undid it").
	WithHint("It did not happen, and might succeed if retried.")

var errUnfinished = sqlerr.New(sqlerr.StatementCompletionUnknown, "the change was begun, and this node cannot tell how it ends").
	WithHint("Once it has left mdcc_builds, the table shows whether it was made.")

// runOnline runs a statement as a build, if it can be one and its table is large. Otherwise it does nothing.
func runOnline(ctx context.Context, env Env, stmt ast.DDL) (tag string, done bool, err error) {
	p := env.Pending
	if p.job == nil && !p.apart {
		if !mayBuild(env, stmt) {
			return "", false, nil
		}
		err = errUndone
		for i := 0; i < buildAttempts && errors.Is(err, errUndone); i++ {
			err = p.build(ctx, env, stmt)
		}
		if err == nil && p.job == nil && !p.apart {
			return "", false, nil
		}
	}
	for _, n := range p.notices {
		env.Notice(n)
	}
	if err == nil && p.job != nil {
		err = p.conclude(env.Tx)
	}
	return p.tag, true, err
}

func mayBuild(env Env, stmt ast.DDL) bool {
	switch stmt.(type) {
	case *ast.CreateIndex, *ast.AlterTable, *ast.Reindex, *rebuild:
		// A node of release 1 would finish even a tied build.
		return env.Alone && !env.Tx.Named() && (!env.Tied || env.DB.Format() >= version.Format2)
	}
	return false
}

// build starts a build and fills it. It does nothing if the statement is to run as one transaction.
func (p *Pending) build(ctx context.Context, env Env, stmt ast.DDL) error {
	j, err := p.start(ctx, env, stmt)
	switch {
	case errors.Is(err, txn.ErrUnknown) && !env.Tied:
		p.apart = true
		return errUnfinished
	case errors.Is(err, txn.ErrUnknown) && ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, txn.ErrUnknown):
		return errNoVerdict
	case j == nil || err != nil:
		return err
	}
	p.begun = true
	env.Tx.Restart() // its snapshot would keep old versions for as long as the build takes
	j.running.Store(j.id, true)
	defer j.running.Delete(j.id)
	s, err := j.fill(ctx)
	if err != nil {
		s = j.giveUp(ctx)
	}
	switch {
	case s == claimed:
		p.job = j
		return nil
	case s == succeeded:
		p.apart = true
		return nil
	case s != undone && !j.tied:
		p.apart = true
		return errUnfinished
	case err == nil:
		return errUndone
	}
	return err
}

// start commits the first part of a build, and returns its job, or nil if the statement is to have none.
func (p *Pending) start(ctx context.Context, env Env, stmt ast.DDL) (j *job, err error) {
	// The commit outlasts the statement a little, since only its verdict can tell whether there is a build to undo.
	committing, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(nil)
	defer context.AfterFunc(ctx, func() {
		time.AfterFunc(env.Builder.grace(), func() { cancel(context.Cause(ctx)) })
	})()
	err = env.DB.Run(committing, func(tx *txn.Txn) (err error) {
		env.Tx, j, p.notices = tx, nil, nil
		if env.Scope.Catalog, err = env.Builder.store.Load(tx); err != nil {
			return err
		}
		r, err := rehearse(ctx, env, stmt)
		if err != nil {
			return context.Cause(ctx) // the run in one transaction reports any other error, or an earlier fault in the rows
		}
		c := newChange(ctx, env)
		t := c.buildable(r)
		if t == nil || !concurrently(stmt) && !c.large(t) || ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if t, err = c.startBuild(t, r); err != nil {
			return err
		}
		p.tag, p.notices = r.tag, r.notices
		j, err = enrol(env, t)
		return err
	})
	return j, err
}

// enrol gives a build that the transaction has started to a new job of the statement's.
func enrol(env Env, t *catalog.Table) (*job, error) {
	j := env.Builder.newJob(t.OID, t.Build.ID)
	j.tied, j.fence = env.Tied, env.Fence
	if j.fence != nil {
		if err := j.fence(env.Tx); err != nil {
			return nil, err
		}
	}
	return j, rows.Progress{Worker: j.worker, Tied: j.tied}.Write(env.Tx, t.Build)
}

func concurrently(stmt ast.DDL) bool {
	switch s := stmt.(type) {
	case *ast.CreateIndex:
		return s.Concurrently
	case *ast.Reindex:
		return s.Concurrently
	case *rebuild:
		return s.Concurrently
	}
	return false
}

// conclude puts the last part of a build into the statement's transaction, which has nothing else.
func (p *Pending) conclude(tx *txn.Txn) error {
	tx.Restart()
	cat, err := p.job.store.Load(tx)
	if err != nil {
		return err
	}
	switch p.job.fate(cat.Table(p.job.table)) {
	case building:
		return p.job.end(tx, cat, true)
	case succeeded: // by a node of release 1
		p.apart = true
		return nil
	default:
		return errUndone
	}
}
