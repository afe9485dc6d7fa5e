package planner

import (
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Nest suspends the running statement, if there is one, and calls f, which may run others.
func (s *Session) Nest(_ *txn.Txn, f func() error) error {
	if s.depth == limits.NestedStatements {
		return sqlerr.New(sqlerr.StatementTooComplex, "stack depth limit exceeded")
	}
	s.depth++
	defer func() { s.depth-- }()
	return f()
}

// Depth returns how many statements the present one runs within.
func (s *Session) Depth() int { return s.depth }

// A Savepoint is what a session keeps for its transaction, at some moment. The zero value is that of a new transaction.
type Savepoint struct{ deferred rows.Deferred }

// Savepoint returns the present state, in constant time.
func (s *Session) Savepoint() Savepoint { return Savepoint{s.deferred} }

// RollbackTo forgets the checks that were deferred since p, and undoes SET CONSTRAINTS.
func (s *Session) RollbackTo(p Savepoint) { s.deferred = p.deferred }
