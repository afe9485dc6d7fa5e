// Package client is the MDCC paper's programming model for Go: a transaction with a deadline, and code for each stage.
//
//	db.Tx(300*time.Millisecond, func(ctx context.Context, tx pgx.Tx) error {
//		_, err := tx.Exec(ctx, "UPDATE items SET stock = stock - 2 WHERE id = 1")
//		return err
//	}).OnFailure(func(err error) {
//		// Show an error.
//	}).OnAccept(func() {
//		// Thank the customer.
//	}).OnCommit(func(o client.Outcome) {
//		// Say whether the order went through.
//	}).Finally(func(o client.Outcome) {
//		// If o.Late, update the page.
//	}).FinallyRemote("mail").Execute(ctx)
//
// It needs nothing but the settings and functions that any driver can use. For plain reads, use the pool itself:
// a transaction here always has an id, and recording its verdict takes a round trip.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// A Verdict is what became of a transaction.
type Verdict string

// The verdicts.
const (
	Committed Verdict = "committed"
	Aborted   Verdict = "aborted"
	// Unknown is given to Finally if the DB is closed first, or the database no longer knows.
	Unknown Verdict = "unknown"
)

// An Outcome is the end of a transaction.
type Outcome struct {
	// ID can be passed to mdcc_txn_status. It is empty if the transaction never began.
	ID      string
	Verdict Verdict
	// Late means that the verdict was not known when the stage ran.
	Late bool
	// Err says why the transaction aborted.
	Err error
	// Reason is ReasonDuplicate if it aborted because another with its idempotency key has committed, so that its
	// work is done. For another abort it is the database's word, such as "conflict" or "bound", or empty if that gave none.
	Reason Reason
	// DuplicateOf is the id of that other transaction.
	DuplicateOf string
}

// A Reason says why a transaction aborted.
type Reason string

// ReasonDuplicate means that another transaction with the same idempotency key has committed.
const ReasonDuplicate Reason = "duplicate"

// alreadyCommitted is the SQLSTATE of a transaction whose idempotency key another has committed. The error's detail is the id
// of that other transaction.
const alreadyCommitted = "MD001"

// abortedBy returns the outcome of a transaction that an error ended.
func abortedBy(id string, err error) Outcome {
	o := Outcome{ID: id, Verdict: Aborted, Err: err}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.Code == alreadyCommitted {
		o.Reason, o.DuplicateOf = ReasonDuplicate, e.Detail
	}
	return o
}

// askEvery is how often the DB asks for the late verdicts that it has not been told, and tries again to listen for them.
const askEvery = time.Second

// A DB runs transactions on a pool, and follows those with late verdicts. It is safe for concurrent use.
type DB struct {
	pool    *pgxpool.Pool
	stop    context.CancelFunc
	loops   sync.WaitGroup
	finally sync.WaitGroup

	mu      sync.Mutex
	watches map[string]*watch // by id; nil once closed
}

// A watch waits for a verdict. It begins before the COMMIT, since the notification can overtake the answer.
type watch struct {
	verdict chan Outcome
	late    bool   // the COMMIT has been answered
	key     string // the idempotency key, if it has one
}

// New returns a DB. It opens one connection of its own, with the pool's settings, to listen for late verdicts.
func New(pool *pgxpool.Pool) *DB {
	ctx, stop := context.WithCancel(context.Background())
	db := &DB{pool: pool, stop: stop, watches: map[string]*watch{}}
	for _, job := range []func(context.Context){db.listen, db.ask} {
		db.loops.Go(func() {
			for ctx.Err() == nil {
				job(ctx)
				select {
				case <-ctx.Done():
				case <-time.After(askEvery):
				}
			}
		})
	}
	return db
}

// Close waits until every Finally has run. If ctx ends first, those that are left run with the verdict Unknown.
// It must come after the last Execute has returned, and leaves the pool open.
func (db *DB) Close(ctx context.Context) {
	giveUp := func() {
		db.stop()
		db.mu.Lock()
		defer db.mu.Unlock()
		for id, w := range db.watches {
			w.verdict <- Outcome{ID: id, Verdict: Unknown, Late: true}
		}
		db.watches = nil
	}
	defer context.AfterFunc(ctx, giveUp)()
	db.finally.Wait()
	giveUp()
	db.loops.Wait()
}

