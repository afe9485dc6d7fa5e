package frontend

import (
	"errors"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/internal/limits"
	"mdcc/pgwire/internal/outbox"
	"mdcc/planner/engine"
)

// A reader waits for a client's messages, under the session's idle timeouts, and can look ahead in them.
type reader struct {
	conn    Connection
	session *engine.Session
	out     *outbox.Outbox
	ahead   []arrival // messages that were read before their turn
}

// An arrival is what one call of Receive gave.
type arrival struct {
	message pgproto3.FrontendMessage
	err     error
}

// next returns the client's next message, which may have been read ahead.
func (r *reader) next() (pgproto3.FrontendMessage, error) {
	if len(r.ahead) == 0 {
		return r.await()
	}
	a := r.ahead[0]
	r.ahead = r.ahead[1:]
	return a.message, a.err
}

// await reads a message. Each time that it is woken meanwhile, the session delivers notifications or ends.
func (r *reader) await() (pgproto3.FrontendMessage, error) {
	var deadline time.Time
	timeout, expired := r.session.IdleTimeout()
	if timeout > 0 {
		deadline = time.Now().Add(timeout)
	}
	for {
		if err := r.session.Idle(); err != nil {
			return nil, err
		}
		r.out.Shrink(limits.IdleBufferBytes)
		m, err := r.conn.Receive(deadline)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return m, err
		}
		if timeout > 0 && !time.Now().Before(deadline) {
			return nil, expired
		}
	}
}

// syncFollows reads ahead, and reports whether the transaction ends with no further statement.
// Some drivers close the portal first, or send a Flush. After a Flush, a client may be waiting for its answer.
func (r *reader) syncFollows() bool {
	if len(r.ahead) > 0 {
		return false
	}
	var deadline time.Time
	for len(r.ahead) < limits.MessagesAhead {
		var a arrival
		if deadline.IsZero() {
			a.message, a.err = r.await()
		} else {
			a.message, a.err = r.conn.Receive(deadline)
			if errors.Is(a.err, os.ErrDeadlineExceeded) {
				return false
			}
		}
		// A message is valid only until the next Receive, so those that are read past are copied.
		switch m := a.message.(type) {
		case *pgproto3.Close:
			a.message = &pgproto3.Close{ObjectType: m.ObjectType, Name: m.Name}
		case *pgproto3.Flush:
			deadline = time.Now().Add(limits.SyncWait)
		default:
			r.ahead = append(r.ahead, a)
			_, isSync := m.(*pgproto3.Sync)
			return isSync && a.err == nil
		}
		r.ahead = append(r.ahead, a)
	}
	return false
}
