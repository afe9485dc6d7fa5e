package wholestack

import (
	"fmt"
	"sync"

	"mdcc/internal/testkit/history"
)

// lists reads and appends to lists at one isolation level, by every path that leads to a row. A list spells out the
// order of its versions, so package history can draw every dependency and look for the cycles that the level forbids.
type lists struct {
	level history.Level

	mu       sync.Mutex
	txns     map[int]history.ListTxn // by Op.ID
	lastOnIt map[int64]int           // the latest that succeeded on each connection
}

const (
	listCount = 200
	// hotLists are in use at once. One gives way to the next after every txnsPerList transactions.
	hotLists    = 4
	txnsPerList = 24
)

var (
	listReads = []string{
		"SELECT elements FROM lists WHERE id = $1",
		"SELECT elements FROM lists WHERE covered = $1",
		"SELECT elements FROM lists WHERE indexed = $1",
		"SELECT elements FROM lists WHERE id >= $1 ORDER BY id LIMIT 1",
		"SELECT elements FROM every_list WHERE covered = $1",
		"SELECT b.elements FROM lists a JOIN lists b ON b.covered = a.indexed WHERE a.id = $1",
	}
	listAppends = []string{
		"UPDATE lists SET elements = array_append(elements, $2::int) WHERE id = $1",
		"UPDATE lists SET elements = array_append(elements, $2::int) WHERE covered = $1",
		"UPDATE lists SET elements = (SELECT array_append(elements, $2::int) FROM lists WHERE covered = $1) WHERE id = $1",
		"INSERT INTO lists (id) VALUES ($1) ON CONFLICT (id) DO UPDATE SET elements = array_append(lists.elements, $2::int)",
	}
)

func newLists(level history.Level) *lists {
	return &lists{level: level, txns: map[int]history.ListTxn{}, lastOnIt: map[int64]int{}}
}

func (w *lists) Setup(s *Session) {
	s.Create(fmt.Sprintf(`CREATE TABLE lists (id int PRIMARY KEY, covered int, indexed int, elements int[] NOT NULL DEFAULT '{}');
		CREATE UNIQUE INDEX ON lists (covered) INCLUDE (elements);
		CREATE INDEX ON lists (indexed);
		CREATE VIEW every_list AS SELECT covered, elements FROM lists;
		INSERT INTO lists SELECT i, i, i FROM generate_series(0, %d) i`, listCount-1))
}

func (w *lists) Step(s *Session) bool {
	w.mu.Lock()
	first := len(w.txns) / txnsPerList
	w.mu.Unlock()
	ops, appends := make([]history.ListOp, 1+s.IntN(history.OpsPerTxn)), false
	for i := range ops {
		ops[i] = history.ListOp{List: (first + s.IntN(hotLists)) % listCount, Append: s.IntN(5) < 2}
		appends = appends || ops[i].Append
	}
	tx := s.Begin(Spec{Level: w.level, Bare: !appends && s.OneIn(2)})
	statements, answers := make([]Statement, len(ops)), make([]Answer, len(ops))
	for i, op := range ops {
		statements[i] = sql(pick(s.Rand, listReads...), op.List)
		if op.Append {
			statements[i] = sql(pick(s.Rand, listAppends...), op.List, history.Element(tx.ID, i))
		}
	}
	if s.OneIn(2) {
		answers = tx.Batch(statements...)
	} else {
		tx.Block(func(tx *Tx) {
			for i, statement := range statements {
				answers[i] = tx.Write(statement)
			}
		})
	}
	for i, answer := range answers {
		if answer.OK() && answer.Count() != 1 {
			s.Failf("%v found %d rows for list %d", tx.Op, answer.Count(), ops[i].List)
		}
		ops[i].Saw, ops[i].Unanswered = numbers(answer.Text()), !answer.OK()
	}
	w.record(tx.Op, ops, s.Connection)
	return tx.Fate == Succeeded
}

func (w *lists) record(op *Op, ops []history.ListOp, connection int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	txn := history.ListTxn{Ops: ops}
	if before, ok := w.lastOnIt[connection]; ok {
		txn.Follows = []int{before}
	}
	w.txns[op.ID] = txn
	if op.Fate == Succeeded {
		w.lastOnIt[connection] = op.ID
	}
}

func (w *lists) Judge(s *Session) {
	var final [][]int
	for _, row := range s.Must(sql("SELECT elements FROM lists ORDER BY id")).Rows {
		final = append(final, numbers(row[0]))
	}
	if len(final) != listCount {
		s.Failf("there are %d lists, not %d", len(final), listCount)
		return
	}
	ops := s.run.all()
	fates := make([]history.Fate, len(ops))
	for id, op := range ops {
		if _, ours := w.txns[id]; ours && (op.Stored || op.Fate == Succeeded) {
			fates[id] = history.Committed
		} else {
			fates[id] = history.Failed
		}
	}
	if err := history.CheckLists(w.level, fates, w.txns, final); err != nil {
		s.Failf("%v", err)
	}
}
