// Package session runs the conversation with one client, from its login to its last message.
//
// Each message becomes one or more steps. A transaction keeps its steps in a journal, so that
// after a conflict the session can put itself back as it was and run them again (replay.go). A
// step must therefore depend only on itself, on the session's state and on the database, and may
// reach the client only through the outbox.
package session

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"mdcc/catalog"
	"mdcc/pgwire/internal/notify"
	"mdcc/pgwire/internal/outbox"
	"mdcc/pgwire/internal/settings"
	"mdcc/planner"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Client is a session's connection. Any goroutine may call Wake and Hurry.
type Client interface {
	// Receive returns the next message, which is valid until the next call. At a deadline that is
	// not zero it fails with os.ErrDeadlineExceeded. Any other error ends the session.
	Receive(deadline time.Time) (pgproto3.FrontendMessage, error)
	// Wake makes the present or the next Receive fail as if its deadline had come.
	Wake()
	// Hurry limits how long writes wait for the client from now on.
	Hurry()
}

// A Login is who a client proved to be, and what it asked for.
type Login struct {
	User, Database string
	Settings       []Setting
}

// A Setting is a name and a value for it.
type Setting struct{ Name, Value string }

// A Session belongs to one goroutine.
type Session struct {
	// Other sessions may read these, which never change.
	shared          *Shared
	client          Client
	login, database string
	owner           txn.Owner
	processID       uint32
	secret          [4]byte // as long as protocol 3.0 has it

	out     *outbox.Outbox
	planner *planner.Session
	env     builtin.Env

	durable
	transaction
	locks     locks
	portals   map[string]*portal
	keptBytes int // of the rows that portals keep
	tx        *txn.Txn
	journal   journal
	chained   *modes // set by AND CHAIN, for the transaction that follows

	transactions *txn.Client
	listener     *notify.Listener
	last         outcome
	unsettled    bool   // some transaction that was answered as accepted may have no verdict yet
	readAfter    string // a token that this region is known to have

	watched
	interrupts
	current  *entry    // the running step
	source   string    // the text that the running step's error positions refer to
	skipping bool      // an error was sent, and everything up to the next Sync is ignored
	ended    error     // why the session must end
	scratch  []byte    // for encoding a row
	ahead    []arrival // messages that were read before their turn
}

// Serve runs a client's session until the client leaves, and returns nil, or until ctx or
// something else ends it.
func (sh *Shared) Serve(ctx context.Context, client Client, out *outbox.Outbox, login Login) error {
	s := &Session{
		shared: sh, client: client, login: login.User, database: login.Database, out: out,
		portals: map[string]*portal{},
	}
	s.activity.backendStart = time.Now()
	s.env.Attach(s)
	s.planner = sh.planner.NewSession(&s.env)
	s.planner.Notice, s.planner.Settings = s.notice, s.listSettings
	s.lifetime, s.terminate = context.WithCancelCause(ctx)
	defer s.terminate(nil)
	defer context.AfterFunc(s.lifetime, func() {
		client.Hurry()
		client.Wake()
	})()

	out.Send(&pgproto3.AuthenticationOk{})
	if err := s.logIn(login); err != nil {
		return asSQLError(err)
	}
	if err := sh.register(s); err != nil {
		return err
	}
	defer s.close()
	s.reportSettings()
	out.Send(&pgproto3.BackendKeyData{ProcessID: s.processID, SecretKey: s.secret[:]})
	return s.converse()
}

// maintenanceDatabase is where createdb, psql --list and their kin connect. Until a database has this name, it stands
// for the first one.
const maintenanceDatabase = "postgres"

