package wholestack

import (
	"fmt"
	"sync"
)

// A transaction adds a receipt to its own writes, so that the end of the run shows how often it took effect.
// The table has no unique key, which would hide a second time.
var receiptsSchema = []string{"CREATE TABLE public.receipts (op int NOT NULL)", "CREATE INDEX ON public.receipts (op)"}

func receipt(op *Op) Statement { return sql("INSERT INTO public.receipts VALUES ($1)", op.ID) }

// checkAnswers checks that each answer was true: success means once, and any error but 40003 means not at all.
// So was each read: what any session saw has not been taken back.
func checkAnswers(s *Session) {
	answer := s.Must(sql("SELECT op FROM public.receipts"))
	if !answer.OK() {
		return
	}
	times := map[int]int{}
	for _, row := range answer.Rows {
		times[number(row[0])]++
	}
	for _, op := range s.run.all() {
		n := times[op.ID]
		op.Stored = n > 0
		switch reader := s.run.sightings.by[op.ID]; {
		case n > 1:
			s.Failf("applied twice: %v took effect %d times", op, n)
		case op.Fate == Failed && op.Stored:
			s.Failf("false failure: %v took effect", op)
		case op.Fate == Succeeded && op.hasReceipt && !op.Stored:
			s.Failf("lost commit: %v succeeded, and has not taken effect", op)
		case reader != nil && !op.Stored:
			s.Failf("lost read: %v saw %v, which has not taken effect", reader, op)
		}
	}
}

// sightings remembers which receipts have been read during the run.
type sightings struct {
	mu sync.Mutex
	by map[int]*Op // the first reader of each
}

// look reads the receipts of the latest operations, and remembers which it saw.
func (v *sightings) look(s *Session) {
	const latest = 100
	reader, answers := s.Batch(Spec{Bare: true, Plain: true, Settings: []string{"statement_timeout = 500"}},
		sql(fmt.Sprintf("SELECT array_agg(op) FROM (SELECT op FROM public.receipts ORDER BY op DESC LIMIT %d) latest", latest)))
	if answers[0].Text() == "NULL" {
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.by == nil {
		v.by = map[int]*Op{}
	}
	for _, id := range numbers(answers[0].Text()) {
		if v.by[id] == nil {
			v.by[id] = reader
		}
	}
}
