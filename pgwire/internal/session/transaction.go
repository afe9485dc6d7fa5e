package session

import (
	"time"

	"mdcc/pgwire/internal/notify"
	"mdcc/pgwire/internal/settings"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types/datetime"
	"mdcc/txn"
)

var errFailedTransaction = sqlerr.New(sqlerr.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")

const noResult = -1

// transaction is the state of the present transaction. Every step but ready runs in one; unless
// BEGIN makes it explicit, it ends at the next finish step.
type transaction struct {
	open        bool
	explicit    bool
	batch       bool      // it is implicit, in a simple query of several statements
	failed      bool      // it is explicit, and waits for a rollback
	queried     bool      // it has read the database, so its isolation level is fixed
	executed    bool      // it has run a plan
	wrote       bool      // it has run a statement that writes or locks
	changed     bool      // it has changed a row or the schema
	pipelined   bool      // an Execute message has completed in it
	standsAlone bool      // its statement cannot share a transaction, so it commits at once
	unstarted   *portal   // a query that has just been bound, and has no snapshot yet
	identified  bool      // mdcc_txn_id was called
	ending      bool      // its commit has begun, so that any error ends it
	stage       txn.Stage // Aborted until it is proposed, and again if that leads to nothing
	cause       error     // why it failed
	notes       notify.Batch
	channels    notify.Channels // what to listen to after the commit, or nil for no change
	modes
	savepoints []savepoint
	started    time.Time
	steps      int // how many it has run
	opened     int // how many portals it has opened
	// lastResult is the outbox's offset before the step just run, if that executed a statement.
	lastResult int
}

type modes struct {
	isolation            ast.Isolation
	readOnly, deferrable bool
}

func (s *Session) begin() {
	s.transaction = transaction{open: true, started: time.Now(), lastResult: noResult}
	if s.explicit = s.chained != nil; s.explicit {
		s.modes, s.chained = *s.chained, nil
	} else {
		s.modes = modes{s.settings.Isolation, s.settings.ReadOnly, s.settings.Deferrable}
	}
	s.journal = journal{start: s.snapshot()}
	s.startAging()
	s.out.Begin()
	s.env.Now = datetime.FromTime(s.started)
}

// admit refuses, in a failed transaction, every statement that does not lead out of it.
func (s *Session) admit(stmt ast.Stmt) error {
	switch stmt.(type) {
	case nil, *ast.Commit, *ast.Rollback, *ast.RollbackTo:
		return nil
	}
	if s.failed {
		return errFailedTransaction
	}
	switch stmt.(type) {
	case *ast.Set, *ast.Show: // no deadline is too short to lift
		return nil
	}
	return s.interrupted()
}

func (s *Session) inBlock() bool { return s.explicit || s.batch }

func errNoBlock(command string) *sqlerr.Error {
	return sqlerr.New(sqlerr.NoActiveSQLTransaction, "%s can only be used in transaction blocks", command)
}

func (s *Session) outsideBlock(command string) error {
	if s.inBlock() {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", command)
	}
	if s.pipelined {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s cannot be executed within a pipeline", command)
	}
	s.standsAlone = true
	return nil
}

func (s *Session) beginBlock(b *ast.Begin) (string, error) {
	if s.explicit {
		s.warn(sqlerr.New(sqlerr.ActiveSQLTransaction, "there is already a transaction in progress"))
	}
	if err := s.setModes(b.Modes); err != nil {
		return "", err
	}
	if s.explicit = true; b.Start {
		return "START TRANSACTION", nil
	}
	return "BEGIN", nil
}

// endBlock runs COMMIT or ROLLBACK, and returns the one that happened.
func (s *Session) endBlock(command string, chain bool) (string, error) {
	if !s.explicit {
		if chain {
			return "", errNoBlock(command + " AND CHAIN")
		}
		s.warn(sqlerr.New(sqlerr.NoActiveSQLTransaction, "there is no transaction in progress"))
	}
	next := s.modes
	if command == "ROLLBACK" || s.failed {
		command = "ROLLBACK"
		s.rollback()
	} else if err := s.commit(); err != nil {
		return "", err
	}
	if chain {
		s.chained = &next
	}
	return command, nil
}

func (s *Session) setModes(m ast.Modes) error {
	tooLate := func(what string) error {
		return sqlerr.New(sqlerr.ActiveSQLTransaction, "%s before any query or savepoint", what)
	}
	fixed := s.queried || len(s.savepoints) > 0
	if m.Isolation != "" && m.Isolation != s.isolation {
		if fixed {
			return tooLate("SET TRANSACTION ISOLATION LEVEL must be called")
		}
		level, err := settings.Isolation(isolationSetting, string(m.Isolation))
		if err != nil {
			return err
		}
		s.isolation = level
	}
	if m.ReadOnly != nil {
		if fixed && s.readOnly && !*m.ReadOnly {
			return tooLate("transaction read-write mode must be set")
		}
		s.readOnly = *m.ReadOnly
	}
	if m.Deferrable != nil {
		if fixed {
			return tooLate("SET TRANSACTION [NOT] DEFERRABLE must be called")
		}
		s.deferrable = *m.Deferrable
	}
	s.applySettings()
	return nil
}
