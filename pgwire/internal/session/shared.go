package session

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"log/slog"
	"maps"
	mathrand "math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mdcc/catalog/system"
	"mdcc/internal/limits"
	"mdcc/pgwire/internal/advisory"
	"mdcc/pgwire/internal/notify"
	"mdcc/pgwire/internal/rollcall"
	"mdcc/pgwire/internal/tally"
	"mdcc/planner"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// Config is what a server chooses for its sessions.
type Config struct {
	Logger      *slog.Logger
	Views       []system.View
	Webhooks    []string
	MaxSessions int
	// CommitWait is the longest wait for a verdict, and how long conflicts are retried.
	CommitWait time.Duration
	// TransactionAge is how long a transaction may stay open before its connection is ended.
	TransactionAge time.Duration
	// BuildStepRows is that of planner.Options.
	BuildStepRows int
}

// Shared is what all the sessions of a server have in common. It is safe for concurrent use.
type Shared struct {
	Config
	load
	db       *txn.DB
	planner  *planner.Planner
	scripts  scriptCache
	tallies  tally.Table
	locks    *advisory.Manager
	hub      *notify.Hub
	draining atomic.Bool
	closing  sync.Once
	roll     *rollcall.Roll

	watching     sync.WaitGroup
	stopWatching func()

	mu       sync.Mutex          // guards sessions, and what Reload replaces
	sessions map[uint32]*Session // by process id
}

// NewShared starts the background work of a server on db.
func NewShared(db *txn.DB, config Config) *Shared {
	options := planner.Options{Functions: functions(), Views: append(views(), config.Views...), Logger: config.Logger, BuildStepRows: config.BuildStepRows}
	sh := &Shared{
		Config: config, db: db, planner: planner.New(db, options),
		sessions: map[uint32]*Session{}, tallies: tally.NewTable(),
		locks: advisory.NewManager(db, limits.LockBeat, config.CommitWait), hub: notify.NewHub(db),
		load: load{
			running:    newGate(limits.RunningStatements, limits.RunningStatements),
			committing: newGate(limits.FewestOpenCommits, limits.OpenCommits),
		},
	}
	sh.roll = rollcall.New(db, sh.sessionsOf)
	ctx, stop := context.WithCancel(context.Background())
	sh.stopWatching = stop
	sh.watching.Go(func() { sh.endOrphans(ctx) })
	return sh
}

// Planner returns the one that the sessions use.
func (sh *Shared) Planner() *planner.Planner { return sh.planner }

// Drain makes every session end as soon as it is outside a transaction.
func (sh *Shared) Drain() {
	sh.draining.Store(true)
	sh.mu.Lock()
	defer sh.mu.Unlock()
	for _, s := range sh.sessions {
		s.client.Wake()
	}
}

// Close stops the background work, which has until ctx ends to finish. No session may be running.
func (sh *Shared) Close(ctx context.Context) {
	sh.closing.Do(func() {
		ctx, cancel := context.WithTimeout(ctx, limits.FarewellTime)
		defer cancel()
		sh.locks.Close(ctx)
		sh.hub.Close()
		sh.roll.Close()
		sh.stopWatching()
		sh.watching.Wait()
		sh.planner.Close()
	})
}

// Sessions returns how many there are.
func (sh *Shared) Sessions() int {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	return len(sh.sessions)
}

// Cancel answers a cancel request.
func (sh *Shared) Cancel(processID uint32, secret []byte) {
	if s := sh.session(processID); s != nil && subtle.ConstantTimeCompare(s.secret[:], secret) == 1 {
		s.cancelMessage()
	}
}

func (sh *Shared) allSessions() []*Session {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	return slices.Collect(maps.Values(sh.sessions))
}

func (sh *Shared) session(processID uint32) *Session {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	return sh.sessions[processID]
}

// register gives a session its cancel key and its parts of what is shared, if the server has room.
func (sh *Shared) register(s *Session) error {
	c, err := sh.planner.Catalog()
	if err != nil {
		return asSQLError(err)
	}
	sh.mu.Lock()
	defer sh.mu.Unlock()
	reserved := min(limits.SuperuserConnections, sh.MaxSessions/2)
	switch free := sh.MaxSessions - len(sh.sessions); {
	case free <= 0:
		return sqlerr.New(sqlerr.TooManyConnections, "sorry, too many clients already").
			WithDetail("This node's limit is %d connections.", sh.MaxSessions)
	case free <= reserved && !isSuperuser(c, s.login):
		return sqlerr.New(sqlerr.TooManyConnections, "remaining connection slots are reserved for superusers").
			WithDetail("This node's limit is %d connections, and the last %d are reserved.", sh.MaxSessions, reserved)
	}
	for s.processID == 0 || sh.sessions[s.processID] != nil {
		s.processID = uint32(mathrand.Int32())
	}
	_, _ = rand.Read(s.secret[:]) // cannot fail
	s.locks.holder = sh.locks.NewHolder(s.processID)
	s.places.load, s.places.patience = &sh.load, sh.CommitWait
	sh.sessions[s.processID] = s
	return nil
}

func (sh *Shared) unregister(s *Session) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	delete(sh.sessions, s.processID)
}

// Reload replaces Config.Webhooks and Config.MaxSessions. The sessions that are open stay.
func (sh *Shared) Reload(webhooks []string, maxSessions int) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	sh.Webhooks, sh.MaxSessions = webhooks, maxSessions
}

// webhookNames returns what mdcc.webhook may be.
func (sh *Shared) webhookNames() []string {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	return sh.Webhooks
}

// maxSessions returns the value of max_connections.
func (sh *Shared) maxSessions() int {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	return sh.MaxSessions
}
