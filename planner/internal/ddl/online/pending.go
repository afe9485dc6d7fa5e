package online

import (
	"context"
	"errors"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Statement is a schema change that is a whole transaction, and so may be built online.
type Statement struct {
	// Tx is the statement's own transaction, and Scope its session's.
	Tx      *txn.Txn
	Scope   catalog.Scope
	Binder  func(*catalog.Scope) core.Binder
	Notices core.Notices
	// Execute runs the statement in an edit, gives what the rows need to work, and returns the command tag.
	Execute func(edit *core.Edit, work reshape.Work) (tag string, err error)
	// Concurrently asks for a build even if the table is small.
	Concurrently bool
	// Moment has the time and the settings with which every node converts the rows.
	Moment *catalog.Moment
	// Tied means that no other node may finish the build.
	Tied bool
	// Fence, if set, must be part of each transaction that the statement commits.
	Fence func(*txn.Txn) error
}

// A Pending is a transaction's build. It lasts through replays, which find the rows done and only end the build again.
// The zero value has none.
type Pending struct {
	// job is set once the rows are done, with the builder that ran it.
	job     *job
	builder *Builder
	// tag and notices are the rehearsal's, which the statement answers with.
	tag     string
	notices []*sqlerr.Error
	begun   bool
	apart   bool
}

// Apart reports whether the change was made, or may yet be, by transactions other than the statement's.
func (p *Pending) Apart() bool { return p.apart }

// Begun reports whether the statement has started a build, whatever came of it.
func (p *Pending) Begun() bool { return p.begun || p.apart }

// Resumes reports whether an earlier run of the statement has done the work on the rows, so that a replay must call Run.
func (p *Pending) Resumes() bool { return p.job != nil || p.apart }

// Release must follow the end of the transaction. It undoes a build that the transaction did not commit.
func (p *Pending) Release(ctx context.Context) {
	if p.job != nil {
		p.builder.giveUp(ctx, p.job) // however that goes, no other node can make the build succeed
	}
	*p = Pending{}
}

// buildAttempts is how often a statement starts its build, if other nodes undo it.
const buildAttempts = 2

// Run runs a statement as a build, if it can be one and its table is large. Otherwise it does nothing, and done is false.
func (p *Pending) Run(ctx context.Context, b *Builder, s Statement) (tag string, done bool, err error) {
	if !p.Resumes() {
		err = errUndone
		for i := 0; i < buildAttempts && errors.Is(err, errUndone); i++ {
			err = p.build(ctx, b, s)
		}
		if err == nil && !p.Resumes() {
			return "", false, nil
		}
	}
	for _, n := range p.notices {
		s.Notices(n)
	}
	if err == nil && p.job != nil {
		err = p.conclude(s.Tx)
	}
	return p.tag, true, err
}

// build starts a build and fills it. It does nothing if the statement is to run as one transaction.
func (p *Pending) build(ctx context.Context, b *Builder, stmt Statement) error {
	j, err := p.start(ctx, b, stmt)
	switch {
	case errors.Is(err, txn.ErrUnknown) && !stmt.Tied:
		p.apart = true
		return ErrUnfinished
	case errors.Is(err, txn.ErrUnknown) && ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, txn.ErrUnknown):
		return errNoVerdict
	case j == nil || err != nil:
		return err
	}
	p.begun = true
	stmt.Tx.Restart() // its snapshot would keep old versions for as long as the build takes
	b.running.Store(j.id, true)
	defer b.running.Delete(j.id)
	s, err := j.fill(ctx)
	if err != nil {
		s = b.giveUp(ctx, j)
	}
	switch {
	case s == filled:
		p.job, p.builder = j, b
		return nil
	case s == succeeded:
		p.apart = true
		return nil
	case s != undone && !j.tied:
		p.apart = true
		return ErrUnfinished
	case err == nil:
		return errUndone
	}
	return err
}

// start commits the first part of a build, and returns its job, or nil if the statement is to have none.
func (p *Pending) start(ctx context.Context, b *Builder, s Statement) (j *job, err error) {
	// The commit outlasts the statement a little, since only its verdict can tell whether there is a build to undo.
	committing, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(nil)
	defer context.AfterFunc(ctx, func() {
		time.AfterFunc(b.grace(), func() { cancel(context.Cause(ctx)) })
	})()
	err = b.config.DB.Run(committing, func(tx *txn.Txn) (err error) {
		j, err = p.startIn(ctx, tx, b.config, s)
		return err
	})
	return j, err
}

// startIn is one attempt of start, in tx.
func (p *Pending) startIn(ctx context.Context, tx *txn.Txn, config Config, s Statement) (*job, error) {
	p.notices = nil
	cat, err := config.Store.Load(tx)
	if err != nil {
		return nil, err
	}
	s.Scope.Catalog = cat
	r, err := rehearse(tx, s.Scope, s)
	if err != nil {
		// The run in one transaction reports this error, or a fault in the rows that comes before it.
		return nil, context.Cause(ctx)
	}
	t := r.buildable(cat, tx.Format())
	if t == nil {
		return nil, context.Cause(ctx)
	}
	wanted := s.Concurrently || config.StepRows != 0 || isLarge(ctx, rows.NewWriter(tx, cat, s.Binder(&s.Scope), nil), t)
	if !wanted || ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	t, err = r.startBuild(tx, cat, t, s.Moment)
	if err != nil {
		return nil, err
	}
	p.tag, p.notices = r.tag, r.notices
	j := newJob(config, t)
	j.tied, j.fence = s.Tied, s.Fence
	if j.fence != nil {
		if err := j.fence(tx); err != nil {
			return nil, err
		}
	}
	return j, rows.Progress{Worker: j.worker, Tied: j.tied}.Write(tx, t.Build)
}

// conclude puts the last part of a build into the statement's transaction, which has nothing else.
func (p *Pending) conclude(tx *txn.Txn) error {
	tx.Restart()
	cat, err := p.job.config.Store.Load(tx)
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
