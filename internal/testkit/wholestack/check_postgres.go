package wholestack

import (
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
)

// playAlone runs the rounds with one session, whose every answer is compared with PostgreSQL's. The faults fall between
// its transactions, and it moves to another node after each, so nothing excuses a difference. It returns how many it played.
func (r *run) playAlone() (rounds int) {
	conn, err := pgconn.Connect(r.ctx, r.options.Postgres)
	if err != nil {
		r.complain("postgres", "%v", err)
		return 0
	}
	defer func() { _ = conn.Close(r.ctx) }()
	s := r.newSession(r.cluster.Nodes[0], r.fork())
	defer s.Close()
	s.plain, s.mirror = true, &mirror{conn}
	r.setUp(s)
	for _, round := range r.schedule() {
		for _, l := range round.loads {
			s.workload = l.name
			for i := int64(0); i < l.steps && !r.failed(); i++ {
				r.await(func() error {
					l.Step(s)
					return nil
				})
			}
			if ruler, ok := l.Workload.(Ruler); ok {
				s.Uphold(ruler.Rules()...)
			}
		}
		if r.failed() {
			break
		}
		s.Close()
		r.strike(round)
		s.Node = pick(r.random, r.cluster.Nodes...)
		rounds++
	}
	return rounds
}

// A mirror is a connection to PostgreSQL that gets every statement which a session sends, so that their answers can be
// compared.
type mirror struct{ conn *pgconn.PgConn }

// compare sends statements that the session has had answered, and demands the same tags, rows and SQLSTATE.
func (m *mirror) compare(s *Session, op *Op, p protocol, statements []Statement, got []Answer, gotErr error) {
	if statements[0].Addition || s.run.failed() {
		return
	}
	want, wantErr := exchange(s.run.ctx, m.conn, p, statements)
	gotCode, wantCode := codeOf(gotErr), codeOf(wantErr)
	// Which of several broken constraints is reported depends on the order of the rows.
	bothBroke := len(gotCode) == 5 && len(wantCode) == 5 && gotCode[:2] == "23" && wantCode[:2] == "23"
	if (gotErr == nil) != (wantErr == nil) || gotCode != wantCode && !bothBroke {
		s.run.complain("postgres", "another answer than PostgreSQL's: %v got %v, not %v", op, gotErr, wantErr)
		return
	}
	for i := range min(len(got), len(want), len(statements)) {
		if g, w := canonical(got[i], statements[i]), canonical(want[i], statements[i]); g != w {
			s.run.complain("postgres", "another answer than PostgreSQL's: statement %d of a message of %v got %.300s, not %.300s", i+1, op, g, w)
		}
	}
}

func canonical(a Answer, s Statement) string {
	if !s.Ordered {
		a.Rows = slices.SortedFunc(slices.Values(a.Rows), slices.Compare)
	}
	return fmt.Sprintf("%s %q", a.Tag, a.Rows)
}