func (db *DB) watch(id, key string) *watch {
	w := &watch{verdict: make(chan Outcome, 1), key: key}
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.watches == nil {
		w.verdict <- Outcome{ID: id, Verdict: Unknown, Late: true}
	} else {
		db.watches[id] = w
	}
	return w
}

// follow runs finally when a watch gets its verdict.
func (db *DB) follow(w *watch, finally func(Outcome)) {
	db.mu.Lock()
	defer db.mu.Unlock()
	w.late = true
	db.finally.Go(func() { finally(<-w.verdict) })
}

// settle ends the watch on a transaction, if there is one.
func (db *DB) settle(o Outcome) {
	o.Late = true
	db.mu.Lock()
	defer db.mu.Unlock()
	if w := db.watches[o.ID]; w != nil {
		delete(db.watches, o.ID)
		w.verdict <- o
	}
}

// listen takes notifications until its connection fails.
func (db *DB) listen(ctx context.Context) {
	config := db.pool.Config()
	if config.BeforeConnect != nil && config.BeforeConnect(ctx, config.ConnConfig) != nil {
		return
	}
	config.ConnConfig.OnNotification = nil
	conn, err := pgx.ConnectConfig(ctx, config.ConnConfig)
	if err != nil {
		return
	}
	defer func() { _ = conn.Close(ctx) }()
	if _, err := conn.Exec(ctx, "LISTEN mdcc_outcome"); err != nil {
		return
	}
	for {
		n, err := conn.WaitForNotification(ctx)
		if err != nil {
			return
		}
		var body announcement
		if json.Unmarshal([]byte(n.Payload), &body) == nil {
			db.settle(body.outcome())
		}
	}
}

// An announcement is the payload of a notification of a verdict.
type announcement struct {
	Txn, Detail string
	Outcome     Verdict
	Reason      Reason
	DuplicateOf string `json:"duplicate_of"`
}

func (a announcement) outcome() Outcome {
	o := Outcome{ID: a.Txn, Verdict: a.Outcome, Reason: a.Reason, DuplicateOf: a.DuplicateOf}
	switch {
	case a.Reason == ReasonDuplicate: // the same error as a timely repeat gets
		o.Err = &pgconn.PgError{Severity: "ERROR", SeverityUnlocalized: "ERROR", Code: alreadyCommitted, Message: a.Detail, Detail: a.DuplicateOf}
	case a.Outcome == Aborted:
		o.Err = errors.New(a.Detail)
	}
	return o
}

// ask finds the verdicts whose notifications were missed, or never sent because the node died.
func (db *DB) ask(ctx context.Context) {
	db.mu.Lock()
	late := maps.Clone(db.watches)
	maps.DeleteFunc(late, func(_ string, w *watch) bool { return !w.late })
	db.mu.Unlock()
	for _, id := range slices.Sorted(maps.Keys(late)) {
		var status Verdict
		if db.pool.QueryRow(ctx, "SELECT mdcc_txn_status($1)", id).Scan(&status) != nil {
			return
		}
		switch status {
		case Committed:
			db.settle(Outcome{ID: id, Verdict: Committed})
		case Aborted:
			if o, known := db.explainAbort(ctx, id, late[id].key); known {
				db.settle(o)
			}
		case "expired":
			db.settle(Outcome{ID: id, Verdict: Unknown})
		}
	}
}

// explainAbort finds out whether a transaction that aborted was a repeat, since its status does not say.
func (db *DB) explainAbort(ctx context.Context, id, key string) (o Outcome, known bool) {
	if key != "" {
		// Any query under a key that has committed fails as a repeat, and a read leaves the key unused.
		var probe pgx.Batch
		probe.Queue("SELECT set_config('mdcc.webhook', '', true), set_config('mdcc.read_mode', 'latest', true), set_config('mdcc.idempotency_key', $1, true)", key)
		probe.Queue("SELECT 1")
		if err := db.pool.SendBatch(ctx, &probe).Close(); err != nil {
			return abortedBy(id, err), sqlState(err) == alreadyCommitted
		}
	}
	return abortedBy(id, errors.New("the transaction aborted")), true
}
