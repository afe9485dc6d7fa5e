package ddl

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/internal/wait"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A job is one node's work on one build: that of the statement that started it, or of a node that adopted it.
//
// Every step writes the build's progress, so of two at once only one commits. That keeps a build safe.
// To keep it moving, the progress also names the one job that may go on. A statement's job takes the
// build back whenever it finds another's name there, and an adopter that finds another's gives up.
type job struct {
	*Builder
	table, id catalog.OID
	worker    uint64 // its name in the progress
	// adopted is the progress that an adopter found standing still. It is nil in a statement's job.
	adopted *rows.Progress
	// tied means that only the statement's own transaction can make the build succeed.
	tied  bool
	fence func(*txn.Txn) error // if set, it is part of every step
	batch int                  // shrinks while writers get in the way
}

// A state is where a job stands after one of its transactions.
type state uint8

const (
	building   state = iota
	claimed          // every row is done, and the rest is up to the statement's transaction
	succeeded        // the table is its next version
	undone           // the build is gone, and the table is as it was
	forgotten        // the build is gone, and later changes hide how it ended
	superseded       // another job has the build
)

// A move is the body of one of a job's transactions, on a table that still has the build.
type move func(context.Context, *txn.Txn, *catalog.Catalog, rows.Progress) (state, error)

func (b *Builder) newJob(table, id catalog.OID) *job {
	return &job{Builder: b, table: table, id: id, worker: rand.Uint64() | 1, batch: b.stepRows()}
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

var errNoVerdict = sqlerr.New(sqlerr.QueryCanceled, "canceling statement after waiting %v for other regions to commit a step of the change", limits.CommitWait)

// transact commits one move, unless the build has ended or is another job's.
func (j *job) transact(ctx context.Context, m move) (s state, err error) {
	attempts := 0
	err = j.db.Run(ctx, func(tx *txn.Txn) error {
		if attempts++; attempts > 1 {
			j.batch = max(j.batch/4, 1)
		}
		// A bug that a row brings out ends only that row's build.
		return sqlerr.Contain(func() (err error) {
			s, err = j.attempt(ctx, tx, m)
			return err
		})
	})
	if err != nil {
		return building, err
	}
	if attempts == 1 {
		j.batch = min(2*j.batch, j.stepRows())
	}
	return s, nil
}

func (j *job) attempt(ctx context.Context, tx *txn.Txn, m move) (state, error) {
	cat, err := j.store.Load(tx)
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
	return m(ctx, tx, cat, p)
}

// fate tells from the table, which is nil if it was dropped, what has become of the build. IDs rise.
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
		if p, err = rows.NewWriter(tx, cat, j.binder(ctx, cat.ScopeOf(t)), nil).Backfill(ctx, t, p, j.batch); err != nil {
			return building, err
		}
	}
	s := building
	if p.Done && j.adopted == nil {
		s, p.Tied = claimed, true
	}
	if j.fence != nil {
		if err := j.fence(tx); err != nil {
			return building, err
		}
	}
	return s, p.Write(tx, t.Build)
}

func (j *job) undo(_ context.Context, tx *txn.Txn, cat *catalog.Catalog, _ rows.Progress) (state, error) {
	return undone, j.end(tx, cat, false)
}

// giveUp undoes a statement's build, and returns how it ended. If other regions do not answer soon,
// it returns building, and the undoing goes on in the background.
func (j *job) giveUp(ctx context.Context) state {
	ended := make(chan state, 1)
	j.work.Go(func() {
		s, _ := j.transact(j.ctx, j.undo) // after an error, the build stands still and is adopted
		ended <- s
	})
	defer wait.Begin(ctx)()
	select {
	case s := <-ended:
		return s
	case <-time.After(j.grace()):
		return building
	}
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
