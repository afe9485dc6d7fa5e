package client_test

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"mdcc/client"
	"mdcc/pgwire"
	"mdcc/pgwire/pgwiretest"
	"mdcc/txn/txntest"
)

const (
	ample = time.Minute
	brief = time.Second // meant to pass, but not before the body has run
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A shop is three regions with one item, and a client in the first.
type shop struct {
	*txntest.Regions
	*client.DB
	t         *testing.T
	sql       *pgwiretest.Cluster
	pool      *pgxpool.Pool
	events    chan string
	committed sync.Map // by id
}

func newShop(t *testing.T) *shop {
	t.Parallel()
	s := &shop{Regions: txntest.Start(t, 3), t: t, events: make(chan string, 10)}
	s.sql = pgwiretest.Serve(t, s.DBs, pgwire.Options{})
	s.pool = s.connect("us-west")
	s.DB = client.New(s.pool)
	t.Cleanup(func() { s.Close(t.Context()) })
	_, err := s.pool.Exec(t.Context(), `
		CREATE TABLE items (id int PRIMARY KEY, price int, stock int NOT NULL COMMUTATIVE CHECK (stock >= 0));
		INSERT INTO items VALUES (1, 10, 1)`)
	must(t, err)
	return s
}

func (s *shop) connect(region string) *pgxpool.Pool {
	pool, err := pgxpool.New(s.t.Context(), s.sql.URL(region))
	must(s.t, err)
	s.t.Cleanup(pool.Close)
	return pool
}

func buy(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, "UPDATE items SET stock = stock - 1 WHERE id = 1")
	return err
}