// logIn checks the login, and applies its settings over those of its database and role.
func (s *Session) logIn(login Login) error {
	c, err := s.shared.planner.Catalog()
	if err != nil {
		return err
	}
	if s.database == maintenanceDatabase && c.Database(s.database) == nil {
		s.database = catalog.DefaultName
	}
	granted, err := c.Login(login.User, s.database)
	if err != nil {
		return err
	}
	s.owner, s.planner.Database = txn.Owner{Role: c.Role(login.User).OID, Database: c.Database(s.database).OID}, s.database
	s.transactions = s.shared.db.NewClient(s.owner)
	s.transactions.ReadUnder(func() context.Context { return cmp.Or(s.ctx, s.lifetime) })
	s.listener = s.shared.hub.NewListener(s.owner, s.client.Wake, func() { s.terminate(errListenerBehind) })
	s.settings = settings.New()
	s.settings.Record(userSetting, login.User, false)
	s.settings.Record(superuserSetting, settings.OnOff(granted.Superuser), false)
	s.settings.Record("max_connections", strconv.Itoa(s.shared.maxSessions()), false)
	for _, d := range granted.Settings {
		// A default that no longer holds must not lock everyone out.
		if err := s.store(d.Name, d.Value, false); err != nil {
			s.warn(asSQLError(err).WithDetail("This default of the database or role is ignored."))
		}
	}
	for _, setting := range login.Settings {
		if err := s.store(setting.Name, setting.Value, false); err != nil {
			return err
		}
	}
	s.settings.Settle()
	return nil
}

func (s *Session) converse() error {
	s.do(ready{})
	for s.ended == nil {
		m, err := s.next()
		if _, leaves := m.(*pgproto3.Terminate); err != nil || leaves {
			return err
		}
		s.handle(m)
	}
	return s.ended
}

// await returns the client's next message.
func (s *Session) await() (pgproto3.FrontendMessage, error) {
	var deadline time.Time
	expired := errIdle
	if s.explicit {
		deadline, expired = after(time.Now(), s.settings.IdleInTransactionTimeout), errIdleInTransaction
	} else if !s.open {
		deadline = after(time.Now(), s.settings.IdleTimeout)
	}
	for {
		if err := cmp.Or(s.ended, context.Cause(s.lifetime)); err != nil {
			return nil, err
		}
		if !s.open && !s.skipping {
			s.sendNotifications()
			s.flush()
			if s.out.Shrink(); s.shared.draining.Load() {
				return nil, ErrShutdown
			}
		}
		m, err := s.client.Receive(deadline)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return m, err
		}
		if !deadline.IsZero() && !time.Now().Before(deadline) {
			return nil, expired
		}
	}
}

func (s *Session) close() {
	s.shared.unregister(s)
	s.yield()
	s.listener.Listen(nil)
	s.closePortals(func(*portal) bool { return true })
	s.closeLocks()
	if s.ctx = s.lifetime; s.open {
		s.rollback()
	}
}

func (s *Session) handle(m pgproto3.FrontendMessage) {
	switch m := m.(type) {
	case *pgproto3.Sync:
		s.do(finish{}, ready{})
	case *pgproto3.Flush:
		if s.open {
			s.do(flushOutput{})
		} else {
			s.flush()
		}
	case *pgproto3.Query:
		if !s.skipping {
			s.do(s.simpleQuery(m.String)...)
		}
	case *pgproto3.Parse:
		s.do(newParse(m))
	case *pgproto3.Bind:
		s.do(newBind(m))
	case *pgproto3.Describe:
		s.do(describe(*m))
	case *pgproto3.Execute:
		s.do(s.newExecute(m))
	case *pgproto3.Close:
		s.do(closeObject(*m))
	case *pgproto3.FunctionCall:
		if !s.skipping {
			s.do(failure{err: sqlerr.Unsupported("the function call message")}, ready{})
		}
	case *Refusal:
		s.refuse(m)
	case *pgproto3.CopyData, *pgproto3.CopyDone, *pgproto3.CopyFail:
		// The rest of a COPY that failed.
	default:
		s.ended = sqlerr.New(sqlerr.ProtocolViolation, "unexpected message %T", m)
	}
}
