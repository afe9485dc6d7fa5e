package engine

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/catalog/system"
	"mdcc/internal/limits"
	"mdcc/planner"
	"mdcc/planner/engine/internal/activity"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/advisory"
	"mdcc/planner/engine/internal/census"
	"mdcc/planner/engine/internal/functions"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/planner/engine/internal/notify"
	"mdcc/planner/engine/internal/registry"
	"mdcc/planner/engine/internal/script"
	"mdcc/sql/builtin"
	"mdcc/txn"
)

// ErrShutdown ends the sessions of a node that is stopping.
var ErrShutdown = interrupt.ErrShutdown

// Config is what a node chooses for its sessions. The zero value works.
type Config struct {
	// Logger gets what no client can be told, and the stack of any panic.
	Logger *slog.Logger
	// Functions and Views are added to pg_catalog.
	Functions []builtin.Func
	Views     []system.View
	// CommitWait replaces limits.CommitWait: the longest wait for a verdict, and how long conflicts are retried.
	CommitWait time.Duration
	// TransactionAge replaces limits.TransactionAge: how long a transaction may stay open before its session is ended.
	TransactionAge time.Duration
	// BuildStepRows is that of planner.Options.
	BuildStepRows int
}

// An Engine is what all the sessions of a node share. It is safe for concurrent use.
type Engine struct {
	config   Config
	db       *txn.DB
	webhooks atomic.Pointer[[]string]

	planner    *planner.Planner
	scripts    *script.Cache
	statistics activity.Table
	admission  *admission.Controller
	locks      *advisory.Manager
	hub        *notify.Hub
	sessions   registry.Registry
	census     *census.Census

	background     sync.WaitGroup
	stopBackground context.CancelFunc
	closing        sync.Once
}

// New starts an engine on db. The caller must close it.
func New(db *txn.DB, c Config) *Engine {
	c.Logger = cmp.Or(c.Logger, slog.Default())
	c.CommitWait = cmp.Or(c.CommitWait, limits.CommitWait)
	c.TransactionAge = cmp.Or(c.TransactionAge, limits.TransactionAge)
	e := &Engine{
		config: c,
		db:     db,
		planner: planner.New(db, planner.Options{
			Functions: append(functions.All(), c.Functions...), Views: append(functions.Views(), c.Views...),
			Logger: c.Logger, BuildStepRows: c.BuildStepRows,
		}),
		scripts:    script.NewCache(),
		statistics: activity.NewTable(),
		admission:  admission.NewController(db),
		locks:      advisory.NewManager(db, limits.LockBeat, c.CommitWait),
		hub:        notify.NewHub(db),
	}
	e.Reload(nil, limits.Connections)
	e.census = census.New(db, e.sessions.SessionsOf)
	ctx, stop := context.WithCancel(context.Background())
	e.stopBackground = stop
	e.background.Go(func() { e.sessions.EndOrphans(ctx, e.planner.Catalog) })
	return e
}

// Reload sets the names that mdcc.webhook may have, and max_connections. The sessions that are open stay.
func (e *Engine) Reload(webhooks []string, maxSessions int) {
	e.webhooks.Store(&webhooks)
	e.sessions.SetLimit(maxSessions)
}

func (e *Engine) webhookNames() []string { return *e.webhooks.Load() }

// Planner returns the one that the sessions use.
func (e *Engine) Planner() *planner.Planner { return e.planner }

// Sessions returns how many have logged in and are open.
func (e *Engine) Sessions() int { return e.sessions.Len() }

// Cancel stops the present request of the session with a Session.CancelKey, if there is one.
func (e *Engine) Cancel(processID uint32, secret []byte) { e.sessions.Cancel(processID, secret) }

// Shed returns how many statements and commits have been turned away for overload.
func (e *Engine) Shed() uint64 { return e.admission.Shed() }

// SetMemoryShort says whether the node is near its memory limit. Each call with true ends the statements that have run for long.
func (e *Engine) SetMemoryShort(short bool) {
	e.admission.SetMemoryShort(short)
	if short {
		e.sessions.InterruptLongStatements()
	}
}

// CheckMemory returns an error while the node is near its memory limit.
func (e *Engine) CheckMemory() error { return e.admission.CheckMemory() }

// Drain makes every session end as soon as it is outside a transaction.
func (e *Engine) Drain() { e.sessions.Drain() }

// Close stops the background work, which has until ctx ends to finish. Every session must have been closed.
func (e *Engine) Close(ctx context.Context) {
	e.closing.Do(func() {
		ctx, cancel := context.WithTimeout(ctx, limits.FarewellTime)
		defer cancel()
		e.locks.Close(ctx)
		e.hub.Close()
		e.census.Close()
		e.stopBackground()
		e.background.Wait()
		e.planner.Close()
	})
}
