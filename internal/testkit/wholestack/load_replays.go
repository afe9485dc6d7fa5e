package wholestack

import "fmt"

// replays changes a session's state in transactions that also change one crowded row, and so are mostly run more than
// once. What each stores of that state, and what it leaves of it, must be as one run would have it.
type replays struct{}

func (replays) Setup(s *Session) {
	s.Create(`CREATE SEQUENCE numbers;
		CREATE TABLE crowded (id int PRIMARY KEY, n int); INSERT INTO crowded VALUES (1, 0);
		CREATE TABLE memories (op int PRIMARY KEY, stored text, wanted text)`)
}

var crowd = sql("UPDATE crowded SET n = n + 1 WHERE id = 1")

func (replays) Step(s *Session) bool {
	return pick(s.Rand, replayCurrval, replaySetting, replayLock)(s).Fate == Succeeded
}

// remember stores a value that the server works out, beside the one that the client knows it to have.
func remember(op *Op, expression, wanted string) Statement {
	return sql(fmt.Sprintf("INSERT INTO memories VALUES ($1, %s::text, '%s')", expression, wanted), op.ID)
}

func replayCurrval(s *Session) *Op {
	next, current := sql("SELECT nextval('numbers')"), pick(s.Rand, "currval('numbers')", "lastval()")
	first, before := s.Batch(Spec{Bare: true, Plain: true}, next)
	if first.Fate != Succeeded {
		return first
	}
	return s.Block(Spec{}, func(tx *Tx) {
		tx.Do(remember(tx.Op, current, before[0].Text()))
		tx.Do(next)
		tx.Write(crowd)
	})
}

func replaySetting(s *Session) *Op {
	return s.Block(Spec{}, func(tx *Tx) {
		tx.Do(sql("SELECT set_config('app.trail', coalesce(current_setting('app.trail', true), '') || 'x', true)"))
		tx.Write(remember(tx.Op, "current_setting('app.trail')", "x"))
		tx.Write(crowd)
	})
}

// replayLock takes a lock whose key differs in each run. Only that of the run that committed may be left.
func replayLock(s *Session) *Op {
	defer s.hangUp() // which frees whatever it has
	class := s.IntN(1 << 30)
	op, answers := s.Batch(Spec{Bare: true, Plain: true},
		sql("UPDATE crowded SET n = n + 1 WHERE id = 1 RETURNING n, pg_try_advisory_lock($1::int, n)", class))
	if op.Fate != Succeeded {
		return op
	}
	held, locks := s.Batch(Spec{Bare: true, Plain: true, Latest: true},
		sql("SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2 AND classid::bigint = $1", class))
	if rows := locks[0].Rows; len(rows) > 1 || len(rows) == 1 && rows[0][0] != answers[0].Text() {
		s.Failf("a replay shows: %v took one lock, and %v finds %v", op, held, rows)
	}
	return op
}

func (replays) Rules() []Rule {
	return []Rule{{"a replay shows", "SELECT 'T' || op, stored, wanted FROM memories WHERE stored IS DISTINCT FROM wanted"}}
}
