package session

import (
	"errors"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/sql/ast"
)

// An arrival is what one call of Receive gave.
type arrival struct {
	message pgproto3.FrontendMessage
	err     error
}

// next returns the client's next message, which may have been read ahead.
func (s *Session) next() (pgproto3.FrontendMessage, error) {
	if len(s.ahead) == 0 {
		return s.await()
	}
	a := s.ahead[0]
	s.ahead = s.ahead[1:]
	return a.message, a.err
}

// newExecute returns the step for an Execute message.
func (s *Session) newExecute(m *pgproto3.Execute) execute {
	e := execute{Execute: *m}
	if p := s.portals[m.Portal]; p != nil && !s.skipping && !s.inBlock() && !s.pipelined && len(s.ahead) == 0 {
		_, changesSchema := p.ast.(ast.DDL)
		e.last = changesSchema && standalone(p.ast) == "" && s.syncFollows()
	}
	return e
}

// syncFollows reads ahead, and reports whether the transaction ends with no further statement.
// Some drivers close the portal first, or send a Flush. After a Flush, a client may be waiting for its answer.
func (s *Session) syncFollows() bool {
	var deadline time.Time
	for len(s.ahead) < limits.MessagesAhead {
		var a arrival
		if deadline.IsZero() {
			a.message, a.err = s.await()
		} else if a.message, a.err = s.client.Receive(deadline); errors.Is(a.err, os.ErrDeadlineExceeded) {
			return false
		}
		// A message is valid only until the next Receive, so those that are read past are copied.
		switch m := a.message.(type) {
		case *pgproto3.Close:
			a.message = &pgproto3.Close{ObjectType: m.ObjectType, Name: m.Name}
		case *pgproto3.Flush:
			deadline = time.Now().Add(limits.SyncWait)
		default:
			s.ahead = append(s.ahead, a)
			_, isSync := m.(*pgproto3.Sync)
			return isSync && a.err == nil
		}
		s.ahead = append(s.ahead, a)
	}
	return false
}

// alone reports whether the running statement is the whole of its transaction.
func (s *Session) alone() bool {
	e, extended := s.current.step.(execute)
	return !s.inBlock() && !s.pipelined && (!extended || e.last || s.standsAlone)
}

// flushOutput answers a Flush message inside a transaction.
type flushOutput struct{}

func (flushOutput) size() int { return 0 }

func (flushOutput) run(s *Session) error {
	if !s.explicit {
		if err := s.confirmCounts(); err != nil {
			return err
		}
	}
	s.idle()
	s.flush()
	return nil
}

// idle lets go of what the next statement will not need, before a wait for the client. Each open
// snapshot makes the store keep the versions that have been replaced since.
func (s *Session) idle() {
	if s.tx != nil {
		s.tx.Idle()
	}
}
