package history

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/jackc/pgx/v5"
)

const (
	listRows = 1000
	// hotLists are in use at once. One of them gives way to the next after every txnsPerList transactions.
	hotLists    = 4
	txnsPerList = 32
	// OpsPerTxn is the most operations that a ListTxn may have.
	OpsPerTxn = 4
)

// Lists runs transactions that read and append to lists. No element is appended twice, so a list spells out
// the order of its row's versions, and with that every dependency between the transactions can be drawn.
type Lists struct {
	Level Level
	ledger
	// Both are guarded by the ledger's lock.
	txns     map[int]ListTxn
	lastOnIt map[*pgx.Conn]int // the latest transaction that committed on each connection
}

// A ListTxn is what a client asked for and saw. Its i-th operation appends Element(id, i) or is a read.
type ListTxn struct {
	Ops []ListOp
	// Follows has the transaction that committed before it on its connection, if any did.
	Follows []int
}

// A ListOp appends to a list, or reads it.
type ListOp struct {
	List   int
	Append bool
	Saw    []int
	// Unanswered is set for a read whose answer the client never got.
	Unanswered bool
}

// Element returns what an operation of a transaction appends.
func Element(txn, op int) int { return txn*OpsPerTxn + op }

func writerOf(element int) int { return element / OpsPerTxn }

func (w *Lists) table() string { return "lists_" + strings.ReplaceAll(string(w.Level), " ", "_") }

// Schema implements Workload.
func (w *Lists) Schema() string {
	return fmt.Sprintf(`CREATE TABLE %s (id int PRIMARY KEY, elements int[] NOT NULL);
		INSERT INTO %[1]s SELECT i, '{}' FROM generate_series(0, %d) i`, w.table(), listRows-1)
}

// Step implements Workload.
func (w *Lists) Step(ctx context.Context, conn *pgx.Conn, r *rand.Rand) error {
	_, err := w.write(func(id int) error {
		ops := make([]ListOp, 1+r.IntN(OpsPerTxn))
		for i := range ops {
			ops[i] = ListOp{List: (id/txnsPerList + r.IntN(hotLists)) % listRows, Append: r.IntN(5) < 2}
		}
		err := pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.TxIsoLevel(w.Level)}, func(tx pgx.Tx) (err error) {
			for i := 0; i < len(ops) && err == nil; i++ {
				if op := &ops[i]; op.Append {
					_, err = tx.Exec(ctx, "UPDATE "+w.table()+" SET elements = array_append(elements, $2) WHERE id = $1", op.List, Element(id, i))
				} else {
					err = tx.QueryRow(ctx, "SELECT elements FROM "+w.table()+" WHERE id = $1", op.List).Scan(&op.Saw)
				}
			}
			return err
		})
		w.record(id, ops, conn, err == nil)
		return err
	})
	return err
}

func (w *Lists) record(id int, ops []ListOp, conn *pgx.Conn, committed bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.txns == nil {
		w.txns, w.lastOnIt = map[int]ListTxn{}, map[*pgx.Conn]int{}
	}
	t := ListTxn{Ops: ops}
	if before, ok := w.lastOnIt[conn]; ok {
		t.Follows = []int{before}
	}
	w.txns[id] = t
	if committed {
		w.lastOnIt[conn] = id
	}
}

// Check implements Workload.
func (w *Lists) Check(ctx context.Context, conn *pgx.Conn) error {
	return w.CheckAs(ctx, conn, w.Level)
}

// CheckAs judges the record by what some level forbids, whichever level the transactions asked for.
func (w *Lists) CheckAs(ctx context.Context, conn *pgx.Conn, level Level) error {
	rows, _ := conn.Query(ctx, "SELECT elements FROM "+w.table()+" ORDER BY id") // CollectRows returns the error
	final, err := pgx.CollectRows(rows, pgx.RowTo[[]int])
	if err != nil {
		return err
	} else if len(final) != listRows {
		return fmt.Errorf("there are %d lists, not %d", len(final), listRows)
	}
	return CheckLists(level, w.fates, w.txns, final)
}
