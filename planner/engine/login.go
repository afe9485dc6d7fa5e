package engine

import (
	"context"

	"mdcc/catalog"
	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/advisory"
	"mdcc/planner/engine/internal/control"
	"mdcc/planner/engine/internal/delivery"
	"mdcc/planner/engine/internal/executor"
	"mdcc/planner/engine/internal/functions"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/locks"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/prepared"
	"mdcc/planner/engine/internal/registry"
	"mdcc/planner/engine/internal/replay"
	"mdcc/planner/engine/internal/report"
	"mdcc/planner/engine/internal/roles"
	"mdcc/planner/engine/internal/settings"
	"mdcc/planner/engine/internal/stale"
	"mdcc/planner/engine/internal/transaction"
	"mdcc/planner/engine/internal/variables"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A Login is who a client has proved to be, and what it asks for.
type Login struct {
	User, Database string
	Settings       []Setting
}

// A Setting is a name and a value for it.
type Setting struct{ Name, Value string }

// maintenanceDatabase is where createdb, psql --list and their kin connect. Until a database has this name, it stands
// for the first one.
const maintenanceDatabase = "postgres"

var errListenerBehind = sqlerr.New(sqlerr.ProgramLimitExceeded, "terminating connection because it has missed notifications").WithSeverity(sqlerr.Fatal).
	WithDetail("A listener may be %d bytes behind, and its node must not have been away for too long.", limits.ListenerBytes)

// NewSession returns a session that lasts no longer than ctx, and gives its answers to a client that holds them in out.
// The caller must call LogIn before any request, and Close in any case.
func (e *Engine) NewSession(ctx context.Context, client Client, out Output) *Session {
	s := &Session{
		engine: e, client: client, out: out, settings: settings.New(),
		statements: prepared.NewSet(e.admission.CheckMemory), portals: portal.NewTable(),
		ticket: e.admission.NewTicket(), activity: activity.NewTracker(e.statistics),
		journal: replay.NewJournal(out, e.config.CommitWait),
	}
	s.interrupts = interrupt.NewScope(ctx, s.ticket, e.config.CommitWait, client.Wake)
	s.replayer = replay.NewReplayer[snapshot](s.journal)
	s.reporter = report.NewReporter(client, &s.settings)
	s.planner = e.planner.NewSession(&s.env)
	context.AfterFunc(s.interrupts.Lifetime(), client.Wake)
	return s
}

// LogIn checks that the role may use the database, and that the node has room. The caller has checked any password.
// If it succeeds, the client gets the settings that it keeps track of, and is told Ready at the first Sync.
func (s *Session) LogIn(login Login) error {
	if err := s.logIn(login); err != nil {
		return report.SQLError(err)
	}
	s.reportSettings()
	return nil
}

func (s *Session) logIn(login Login) error {
	e := s.engine
	c, err := e.planner.Catalog()
	if err != nil {
		return err
	}
	if login.Database == maintenanceDatabase && c.Database(login.Database) == nil {
		login.Database = catalog.DefaultName
	}
	granted, err := c.Login(login.User, login.Database)
	if err != nil {
		return err
	}
	member := &registry.Member{Activity: s.activity, Interrupts: s.interrupts, Ticket: s.ticket}
	member.Login, member.Database = login.User, login.Database
	member.Owner = txn.Owner{Role: c.Role(login.User).OID, Database: c.Database(login.Database).OID}
	s.wireVariables(member.Identity)

	// The login's own settings go over the defaults of its database and its role.
	s.variables.LogIn(granted.Superuser, e.sessions.Limit())
	for _, d := range granted.Settings {
		// A default that no longer holds must not lock everyone out.
		if err := s.variables.Store(d.Name, d.Value, false); err != nil {
			s.reporter.Warn(report.SQLError(err).WithDetail("This default of the database or role is ignored."))
		}
	}
	for _, setting := range login.Settings {
		if err := s.variables.Store(setting.Name, setting.Value, false); err != nil {
			return err
		}
	}
	s.settings.MakeInitial()

	if err := e.sessions.Add(member, roles.IsSuperuser(c, login.User)); err != nil {
		return err
	}
	s.member = member
	s.wireStatements(member.Identity, e.locks.NewHolder(member.ProcessID))
	return nil
}

// wireVariables makes the parts that it takes to check a login's settings.
func (s *Session) wireVariables(id registry.Identity) {
	e := s.engine
	s.work = transaction.NewWork(transaction.WorkConfig{
		DB: e.db, Owner: id.Owner, Catalog: e.planner.Catalog, Planner: s.planner, Block: &s.block,
		Settings: &s.settings, Interrupts: s.interrupts, Journal: s.journal, Ticket: s.ticket,
	})
	s.variables = variables.New(variables.Config{
		Login: id.Login, DB: e.db, Webhooks: e.webhookNames, Settings: &s.settings, Block: &s.block,
		Work: s.work, Reporter: s.reporter, Planner: s.planner, Text: &s.env.Settings,
	})
}

// wireStatements makes the other parts, each from those before it.
func (s *Session) wireStatements(id registry.Identity, holder *advisory.Holder) {
	e := s.engine
	s.planner.Database, s.planner.Fence = id.Database, holder.Fence
	s.planner.Notice, s.planner.Settings = s.reporter.Notice, s.variables.All
	s.locks = locks.NewSet(holder, s.journal, s.work, s.interrupts)
	s.listener = e.hub.NewListener(id.Owner, s.client.Wake, func() { s.interrupts.Terminate(errListenerBehind) })
	s.preparer = &prepared.Preparer{
		Set: s.statements, Planner: s.planner, Reporter: s.reporter,
		Block: &s.block, Interrupts: s.interrupts, Work: s.work, Variables: s.variables,
	}
	s.sender = &delivery.Sender{Output: s.out, Client: s.client, Work: s.work, Locks: s.locks, Ticket: s.ticket, Interrupts: s.interrupts}
	s.stale = stale.NewChecker(stale.Config{
		Cluster: e.db, Interrupts: s.interrupts, Journal: s.journal, Work: s.work, Settings: &s.settings,
		Variables: s.variables, Locks: s.locks, Sequences: s.planner, Generated: &s.env.Source, Output: s.out,
	})
	s.control = &control.Control{
		MaxAge: e.config.TransactionAge,
		Block:  &s.block, Work: s.work, Settings: &s.settings, Portals: s.portals, Locks: s.locks, Listener: s.listener, Journal: s.journal, Env: &s.env,
		Planner: s.planner, Stale: s.stale, Interrupts: s.interrupts, Reporter: s.reporter, Activity: s.activity,
	}
	s.executor = &executor.Executor{
		Planner: s.planner, Preparer: s.preparer, Portals: s.portals, Block: &s.block, Work: s.work, Stale: s.stale, Settings: &s.settings,
		Journal: s.journal, Interrupts: s.interrupts, Ticket: s.ticket, Activity: s.activity, Reporter: s.reporter,
		Control: s.control, Variables: s.variables, Locks: s.locks, Listener: s.listener, Census: e.census,
		Origin: txn.Note{Database: id.Owner.Database, Sender: id.ProcessID},
		Client: s.client, Sender: s.sender,
	}
	s.env.Attach(s.executor) // as the planner.Runner
	s.env.Attach(&functions.Caller{
		DB: e.db, Sessions: &e.sessions, Claims: e.locks.Claims, Statistics: e.statistics,
		Identity: id, Generated: &s.env.Source, Interrupts: s.interrupts, Reporter: s.reporter, Settings: &s.settings, Variables: s.variables,
		Block: &s.block, Work: s.work, Locks: s.locks, Listener: s.listener, Notify: s.executor.Notify, Statements: s.statements, Portals: s.portals,
	})
}

// Close rolls back any open transaction, and frees all that the session holds.
func (s *Session) Close() {
	defer s.interrupts.Terminate(errClosed)
	if s.member == nil {
		return
	}
	s.engine.sessions.Remove(s.member)
	s.member = nil
	s.ticket.StopStatement()
	s.listener.Listen(nil)
	s.portals.CloseAll()
	s.locks.Close()
	s.interrupts.EndRequests()
	if s.block.Open() {
		s.control.Rollback()
	}
	s.interrupts.End(errClosed)
}

var errClosed = sqlerr.New(sqlerr.ConnectionFailure, "the session is closed").WithSeverity(sqlerr.Fatal)
