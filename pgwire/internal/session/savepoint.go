package session

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/notify"
	"mdcc/pgwire/internal/settings"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

type savepoint struct {
	name     string
	writes   txn.Savepoint // zero if the txn had not begun
	settings settings.State
	readOnly bool
	changed  bool
	step     int
	notes    int
	channels notify.Channels
	opened   int
}

func (s *Session) savepoint(name string) error {
	switch {
	case !s.explicit:
		return errNoBlock("SAVEPOINT")
	case len(s.savepoints) >= limits.Savepoints:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a transaction may have at most %d savepoints open", limits.Savepoints)
	}
	p := savepoint{name: name, settings: s.settings, readOnly: s.readOnly, changed: s.changed, step: s.steps, opened: s.opened, notes: len(s.notes.Notes), channels: s.channels}
	if s.tx != nil {
		p.writes = s.tx.Savepoint()
	}
	s.savepoints = append(s.savepoints, p)
	return nil
}

// findSavepoint returns the index of the latest savepoint with the name.
func (s *Session) findSavepoint(command, name string) (int, error) {
	if !s.explicit {
		return 0, errNoBlock(command)
	}
	for i, p := range slices.Backward(s.savepoints) {
		if p.name == name {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.InvalidSavepointSpecification, `savepoint "%s" does not exist`, name)
}

func (s *Session) release(name string) error {
	i, err := s.findSavepoint("RELEASE SAVEPOINT", name)
	if err != nil {
		return err
	}
	s.readOnly = s.savepoints[i].readOnly
	s.savepoints = slices.Delete(s.savepoints, i, len(s.savepoints))
	return nil
}

func (s *Session) rollbackTo(name string) error {
	i, err := s.findSavepoint("ROLLBACK TO SAVEPOINT", name)
	if err != nil {
		return err
	}
	to := s.savepoints[i]
	s.savepoints = slices.Delete(s.savepoints, i+1, len(s.savepoints))
	s.closePortals(func(p *portal) bool { return !p.held && p.number > to.opened })
	s.settings, s.readOnly, s.channels = to.settings, to.readOnly, to.channels
	s.changed, s.failed, s.cause = to.changed, false, nil
	s.notes.Truncate(to.notes)
	if s.tx != nil {
		s.tx.RollbackTo(to.writes)
	}
	s.unlockAfter(to.step)
	return nil
}
