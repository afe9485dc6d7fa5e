package transaction

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/admission"
	"mdcc/planner/engine/internal/interrupt"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

func TestWhenAStatementHasItsTransactionToItself(t *testing.T) {
	for name, tc := range map[string]struct {
		setUp             func(*Block)
		alone, standalone bool
	}{
		"a simple query":              {func(*Block) {}, true, true},
		"with no Sync in sight":       {(*Block).MayContinue, false, true},
		"in a block":                  {(*Block).MakeExplicit, false, false},
		"in a query of several":       {func(b *Block) { b.SetBatch(true) }, false, false},
		"after another in a pipeline": {(*Block).NoteExecuted, false, false},
		"in a function":               {(*Block).Nest, false, false},
	} {
		var b Block
		b.Begin(Modes{}, false)
		tc.setUp(&b)
		alone := b.Alone()
		err := b.RequireStandalone("VACUUM")
		if alone != tc.alone || (err == nil) != tc.standalone || b.Alone() != tc.standalone {
			t.Errorf("%s: alone is %v and then %v, with the error %v", name, alone, b.Alone(), err)
		}
	}
}

func TestSavepoints(t *testing.T) {
	var b Block
	b.Begin(Modes{}, true)
	if err := errors.Join(b.AddSavepoint(Savepoint{Name: "a", Step: 1}), b.AddSavepoint(Savepoint{Name: "a", Step: 2}), b.AddSavepoint(Savepoint{Name: "b"})); err != nil {
		t.Fatal(err)
	}
	if err := b.SetModes(ast.Modes{Isolation: ast.Serializable}); !sqlerr.Is(err, sqlerr.ActiveSQLTransaction) {
		t.Errorf("a new isolation level after a savepoint: got %v", err)
	}
	b.Fail()
	if to, err := b.RollbackTo("a"); err != nil || to.Step != 2 || b.Failed() || b.Release("b") == nil {
		t.Errorf("rolled back to %+v, %v", to, err)
	}
	if err := b.Release("a"); err != nil || b.LastSavepoint().Step != 1 {
		t.Errorf("the release gave %v", err)
	}
}

type quorate struct{ admission.Cluster }

func (quorate) Quorate() bool { return true }

// A nested statement is half-done work, but its first write is a new commit like any other.
func TestTheAdmissionOfNestedStatements(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := admission.NewController(quorate{})
		w := &Work{block: &Block{}, ticket: node.NewTicket()}
		w.interrupts = interrupt.NewScope(t.Context(), w.ticket, time.Minute, func() {})
		w.block.Nest()
		for range limits.RunningStatements {
			node.NewTicket().SkipLine()
		}
		for range limits.OpenCommits {
			if err := node.NewTicket().ReserveCommit(t.Context(), w); err != nil {
				t.Fatal(err)
			}
		}
		started := time.Now()
		if err := w.admit(false); err != nil || time.Since(started) != 0 {
			t.Errorf("a read got %v after %v", err, time.Since(started))
		}
		if err := w.admit(true); err != nil || time.Since(started) != limits.ReservationTime {
			t.Errorf("a write got %v after %v, and should wait until a place lapses", err, time.Since(started))
		}
	})
}
