package wholestack

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A Tx is an operation under way. After its first error it sends nothing more, and every answer is zero.
type Tx struct {
	*Op
	session *Session
	spec    Spec
	manner  manner
	broken  bool
	// earlierID is mdcc.last_txn as the transaction before it left it.
	earlierID string
	endCancel func()
}

// Begin starts an operation in a random manner, and sends nothing of it yet. It must end with Tx.Block or Tx.Batch.
func (s *Session) Begin(spec Spec) *Tx {
	tx := &Tx{Op: s.run.begin(), session: s, spec: spec, manner: s.chooseManner(spec), endCancel: func() {}}
	tx.hasReceipt = !spec.Bare
	tx.broken = !s.prepare(tx.Op, tx.manner.settings)
	if tx.broken {
		return tx
	}
	conn := s.conn
	tx.earlierID = conn.ParameterStatus("mdcc.last_txn")
	if tx.manner.cancelAfter > 0 {
		done := make(chan struct{})
		timer := time.AfterFunc(tx.manner.cancelAfter, func() {
			defer close(done)
			s.run.note(tx.Op, "cancel request")
			_ = conn.CancelRequest(s.run.ctx) // the node may be off
		})
		tx.endCancel = func() {
			if !timer.Stop() {
				<-done
			}
		}
	}
	return tx
}

// Block is Begin and Tx.Block.
func (s *Session) Block(spec Spec, body func(*Tx)) *Op { return s.Begin(spec).Block(body) }

// Batch is Begin and Tx.Batch.
func (s *Session) Batch(spec Spec, statements ...Statement) (*Op, []Answer) {
	tx := s.Begin(spec)
	return tx.Op, tx.Batch(statements...)
}

// Block runs body between BEGIN and COMMIT, a statement at a time. If the operation takes effect, whatever its fate,
// then the answers that body got are those of the run that committed.
func (tx *Tx) Block(body func(*Tx)) *Op {
	tx.Do(sql("BEGIN"))
	if tx.hasReceipt && tx.manner.receiptFirst {
		tx.Write(receipt(tx.Op))
	}
	if tx.manner.stumble {
		tx.stumble()
	}
	body(tx)
	if tx.hasReceipt && !tx.manner.receiptFirst {
		tx.Write(receipt(tx.Op))
	}
	switch {
	case tx.broken || tx.manner.ending == rollsBack:
		tx.finish(Failed)
	case tx.manner.ending == hangsUp:
		tx.session.run.note(tx.Op, "the client hangs up")
		tx.session.hangUp()
		tx.finish(Failed)
	default:
		tx.conclude(simple, []Statement{sql("COMMIT")})
	}
	return tx.Op
}

// Do runs a statement of a block, after the short pause in which another session can get in its way.
func (tx *Tx) Do(statement Statement) Answer {
	s := tx.session
	if tx.broken {
		return Answer{}
	}
	if !s.plain && s.OneIn(3) {
		time.Sleep(time.Duration(s.IntN(4000)) * time.Microsecond)
	}
	answers, err := s.send(tx.Op, pick(s.Rand, simple, extended), []Statement{statement})
	if err != nil {
		tx.fail(err)
		return Answer{}
	}
	return answers[0]
}

// Pause waits for about as long as another transaction takes.
func (tx *Tx) Pause() {
	if s := tx.session; !tx.broken && !s.plain {
		time.Sleep(time.Duration(s.Int64N(int64(usualLength))))
	}
}

// Write is Do for a statement whose every effect a savepoint can undo.
func (tx *Tx) Write(statement Statement) Answer {
	if tx.manner.rehearse {
		for _, s := range rehearsal(statement) {
			tx.Do(s)
		}
	}
	return tx.Do(statement)
}

func rehearsal(statement Statement) []Statement {
	return []Statement{sql("SAVEPOINT rehearsal"), statement, sql("ROLLBACK TO rehearsal")}
}

