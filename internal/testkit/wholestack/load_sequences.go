package wholestack

import (
	"fmt"
	"sync"

	"mdcc/internal/limits"
)

// sequences draws values singly and by the block, while the sequence is altered. No value may be given out twice,
// whether or not the transaction that got it commits.
type sequences struct {
	mu     sync.Mutex
	drawer map[int]*Op // by value
}

func (w *sequences) Setup(s *Session) {
	w.drawer = map[int]*Op{}
	s.Create("CREATE SEQUENCE numbers; CREATE TABLE numbered (id bigint PRIMARY KEY DEFAULT nextval('numbers'))")
}

func draw(n int) Statement {
	return sql("SELECT array_agg(nextval('numbers')) FROM generate_series(1, $1::int)", n)
}

func (w *sequences) Step(s *Session) bool {
	switch s.IntN(12) {
	case 0, 1:
		op, _ := s.Batch(Spec{}, sql(fmt.Sprintf("ALTER SEQUENCE numbers INCREMENT %d", 1+s.IntN(2))))
		return op.Fate == Succeeded
	case 2:
		// What is drawn under an ALTER that is rolled back may come again, as in PostgreSQL. Nothing else may.
		s.Block(Spec{Expect: []string{"2200H"}}, func(tx *Tx) {
			tx.Do(sql("SAVEPOINT altered"))
			tx.Do(sql("ALTER SEQUENCE numbers INCREMENT -1 MINVALUE -1000000000"))
			tx.Do(sql("SELECT min(nextval('numbers')) FROM generate_series(1, $1::int)", 3*limits.SequenceBlockValues))
			tx.Do(sql("ROLLBACK TO altered"))
		})
		return false
	case 3, 4, 5:
		return w.record(s, draw(1+s.IntN(2*limits.SequenceBlockValues)))
	case 6, 7, 8:
		return w.record(s, draw(1))
	default:
		return w.record(s, sql("INSERT INTO numbered DEFAULT VALUES RETURNING id"))
	}
}

func (w *sequences) Scenes() []Fault {
	return []Fault{{"scene: altered sequence", severalNodes, w.alterBetweenDraws}}
}

// alterBetweenDraws leaves each node with a part of a block that is followed by other nodes' blocks. An ALTER then voids
// them all, and whatever a node takes next must not reach into what the others have used.
func (w *sequences) alterBetweenDraws(s *Stage) {
	for increment := 1; increment <= 3; increment++ {
		s.At(s.Nodes[0]).Must(sql(fmt.Sprintf("ALTER SEQUENCE numbers INCREMENT %d", increment)))
		for _, n := range shuffled(s.Rand, s.Nodes) {
			w.record(s.At(n), draw(limits.SequenceBlockValues*increment/2))
		}
	}
}

// record runs a statement that returns values of the sequence.
func (w *sequences) record(s *Session, statement Statement) bool {
	op, answers := s.Batch(Spec{}, statement)
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, value := range numbers(answers[0].Text()) {
		if first := w.drawer[value]; first != nil {
			s.Failf("a sequence repeats: %v and %v both got %d", first, op, value)
			break
		}
		w.drawer[value] = op
	}
	return op.Fate == Succeeded
}
