package wholestack

import (
	"strings"
	"sync"

	"mdcc/internal/testkit/sqltest/generate"
)

// randomSQL runs package generate's statements on its random tables, indexes and constraints. With many sessions nobody
// knows the right answers, but no statement may get an internal error, and the checkers cover what they all leave.
type randomSQL struct {
	mu        sync.Mutex
	generator *generate.Generator
}

// dataErrors are what a random value can get.
var dataErrors = []string{"21", "22", "23"}

func (w *randomSQL) Setup(s *Session) {
	w.generator = generate.New(s.Uint64())
	for _, statement := range w.generator.Schema() {
		s.run.await(func() error {
			op, _ := s.Batch(Spec{Bare: true, Plain: true, Latest: true, Expect: append([]string{"42P16"}, dataErrors...)}, statement)
			return retryIfExcused(op)
		})
	}
}

func (w *randomSQL) Step(s *Session) bool {
	w.mu.Lock()
	script := append(w.generator.Write(), w.generator.Query())
	w.mu.Unlock()
	var statements []Statement
	for _, statement := range script { // the manner brings its own block and savepoints
		verb, _, _ := strings.Cut(statement.SQL, " ")
		if isChange(statement) || verb == "SELECT" || verb == "WITH" || verb == "TABLE" && s.mirror != nil {
			statements = append(statements, statement)
		}
	}
	op, _ := s.Batch(Spec{Level: pick(s.Rand, readCommitted, repeatableRead, serializable), Expect: dataErrors}, statements...)
	return op.Fate == Succeeded
}
