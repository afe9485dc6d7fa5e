package client

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// ErrUnknown is among the errors given to OnFailure when the transaction may yet commit. Finally says whether it did.
var ErrUnknown = errors.New("the transaction may yet commit")

// A Stage is the furthest that a transaction was known to have come by its deadline.
type Stage string

// The stages.
const (
	StageFailure Stage = "failure"
	StageAccept  Stage = "accept"
	StageCommit  Stage = "commit"
)

// A Tx describes a transaction. Its methods return changed copies, and nothing happens until Execute.
type Tx struct {
	db            *DB
	slo           time.Duration
	body          func(context.Context, pgx.Tx) error
	onFailure     func(error)
	onAccept      func()
	onCommit      func(Outcome)
	finally       func(Outcome)
	webhook, tag  string
	key           string
	acceptRegions int
}

// Tx describes a transaction that must be answered within slo. The body may run several times, must not commit or roll
// back by itself, and should pass on the errors of its statements. If it returns an error, the transaction aborts.
func (db *DB) Tx(slo time.Duration, body func(context.Context, pgx.Tx) error) Tx {
	return Tx{db: db, slo: slo, body: body}
}

// OnFailure sets what runs if no other stage applies.
func (t Tx) OnFailure(f func(error)) Tx { t.onFailure = f; return t }

// OnAccept sets what runs if, at the deadline, the transaction is durable and has no verdict yet.
// With no OnCommit, it runs as soon as the transaction is durable.
func (t Tx) OnAccept(f func()) Tx { t.onAccept = f; return t }

// OnCommit sets what runs if the transaction commits or aborts before the deadline. A lost connection is a failure instead.
func (t Tx) OnCommit(f func(Outcome)) Tx { t.onCommit = f; return t }

// Finally sets what runs once after the stage, with the verdict. If that is late, it runs on another goroutine.
func (t Tx) Finally(f func(Outcome)) Tx { t.finally = f; return t }

// FinallyRemote names a webhook from the database's configuration, which gets the outcome at least once.
// A try that is repeated after a conflict is a transaction of its own, and its abort is posted too.
func (t Tx) FinallyRemote(webhook string) Tx { t.webhook = webhook; return t }

// Tag sets a text that the outcome repeats, by which a webhook can tell what it is about.
func (t Tx) Tag(tag string) Tx { t.tag = tag; return t }

// IdempotencyKey makes the transaction abort, with SQLSTATE MD001 and ReasonDuplicate, if another with the same key has committed.
func (t Tx) IdempotencyKey(key string) Tx { t.key = key; return t }

// AcceptRegions sets how many regions must hold the transaction for it to count as accepted.
func (t Tx) AcceptRegions(n int) Tx { t.acceptRegions = n; return t }

// grace is how long past the deadline the client waits for the server's own answer, before it takes the connection for dead.
const grace = 250 * time.Millisecond

// A try is the result of running the body once, in one database transaction.
type try struct {
	id string
	// The verdict comes late if accepted is set or err is ErrUnknown.
	accepted bool
	err      error
	dropped  bool // the connection ended before COMMIT
	watch    *watch
}

// Execute runs the transaction, again after each conflict until the deadline, and then exactly one stage.
// It returns that stage, and the error that the stage was told of.
func (t Tx) Execute(ctx context.Context) (Stage, error) {
	deadline := time.Now().Add(t.slo)
	ctx, cancel := context.WithDeadline(ctx, deadline.Add(grace))
	defer cancel()
	last := t.try(ctx, deadline)
	for sqlState(last.err) == "40001" && time.Now().Before(deadline) {
		last = t.try(ctx, deadline)
	}
	outcome := Outcome{ID: last.id, Verdict: Committed}
	if last.err != nil {
		outcome = abortedBy(last.id, last.err)
	}
	if t.finally != nil {
		defer func() {
			if last.watch != nil {
				t.db.follow(last.watch, t.finally)
			} else {
				t.finally(outcome)
			}
		}()
	}
	switch {
	case last.accepted || last.err == nil && t.mode() == "accept":
		t.onAccept()
		return StageAccept, nil
	case last.err == nil || t.onCommit != nil && finished(last):
		if t.onCommit != nil {
			t.onCommit(outcome)
		}
		return StageCommit, last.err
	}
	if t.onFailure != nil {
		t.onFailure(last.err)
	}
	return StageFailure, last.err
}