func code(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// run executes a transaction with OnFailure, Finally and the given other stages, each of which reports an event.
func (s *shop) run(tx client.Tx, stages ...client.Stage) {
	if slices.Contains(stages, client.StageAccept) {
		tx = tx.OnAccept(func() { s.events <- "accept" })
	}
	if slices.Contains(stages, client.StageCommit) {
		tx = tx.OnCommit(func(o client.Outcome) { s.events <- fmt.Sprint("commit ", o.Verdict, code(o.Err)) })
	}
	_, _ = tx.OnFailure(func(err error) {
		s.events <- fmt.Sprintf("failure %s, unknown=%t", code(err), errors.Is(err, client.ErrUnknown))
	}).Finally(func(o client.Outcome) {
		s.events <- fmt.Sprintf("finally %s, late=%t", o.Verdict, o.Late) + s.repeats(o)
	}).Execute(s.t.Context())
}

// repeats describes an outcome that is a repeat's, and notes the id of one that committed.
func (s *shop) repeats(o client.Outcome) string {
	if o.Verdict == client.Committed {
		s.committed.Store(o.ID, true)
	}
	if o.Reason != client.ReasonDuplicate {
		return ""
	}
	_, known := s.committed.Load(o.DuplicateOf)
	return fmt.Sprintf(", %s of the first=%t", code(o.Err), known)
}

func (s *shop) expect(events ...string) {
	s.t.Helper()
	for _, want := range events {
		if got := <-s.events; got != want {
			s.t.Fatalf("got %q, want %q", got, want)
		}
	}
	if len(s.events) > 0 {
		s.t.Fatalf("also got %q", <-s.events)
	}
}

func TestTimelyVerdicts(t *testing.T) {
	s := newShop(t)
	s.run(s.Tx(ample, buy).IdempotencyKey("first"), client.StageAccept, client.StageCommit)
	s.expect("commit committed", "finally committed, late=false")
	s.run(s.Tx(ample, buy).IdempotencyKey("first"), client.StageCommit)
	s.expect("commit abortedMD001", "finally aborted, late=false, MD001 of the first=true")
	s.run(s.Tx(ample, buy), client.StageAccept, client.StageCommit)
	s.expect("commit aborted23514", "finally aborted, late=false")
	s.run(s.Tx(ample, buy), client.StageAccept)
	s.expect("failure 23514, unknown=false", "finally aborted, late=false")
	s.run(s.Tx(ample, buy).FinallyRemote("nowhere"), client.StageCommit)
	s.expect("failure 22023, unknown=false", "finally aborted, late=false")
}

func TestLateVerdicts(t *testing.T) {
	for name, c := range map[string]struct {
		slo    time.Duration
		stages []client.Stage
		first  string
	}{
		"accept":           {ample, []client.Stage{client.StageAccept}, "accept"},
		"commit or accept": {brief, []client.Stage{client.StageAccept, client.StageCommit}, "accept"},
		"commit":           {brief, []client.Stage{client.StageCommit}, "failure 40003, unknown=true"},
	} {
		t.Run(name, func(t *testing.T) {
			s, runs := newShop(t), 0
			s.Cut(0)
			s.run(s.Tx(c.slo, func(ctx context.Context, tx pgx.Tx) error { runs++; return buy(ctx, tx) }), c.stages...)
			s.expect(c.first)
			s.Heal()
			s.expect("finally committed, late=true")
			if runs != 1 {
				t.Errorf("the body ran %d times", runs)
			}
		})
	}
}

func TestALateAbort(t *testing.T) {
	s := newShop(t)
	s.Cut(0)
	s.run(s.Tx(ample, buy), client.StageAccept)
	s.expect("accept")
	_, err := s.connect("us-east").Exec(t.Context(), "UPDATE items SET stock = stock - 1 WHERE id = 1")
	must(t, err)
	s.Heal()
	s.expect("finally aborted, late=true")
}

func TestALateRepeat(t *testing.T) {
	s := newShop(t)
	s.Cut(0)
	s.run(s.Tx(ample, buy).IdempotencyKey("order"), client.StageAccept)
	s.expect("accept")
	s.buyElsewhere("order")
	s.Heal()
	s.expect("finally aborted, late=true, MD001 of the first=true")
}

// No notification comes for a transaction that was never proposed, so the client has to ask.
func TestARepeatWhoseConnectionWasLost(t *testing.T) {
	s := newShop(t)
	s.run(s.Tx(ample, func(ctx context.Context, tx pgx.Tx) error {
		must(t, buy(ctx, tx))
		s.buyElsewhere("order")
		return tx.Conn().PgConn().Conn().Close()
	}).IdempotencyKey("order"), client.StageCommit)
	s.expect("failure , unknown=true", "finally aborted, late=true, MD001 of the first=true")
}

func (s *shop) buyElsewhere(key string) {
	db := client.New(s.connect("us-east"))
	defer db.Close(s.t.Context())
	_, err := db.Tx(ample, buy).IdempotencyKey(key).Finally(func(o client.Outcome) { s.repeats(o) }).Execute(s.t.Context())
	must(s.t, err)
}

func TestAConnectionThatDropsBeforeCommitIsAFailure(t *testing.T) {
	s := newShop(t)
	s.run(s.Tx(ample, func(ctx context.Context, tx pgx.Tx) error {
		return errors.Join(tx.Conn().PgConn().Conn().Close(), buy(ctx, tx))
	}), client.StageCommit)
	s.expect("failure , unknown=false", "finally aborted, late=false")
	s.run(s.Tx(ample, func(ctx context.Context, tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(60)")
		return err
	}), client.StageCommit)
	s.expect("failure 57P01, unknown=false", "finally aborted, late=false")
}

func TestAConflictIsRetried(t *testing.T) {
	s, runs := newShop(t), 0
	s.run(s.Tx(ample, func(ctx context.Context, tx pgx.Tx) error {
		var price int
		must(t, tx.QueryRow(ctx, "SELECT price FROM items WHERE id = 1").Scan(&price))
		runs++
		if runs == 1 {
			_, err := s.pool.Exec(ctx, "UPDATE items SET price = 20 WHERE id = 1")
			must(t, err)
		}
		_, err := tx.Exec(ctx, "UPDATE items SET price = $1 WHERE id = 1", price+1)
		return err
	}), client.StageCommit)
	s.expect("commit committed", "finally committed, late=false")
	var price int
	must(t, s.pool.QueryRow(t.Context(), "SELECT price FROM items").Scan(&price))
	if price != 21 || runs != 2 {
		t.Errorf("after %d runs the price is %d", runs, price)
	}
}

func TestALostConnectionIsSettledByAsking(t *testing.T) {
	s := newShop(t)
	s.run(s.Tx(ample, func(ctx context.Context, tx pgx.Tx) error {
		return errors.Join(buy(ctx, tx), tx.Conn().PgConn().Conn().Close())
	}), client.StageCommit)
	s.expect("failure , unknown=true", "finally aborted, late=true")
}

func TestClosingGivesUp(t *testing.T) {
	s := newShop(t)
	s.Cut(0)
	s.run(s.Tx(ample, buy), client.StageAccept)
	ended, end := context.WithCancel(t.Context())
	end()
	s.Close(ended)
	s.expect("accept", "finally unknown, late=true")
}

func TestTheExamples(t *testing.T) {
	s := newShop(t)
	for _, c := range []struct{ example, arg, want string }{
		{"shop", "-quantity=99", "Your order is confirmed.\n"},
		{"shop", "-quantity=2", "We could not take your order.\n"},
		{"tweet", "hello", "Posted.\n"},
	} {
		out, err := exec.CommandContext(t.Context(), "go", "run", "./examples/"+c.example, "-url", s.sql.URL(""), "-slo=1m", c.arg).CombinedOutput()
		if err != nil || string(out) != c.want {
			t.Errorf("%s %s: %v\n%s", c.example, c.arg, err, out)
		}
	}
}
