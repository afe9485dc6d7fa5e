package wholestack

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"mdcc/internal/testkit/wholestack/rig"
)

// A Session is a client of one node. It connects again whenever it has lost its connection. One goroutine uses it.
type Session struct {
	*rand.Rand
	Node *rig.Node
	// Connection names the present connection, or the last. No two in a run have the same.
	Connection int64

	run      *run
	workload string // the one that it is working for
	// plain keeps a session from deadlines, cancels and all else that could spoil an operation.
	plain    bool
	conn     *pgconn.PgConn // nil while there is none
	settings string         // the statement that last set them on conn
	mirror   *mirror        // nil unless its answers are compared with PostgreSQL's
	partners map[*rig.Node]*Session
}

// Failf reports that the session's workload has found a fault. Operations that the text names are shown with it.
func (s *Session) Failf(format string, args ...any) { s.run.complain(s.workload, format, args...) }

// OneIn returns true one time in n.
func (s *Session) OneIn(n int) bool { return s.IntN(n) == 0 }

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

// At returns a further session for the same workload, on any node. It is closed with this one.
func (s *Session) At(n *rig.Node) *Session {
	if s.partners[n] == nil {
		s.partners[n] = s.run.newSession(n, rand.New(rand.NewPCG(s.Uint64(), 0)))
	}
	partner := s.partners[n]
	partner.workload, partner.plain = s.workload, s.plain
	return partner
}

// Close ends the connections of the session and of its partners, which may all be used again.
func (s *Session) Close() {
	s.hangUp()
	for _, partner := range s.partners {
		partner.Close()
	}
}

// hangUp closes the socket without sending a Terminate message.
func (s *Session) hangUp() {
	if s.conn != nil {
		_ = s.conn.Conn().Close()
		s.conn = nil
	}
}

func (s *Session) connect() error {
	config, err := pgconn.ParseConfig("host=127.0.0.1 user=mdcc dbname=mdcc sslmode=disable")
	if err != nil {
		return err
	}
	node := s.Node
	config.RuntimeParams = map[string]string{"mdcc.bounds": "off"}
	config.DialFunc = func(ctx context.Context, _, _ string) (net.Conn, error) { return node.Dial(ctx) }
	s.conn, err = pgconn.ConnectConfig(s.run.ctx, config)
	s.Connection, s.settings = s.run.connections.Add(1), ""
	return err
}

// prepare gives the session a connection that has the settings and is outside a transaction, or else none.
func (s *Session) prepare(op *Op, settings []string) bool {
	if s.conn == nil {
		if err := s.connect(); err != nil {
			s.run.note(op, "cannot connect to %v: %v", s.Node, err)
			time.Sleep(retryPause)
			return false
		}
	}
	s.run.note(op, "on %v, connection %d%s", s.Node, s.Connection, strings.Join(append([]string{""}, settings...), ", "))
	settings = append([]string{"search_path = " + s.workload + ", public"}, settings...)
	if text := "RESET ALL; SET " + strings.Join(settings, "; SET "); text != s.settings {
		if _, err := s.exchange(op, simple, []Statement{sql(text)}); err != nil {
			s.run.note(op, "cannot set those: %v", err)
			s.hangUp()
			return false
		}
		s.settings = text
	}
	return true
}

// exchange sends statements on the connection, and to PostgreSQL too if the session has a mirror.
func (s *Session) exchange(op *Op, p protocol, statements []Statement) ([]Answer, error) {
	answers, err := exchange(s.run.ctx, s.conn, p, statements)
	if s.mirror != nil {
		s.mirror.compare(s, op, p, statements, answers, err)
	}
	if s.conn.IsClosed() {
		s.hangUp()
	}
	return answers, err
}

// send is exchange, and adds to the operation's history.
func (s *Session) send(op *Op, p protocol, statements []Statement) ([]Answer, error) {
	for i, statement := range statements {
		if i == 0 {
			s.run.note(op, "%s: %s", p, inline(statement))
		} else {
			s.run.note(op, "%*s  %s", len(p), "", inline(statement))
		}
	}
	answers, err := s.exchange(op, p, statements)
	if err != nil {
		s.run.note(op, "  -> %v, then %v", answers, err)
	} else {
		s.run.note(op, "  -> %v", answers)
	}
	return answers, err
}

// excused has the errors that a race, a deadline or a fault may give any statement.
var excused = []string{
	"",      // the connection was lost
	"08006", // it was ended, since its advisory locks were lost
	"40001", "40003", "40P01", "53000", "55P03", "57014", "57P01", "57P03", "58000", "72000",
}

// checkError complains of an error that neither a fault nor the workload accounts for. Expected has prefixes of SQLSTATEs.
func (s *Session) checkError(op *Op, err error, expected []string) {
	code := codeOf(err)
	if !slices.Contains(excused, code) && !slices.ContainsFunc(expected, func(prefix string) bool { return strings.HasPrefix(code, prefix) }) {
		s.Failf("unexpected error: %v got %s", op, strings.ReplaceAll(fmt.Sprint(err), "\n", " "))
	}
}

// Must runs statements until they succeed, and returns the last answer. It is for setting up and for final checks,
// when nothing is broken. The statements are one transaction, which sees every commit so far.
func (s *Session) Must(statements ...Statement) (answer Answer) {
	s.run.await(func() error {
		op, answers := s.Batch(Spec{Bare: true, Plain: true, Latest: true}, statements...)
		if !slices.Contains(excused, op.Code) {
			s.run.abandon() // it has been complained of
		}
		answer = answers[len(answers)-1]
		return retryIfExcused(op)
	})
	return answer
}

// retryIfExcused returns an error if an operation was spoiled by something that passes.
func retryIfExcused(op *Op) error {
	if op.Fate != Succeeded && slices.Contains(excused, op.Code) {
		return fmt.Errorf("%v does not succeed", op)
	}
	return nil
}

// Create is Must for each of some scripts, in which every semicolon ends a statement.
func (s *Session) Create(scripts ...string) {
	for _, script := range scripts {
		var statements []Statement
		for text := range strings.SplitSeq(script, ";") {
			statements = append(statements, sql(strings.TrimSpace(text)))
		}
		s.Must(statements...)
	}
}