// stumble sets a savepoint, writes a second receipt, runs a statement that fails, and rolls back to the savepoint.
func (tx *Tx) stumble() {
	tx.Do(sql("SAVEPOINT stumble"))
	tx.Do(receipt(tx.Op))
	if tx.broken {
		return
	}
	if _, err := tx.session.send(tx.Op, simple, []Statement{sql("SELECT 1 / 0")}); codeOf(err) != "22012" {
		tx.fail(err)
	}
	tx.Do(sql("ROLLBACK TO stumble"))
}

func (tx *Tx) fail(err error) {
	tx.broken, tx.Code = true, codeOf(err)
	tx.session.checkError(tx.Op, err, tx.spec.Expect)
}

// Batch runs statements that do not depend on each other's answers as one transaction: a single statement, a query
// of several, a pipeline, or a block. It returns an answer for each, and all are zero unless it succeeded or was accepted.
func (tx *Tx) Batch(statements ...Statement) []Answer {
	s := tx.session
	answers := make([]Answer, len(statements))
	if tx.hasReceipt && s.OneIn(3) {
		tx.Block(func(tx *Tx) {
			for i, statement := range statements {
				answers[i] = tx.Write(statement)
			}
		})
	} else if tx.broken {
		tx.finish(Failed)
	} else {
		message, places := tx.compose(statements)
		if all := tx.conclude(pick(s.Rand, simple, extended), message); len(all) == len(message) {
			for i, place := range places {
				answers[i] = all[place]
			}
		}
	}
	if tx.Fate == Failed || tx.Fate == Unknown {
		clear(answers)
	}
	return answers
}

// compose returns a whole transaction to be sent at once, and where in it each of the statements is.
func (tx *Tx) compose(statements []Statement) (message []Statement, places []int) {
	s := tx.session
	if only := statements[0]; tx.hasReceipt && len(statements) == 1 && isChange(only) && s.OneIn(2) {
		only.SQL = "WITH receipt AS (" + inline(receipt(tx.Op)) + ") " + only.SQL
		return []Statement{only}, []int{0}
	}
	block := tx.manner.rehearse || tx.hasReceipt && s.OneIn(3)
	if block {
		message = append(message, sql("BEGIN"))
	}
	if tx.hasReceipt && tx.manner.receiptFirst {
		message = append(message, receipt(tx.Op))
	}
	for _, statement := range statements {
		if tx.manner.rehearse {
			message = append(message, rehearsal(statement)...)
		}
		message, places = append(message, statement), append(places, len(message))
	}
	if tx.hasReceipt && !tx.manner.receiptFirst {
		message = append(message, receipt(tx.Op))
	}
	if block {
		message = append(message, sql("COMMIT"))
	}
	return message, places
}

func isChange(s Statement) bool {
	verb, _, _ := strings.Cut(s.SQL, " ")
	return slices.Contains([]string{"INSERT", "UPDATE", "DELETE"}, verb)
}

// conclude sends the statements that end with the commit, and takes the operation's fate from their answer.
func (tx *Tx) conclude(p protocol, statements []Statement) []Answer {
	conn := tx.session.conn
	answers, err := tx.session.send(tx.Op, p, statements)
	if err != nil {
		tx.fail(err)
	}
	if id := conn.ParameterStatus("mdcc.last_txn"); id != tx.earlierID {
		tx.serverID = id
	}
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil && tx.serverID != "" && conn.ParameterStatus("mdcc.last_stage") == "accepted":
		tx.finish(Accepted)
	case err == nil:
		tx.finish(Succeeded)
	case !refused || refusal.Code == "40003":
		tx.finish(Unknown)
	case cmp.Or(refusal.SeverityUnlocalized, refusal.Severity) == "FATAL" && len(answers) == len(statements):
		tx.finish(Unknown) // the session was ended, perhaps after the commit
	default:
		tx.finish(Failed)
	}
	return answers
}

// finish gives the operation its fate, and leaves the connection outside a transaction.
func (tx *Tx) finish(fate Fate) {
	tx.endCancel()
	s := tx.session
	if s.conn != nil && s.conn.TxStatus() != 'I' {
		if _, err := s.send(tx.Op, simple, []Statement{sql("ROLLBACK")}); err != nil {
			s.hangUp()
		}
	}
	tx.end(fate)
}