// finished reports whether a try that failed is known to have aborted, and did not merely time out or lose its connection.
func finished(last try) bool {
	return last.id != "" && !last.dropped && !errors.Is(last.err, ErrUnknown) && sqlState(last.err) != "57014" &&
		!errors.Is(last.err, context.DeadlineExceeded) && !errors.Is(last.err, context.Canceled)
}

func sqlState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.SeverityUnlocalized != "FATAL" {
		return e.Code
	}
	return ""
}

func (t Tx) mode() string {
	switch {
	case t.onAccept == nil:
		return "commit"
	case t.onCommit == nil:
		return "accept"
	}
	return "commit_or_accept"
}

func (t Tx) try(ctx context.Context, deadline time.Time) (r try) {
	acquiring, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	conn, err := t.db.pool.Acquire(acquiring)
	if err != nil {
		return try{err: err}
	}
	defer conn.Release()
	tx, err := conn.Begin(ctx)
	if err != nil {
		return try{err: err}
	}
	defer func() { _ = tx.Rollback(ctx) }() // if it fails, the pool drops the connection
	r.id, r.err = t.configure(ctx, tx, deadline)
	if r.err == nil {
		r.err = t.body(ctx, tx)
	}
	if r.err == nil {
		t.commit(ctx, conn, tx, &r)
	} else {
		r.dropped = tx.Rollback(ctx) != nil && conn.Conn().IsClosed()
	}
	return r
}

// configure applies the transaction's settings in one round trip, and returns its id. A setting that the caller did not choose
// keeps the connection's value.
func (t Tx) configure(ctx context.Context, tx pgx.Tx, deadline time.Time) (id string, err error) {
	query, args, results := "SELECT mdcc_txn_id()", []any{}, []any{&id}
	set := func(name, value string, chosen bool) {
		if chosen {
			args, results = append(args, value), append(results, nil)
			query += fmt.Sprintf(", set_config('mdcc.%s', $%d, true)", name, len(args))
		}
	}
	set("commit_mode", t.mode(), true)
	set("accept_regions", strconv.Itoa(t.acceptRegions), t.acceptRegions != 0)
	set("webhook", t.webhook, t.webhook != "")
	set("tag", t.tag, t.tag != "")
	set("idempotency_key", t.key, t.key != "")
	set("slo", fmt.Sprintf("%dms", max(time.Until(deadline).Milliseconds(), 1)), true)
	err = tx.QueryRow(ctx, query, args...).Scan(results...)
	return id, err
}

func (t Tx) commit(ctx context.Context, conn *pgxpool.Conn, tx pgx.Tx, r *try) {
	if t.finally != nil {
		r.watch = t.db.watch(r.id, t.key)
	}
	r.err = tx.Commit(ctx)
	switch server, state := conn.Conn().PgConn(), sqlState(r.err); {
	case r.err == nil:
		// A connection pooler may not pass these parameters on. The transaction then counts only as accepted, which is safe.
		r.accepted = t.mode() != "commit" &&
			(server.ParameterStatus("mdcc.last_txn") != r.id || server.ParameterStatus("mdcc.last_stage") != "committed")
	case state == "40003" || state == "" && !errors.Is(r.err, pgx.ErrTxCommitRollback):
		r.err = fmt.Errorf("%w: %w", ErrUnknown, r.err)
	}
	if !r.accepted && !errors.Is(r.err, ErrUnknown) {
		t.db.settle(Outcome{ID: r.id})
		r.watch = nil
	}
}
