package history

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/jackc/pgx/v5"
)

const (
	registers = 3
	unwritten = -1
	// anyValue is the condition of a write that has none.
	anyValue = -2
)

// Registers are rows that are read, written, and compared and set. Their history must be linearizable,
// so their clients must set mdcc.read_mode to latest.
type Registers struct {
	ledger
	accesses []access // guarded by the ledger's lock
}

// An access is a read of value, or a write of value if the register held old. No two writes have one value.
type access struct {
	register, old, value int
	write, uncertain     bool
	call, answer         time.Time
}

// Schema implements Workload.
func (*Registers) Schema() string {
	return fmt.Sprintf(`CREATE TABLE registers (id int PRIMARY KEY, v int NOT NULL);
		INSERT INTO registers SELECT i, %d FROM generate_series(0, %d) i`, unwritten, registers-1)
}

// Step implements Workload.
func (w *Registers) Step(ctx context.Context, conn *pgx.Conn, r *rand.Rand) error {
	register := r.IntN(registers)
	seen, ok, err := w.read(ctx, conn, register)
	if !ok || r.IntN(3) == 0 {
		return err
	}
	a := access{register: register, old: []int{seen, anyValue}[r.IntN(2)], write: true, call: time.Now()}
	var rows int64
	fate, err := w.write(func(id int) error {
		a.value = id
		tag, err := conn.Exec(ctx, "UPDATE registers SET v = $2 WHERE id = $1 AND $3::int IN (v, $4)", register, id, a.old, anyValue)
		rows = tag.RowsAffected()
		return err
	})
	a.uncertain = fate == Unknown
	if a.uncertain || fate == Committed && rows == 1 {
		w.record(a)
	}
	return err
}

func (w *Registers) read(ctx context.Context, conn *pgx.Conn, register int) (value int, ok bool, err error) {
	a := access{register: register, call: time.Now()}
	if err := conn.QueryRow(ctx, "SELECT v FROM registers WHERE id = $1", register).Scan(&a.value); err != nil {
		_, err = fateOf(err)
		return 0, false, err
	}
	w.record(a)
	return a.value, true, nil
}

func (w *Registers) record(a access) {
	a.answer = time.Now()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.accesses = append(w.accesses, a)
}

// Check implements Workload.
func (w *Registers) Check(ctx context.Context, conn *pgx.Conn) error {
	for register := range registers {
		if _, ok, err := w.read(ctx, conn, register); err != nil {
			return err
		} else if !ok {
			return fmt.Errorf("register %d cannot be read", register)
		}
	}
	return checkRegisters(w.accesses)
}

var registerModel = porcupine.Model{
	Init: func() any { return unwritten },
	Step: func(state, input, _ any) (bool, any) {
		a, _ := input.(access)
		if a.write {
			return a.old == anyValue || a.old == state, a.value
		}
		return a.value == state, state
	},
}

// checkRegisters checks that each register's history is linearizable. It leaves out each uncertain write that nobody read,
// since it may never have happened. One that was read did happen, at some time after its call.
func checkRegisters(accesses []access) error {
	wasRead := map[int]bool{}
	for _, a := range accesses {
		wasRead[a.value] = wasRead[a.value] || !a.write
	}
	var histories [registers][]porcupine.Operation
	for _, a := range accesses {
		origin := accesses[0].call
		op := porcupine.Operation{Input: a, Call: int64(a.call.Sub(origin)), Return: int64(a.answer.Sub(origin))}
		if a.uncertain {
			op.Return = math.MaxInt64
		}
		if !a.uncertain || wasRead[a.value] {
			histories[a.register] = append(histories[a.register], op)
		}
	}
	for register, history := range histories {
		if result := porcupine.CheckOperationsTimeout(registerModel, history, time.Minute); result != porcupine.Ok {
			return fmt.Errorf("the %d accesses to register %d are not shown to be linearizable: %s", len(history), register, result)
		}
	}
	return nil
}
