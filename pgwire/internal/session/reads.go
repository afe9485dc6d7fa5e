package session

import (
	"context"

	"mdcc/internal/wait"
	"mdcc/planner"
	"mdcc/sql/ast"
	"mdcc/txn"
)

var isolations = map[ast.Isolation]txn.Isolation{ast.RepeatableRead: txn.RepeatableRead, ast.Serializable: txn.Serializable}

// txn returns the transaction in the store, which begins when it is first needed.
func (s *Session) txn() (*txn.Txn, error) {
	isolation := isolations[s.isolation]
	if !s.queried && isolation != txn.ReadCommitted {
		if err := s.awaitReads(true, nil); err != nil {
			return nil, err
		}
	}
	if s.queried = true; s.tx == nil {
		s.tx = s.transactions.Begin(isolation)
	}
	s.tx.Once(s.settings.IdempotencyKey)
	return s.tx, nil
}

// txnFor is txn for a statement that is about to run. With no plan, it is one that writes.
func (s *Session) txnFor(stmt ast.Stmt, plan *planner.Statement) (*txn.Txn, error) {
	if isolations[s.isolation] == txn.ReadCommitted {
		// A statement that meets one of the connection's accepted writes is replayed after the verdict.
		// Once a block has shown results that could fail, so it waits first, unless that is unlikely.
		_, inserts := stmt.(*ast.Insert)
		if err := s.awaitReads(s.explicit && s.executed && !inserts, plan); err != nil {
			return nil, err
		}
	}
	writes := plan == nil || plan.Writes
	tx, err := s.txn()
	if err == nil {
		err = s.takePlace(writes)
	}
	s.planner.Alone = s.alone()
	s.planner.Tied, s.planner.Fence = len(s.locks.holds) > 0 || s.settings.Webhook != "", s.locks.holder.Fence
	s.executed, s.wrote = true, s.wrote || writes
	return tx, err
}

// awaitReads waits until this region has all that the next snapshot must show. A plan, if any, is the only statement that will read it.
func (s *Session) awaitReads(settle bool, plan *planner.Statement) error {
	if settle {
		if err := s.settle(); err != nil {
			return err
		}
	}
	db, text := s.shared.db, s.settings.ReadAfter
	if text != "" && text != s.readAfter {
		token, err := db.ParseToken(text)
		if err == nil {
			err = s.wait("the token of mdcc.read_after", func(ctx context.Context) error { return db.ReadAfter(ctx, token) })
		}
		if err != nil {
			return err
		}
		s.readAfter = text
	}
	if s.settings.ReadLatest && !s.current.again {
		return s.wait("a majority of regions, as mdcc.read_mode = latest requires", func(ctx context.Context) error { return s.planner.AwaitLatest(ctx, plan) })
	}
	return nil
}

// settle waits for the verdicts of the connection's accepted transactions.
func (s *Session) settle() error {
	if !s.unsettled {
		return nil
	}
	err := s.wait("the verdict of this connection's accepted transaction", s.transactions.Settle)
	s.unsettled = err != nil
	return err
}

// wait runs a wait for other regions, for no longer than a commit would.
func (s *Session) wait(what string, f func(context.Context) error) error {
	return wait.ForRegions(s.ctx, what, func(ctx context.Context) error {
		err := f(ctx)
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	})
}
