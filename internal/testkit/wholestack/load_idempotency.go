package wholestack

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"mdcc/internal/dev/relay"
)

// idempotency sends each payment several times at once, from anywhere, under one key. At most one may commit, and a
// repeat may only be refused if one did. An attempt that changes no row leaves the key to the others.
type idempotency struct {
	attempts atomic.Int64

	mu      sync.Mutex
	refused map[int]*Op // an attempt that got MD001, by key
}

const (
	attemptsPerKey = 4
	duplicateKey   = "MD001"
)

func (w *idempotency) Setup(s *Session) {
	w.refused = map[int]*Op{}
	s.Create("CREATE TABLE payments (key int, op int, PRIMARY KEY (key, op)); CREATE TABLE nothing (id int PRIMARY KEY, n int NOT NULL COMMUTATIVE CHECK (n >= 0))",
		"INSERT INTO nothing VALUES (1, 0)")
}

func (w *idempotency) Step(s *Session) bool {
	key, idle := int(w.attempts.Add(1)/attemptsPerKey), s.OneIn(4)
	op := s.Block(Spec{Bare: idle, Expect: []string{duplicateKey}}, func(tx *Tx) {
		tx.Do(sql(fmt.Sprintf("SET LOCAL mdcc.idempotency_key = 'payment %d'", key)))
		if idle {
			tx.Do(sql(pick(s.Rand, "UPDATE nothing SET n = n - 1 WHERE id = 1 AND n >= 1", "DELETE FROM nothing WHERE id = 2")))
		} else {
			tx.Write(sql("INSERT INTO payments VALUES ($1, $2)", key, tx.ID))
		}
	})
	if op.Code == duplicateKey {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.refused[key] = op
	}
	return op.Fate == Succeeded
}

func (*idempotency) Rules() []Rule {
	return []Rule{{"one key committed twice", "SELECT string_agg('T' || op, ' and ') FROM payments GROUP BY key HAVING count(*) > 1"}}
}

func (w *idempotency) Judge(s *Session) {
	for _, row := range s.Must(sql("SELECT key FROM payments")).Rows {
		delete(w.refused, number(row[0]))
	}
	for key, op := range w.refused {
		s.Failf("false duplicate: %v was refused, and no payment has key %d", op, key)
	}
}

func (*idempotency) Scenes() []Fault {
	return []Fault{{"scene: status behind a cut", threeRegions, askBehindCut}}
}

// askBehindCut asks about a transaction that only a region which is cut off knows of. Its connection is open and it
// conflicts with nothing, so nobody may say that it has aborted.
func askBehindCut(s *Stage) {
	regions := s.ShuffledRegions()
	payer, asker := s.At(regions[0][0]), s.At(regions[1][0])
	payer.Must(sql("SELECT 1"))
	s.Notef("%v are cut off", regions[0])
	s.Sever(regions[0], s.Others(regions[0]...), relay.Cut)
	payment, _ := payer.Batch(Spec{Plain: true, Settings: []string{"mdcc.commit_mode = accept", "mdcc.slo = '2s'"}}, sql("SELECT 1"))
	if payment.Fate != Accepted {
		return
	}
	s.Linger()
	s.Await(func() error {
		question, status := asker.Batch(Spec{Plain: true, Bare: true}, sql(fmt.Sprintf("SELECT mdcc_txn_status('%s')", payment.serverID)))
		if question.Fate != Succeeded {
			return errors.New(question.String() + " is not answered")
		}
		if status[0].Text() != "pending" {
			asker.Failf("asking aborts: %v was told that %v is %s", question, payment, status[0].Text())
		}
		return nil
	})
}
