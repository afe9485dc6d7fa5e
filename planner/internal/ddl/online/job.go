package online

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A job is one node's work on one build: that of the statement that started it, or of a node that adopted it.
//
// To keep a build moving, its progress names the one job that may go on. A statement's job takes the build back
// whenever it finds another's name there, and an adopter that finds another's gives up.
type job struct {
	config Config
	// table and id say which build it is.
	table, id catalog.OID
	// worker is the job's name in the progress.
	worker uint64
	// adopted is the progress that an adopter found standing still. It is nil in a statement's job.
	adopted *rows.Progress
	// tied means that only the statement's own transaction can make the build succeed.
	tied bool
	// fence, if set, is part of every step.
	fence func(*txn.Txn) error
	// batch is how many rows the next step takes. It shrinks while writers get in the way.
	batch int
}

// A state is where a job stands after one of its transactions.
type state uint8

const (
	building   state = iota
	filled           // every row is done, and the rest is up to the statement's transaction
	succeeded        // the table is its next version
	undone           // the build is gone, and the table is as it was
	forgotten        // the build is gone, and later changes hide how it ended
	superseded       // another job has the build
)

// An action is the body of one of a job's transactions, on a table that still has the build.
type action func(context.Context, *txn.Txn, *catalog.Catalog, rows.Progress) (state, error)

// newJob returns a job for the build that a table has.
func newJob(config Config, t *catalog.Table) *job {
	return &job{config: config, table: t.OID, id: t.Build.ID, worker: rand.Uint64() | 1, batch: config.maxBatch()}
}

// fill takes steps until the build is no longer the job's to go on with, or one fails.
func (j *job) fill(ctx context.Context) (state, error) {
	for answered := time.Now(); ; {
		s, err := j.transact(ctx, j.step)
		switch {
		case err == nil && s == building:
			answered = time.Now()
		case !errors.Is(err, txn.ErrUnknown):
			return s, err
		case ctx.Err() != nil:
			return building, context.Cause(ctx)
		case time.Since(answered) >= limits.CommitWait:
			return building, errNoVerdict
		}
		// After a step with no verdict, the next finds out what became of it, or conflicts with it.
	}
}

// transact commits one action, unless the build has ended or is another job's.
func (j *job) transact(ctx context.Context, do action) (s state, err error) {
	attempts := 0
	err = j.config.DB.Run(ctx, func(tx *txn.Txn) error {
		attempts++
		if attempts > 1 {
			j.batch = max(j.batch/4, 1)
		}
		// A panic over some row fails the build, and not the node.
		return sqlerr.Contain(func() (err error) {
			s, err = j.attempt(ctx, tx, do)
			return err
		})
	})
	if err != nil {
		return building, err
	}
	if attempts == 1 {
		j.batch = min(2*j.batch, j.config.maxBatch())
	}
	return s, nil
}

func (j *job) attempt(ctx context.Context, tx *txn.Txn, do action) (state, error) {
	cat, err := j.config.Store.Load(tx)
	if err != nil {
		return building, err
	}
	t := cat.Table(j.table)
	if s := j.fate(t); s != building {
		return s, nil
	}
	p, err := rows.ReadProgress(tx, t.Build)
	switch {
	case err != nil:
		return building, err
	case j.adopted != nil && p.Worker != j.worker && !p.Same(*j.adopted):
		return superseded, nil
	case ctx.Err() != nil:
		return building, context.Cause(ctx)
	}
	return do(ctx, tx, cat, p)
}

// fate tells from the table, which is nil if it was dropped, what has become of the build.
// It relies on each build of a table having a greater ID than the one before.
func (j *job) fate(t *catalog.Table) state {
	switch {
	case t != nil && t.Build != nil && t.Build.ID == j.id:
		return building
	case t != nil && t.LastBuild == j.id:
		return succeeded
	case j.tied || (t != nil && t.LastBuild < j.id):
		return undone
	}
	return forgotten
}

// step is the action that moves a build on: it takes the build over, does a batch of rows, or ends an adopted build.
func (j *job) step(ctx context.Context, tx *txn.Txn, cat *catalog.Catalog, p rows.Progress) (_ state, err error) {
	t := cat.Table(j.table)
	switch {
	case j.adopted != nil && p.Tied:
		return j.undo(ctx, tx, cat, p)
	case j.adopted != nil && p.Done:
		return succeeded, j.end(tx, cat, true)
	case p.Worker != j.worker:
		// This step has no rows, so that it is quick and wins against the other job's.
		p.Worker, p.Handovers = j.worker, p.Handovers+1
	case !p.Done:
		writer := rows.NewWriter(tx, cat, j.config.Binder(ctx, cat.ScopeOf(t)), nil)
		p, err = writer.Backfill(ctx, t, p, j.batch)
		if err != nil {
			return building, err
		}
	}
	s := building
	if p.Done && j.adopted == nil {
		// From here on, only the statement's transaction may make the build succeed.
		s, p.Tied = filled, true
	}
	if j.fence != nil {
		if err := j.fence(tx); err != nil {
			return building, err
		}
	}
	return s, p.Write(tx, t.Build)
}

// undo is the action that removes a build, and leaves the table as it was.
func (j *job) undo(_ context.Context, tx *txn.Txn, cat *catalog.Catalog, _ rows.Progress) (state, error) {
	return undone, j.end(tx, cat, false)
}

// end makes the next version the table, or gives it up, and reclaims what only the other one needs.
func (j *job) end(tx *txn.Txn, cat *catalog.Catalog, succeeded bool) error {
	t := cat.Table(j.table)
	kept, lost := t, t.Build.Next
	if succeeded {
		kept, lost = lost, kept
	}
	var errs []error
	if t.Moves() {
		errs = append(errs, tx.Drop(lost.Space))
	} else {
		for _, p := range lost.Prefixes() {
			if !slices.Contains(kept.Prefixes(), p) {
				errs = append(errs, tx.Clear(rows.Span(t, p)))
			}
		}
	}
	if t.Build.Marks != 0 && kept.Space == t.Build.Next.Space {
		errs = append(errs, tx.Clear(rows.Span(kept, t.Build.Marks)))
	}
	editor := cat.Edit(tx)
	editor.EndBuild(t, succeeded)
	_, err := editor.Apply()
	return errors.Join(append(errs, err, tx.Delete(rows.ProgressKey(t.Build)))...)
}
