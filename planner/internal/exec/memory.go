package exec

import (
	"sync/atomic"

	"mdcc/internal/limits"
	"mdcc/planner/internal/expr"
	"mdcc/planner/internal/rel"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// About what a row and an entry of a map take, besides their contents.
const (
	rowBytes   = 32
	entryBytes = 64
)

// A Pool is the memory that the statements of a node share. The zero value is ready.
type Pool struct{ taken atomic.Int64 }

// An Account is the part of a statement's memory that one holder of rows has.
type Account struct {
	run  *Run
	what string
	held int
}

// Account opens an account for something that an error can name.
func (x *Run) Account(what string) Account { return Account{run: x, what: what} }

func (a *Account) charge(bytes int) error {
	a.held += bytes
	x := a.run
	if x.memory += bytes; x.memory > limits.StatementMemoryBytes {
		return statementIsFull(a.what)
	}
	if x.memory <= x.reserved+limits.MemoryStepBytes {
		return nil
	}
	more := x.memory - x.reserved
	if x.reserved += more; x.Pool.taken.Add(int64(more)) > limits.NodeStatementMemoryBytes {
		return poolIsEmpty(a.what)
	}
	return nil
}

func statementIsFull(what string) error {
	return sqlerr.New(sqlerr.OutOfMemory, "%s needs more than the %d MiB of memory that a statement may use", what, limits.StatementMemoryBytes>>20).
		WithHint("Narrow the statement, add a LIMIT, or create an index that gives the rows in the order needed.")
}

func poolIsEmpty(what string) error {
	return sqlerr.New(sqlerr.OutOfMemory, "%s needs more memory, and this node's statements already hold %d MiB", what, limits.NodeStatementMemoryBytes>>20).
		WithHint("Try again when fewer large sorts and aggregates are running, or close cursors that are open over them.")
}

// TakeMemory implements expr.Pool.
func (x *Run) TakeMemory(bytes int) error {
	x.lent += bytes
	if taken := x.Pool.taken.Add(int64(bytes)); bytes > 0 && taken > limits.NodeStatementMemoryBytes {
		return poolIsEmpty("a large value")
	}
	return nil
}

func (a *Account) refund(bytes int) { a.run.memory, a.held = a.run.memory-bytes, a.held-bytes }

// Keep charges a row.
func (a *Account) Keep(row []types.Value) error { return a.charge(sizeOf(row)) }

func sizeOf(row []types.Value) int {
	bytes := rowBytes
	for _, v := range row {
		bytes += v.Size()
	}
	return bytes
}

func (a *Account) release() { a.refund(a.held) }

// fetchedRows accounts for the stored rows that a run's scans stand on, if they are large. A join has one of each table.
type fetchedRows struct {
	last  int // the bytes of the records that were read for the latest row
	large map[*rel.Source]int
	total int
}

// hold accounts for the latest row, in place of its table's last.
func (x *Run) hold(src *rel.Source) error {
	f, bytes := &x.fetched, x.fetched.last
	if bytes < limits.LargeRowBytes {
		bytes = 0
	}
	if bytes == 0 && f.total == 0 {
		return nil
	}
	if f.large == nil {
		f.large = map[*rel.Source]int{}
	}
	change := bytes - f.large[src]
	f.large[src], f.total = bytes, f.total+change
	if f.total > limits.RowBytes {
		return sqlerr.New(sqlerr.OutOfMemory, "the rows that the statement joins take more than %d MiB", limits.RowBytes>>20)
	}
	return x.TakeMemory(change)
}

// A buffer is a list of kept rows.
type buffer struct {
	Account
	rows [][]types.Value
	// err is why one that is kept for reuse is not whole. A run may go on for a while after an error: see runAhead.
	err error
}

func (x *Run) buffer(what string) *buffer { return &buffer{Account: x.Account(what)} }

func (b *buffer) add(row []types.Value) error {
	b.rows = append(b.rows, row)
	return b.Keep(row)
}

func (b *buffer) reset() {
	b.rows = nil
	b.release()
}

// save returns the values of some slots.
func (x *Run) save(slots []expr.Slot) []types.Value {
	return x.appendSlots(make([]types.Value, 0, len(slots)), slots)
}

func (x *Run) appendSlots(row []types.Value, slots []expr.Slot) []types.Value {
	for _, s := range slots {
		row = append(row, x.Slots[s])
	}
	return row
}

// restore fills some slots from the start of a row.
func (x *Run) restore(slots []expr.Slot, row []types.Value) {
	for i, s := range slots {
		x.Slots[s] = row[i]
	}
}

func (x *Run) nullify(slots []expr.Slot) {
	for _, s := range slots {
		x.Slots[s] = types.Null
	}
}

// unchanged reports whether some slots still hold what save returned.
func (x *Run) unchanged(slots []expr.Slot, saved []types.Value) bool {
	for i, s := range slots {
		if x.Slots[s].Kind() != saved[i].Kind() || !types.Identical(x.Slots[s], saved[i]) {
			return false
		}
	}
	return true
}

// replay yields kept rows in some slots.
func (x *Run) replay(b *buffer, slots []expr.Slot, out emit) error {
	for _, row := range b.rows {
		if err := x.yield(slots, row, out); err != nil {
			return err
		}
	}
	return nil
}

func (x *Run) yield(slots []expr.Slot, row []types.Value, out emit) error {
	if err := x.tick(); err != nil {
		return err
	}
	x.restore(slots, row)
	return out()
}

// A hashKey is the values of some expressions, as bytes that are equal exactly if the values are.
type hashKey struct {
	bytes   []byte
	hasNull bool
}

func (k *hashKey) compute(x *Run, exprs []*expr.Expr) error {
	k.bytes, k.hasNull = k.bytes[:0], false
	for _, e := range exprs {
		v, err := x.Frame.Eval(e)
		if err != nil {
			return err
		}
		if len(k.bytes)+v.Size() > limits.StatementMemoryBytes { // it may name one large value many times
			return statementIsFull("the key of a group, a join or DISTINCT")
		}
		k.bytes, k.hasNull = types.AppendHashKey(k.bytes, v), k.hasNull || v.IsNull()
	}
	return nil
}

// A keySet counts how often each key was added.
type keySet struct {
	Account
	hashKey
	counts map[string]int
}

func (x *Run) keySet(what string) *keySet {
	return &keySet{Account: x.Account(what), counts: map[string]int{}}
}

// add adds the key of some expressions, and reports whether it is new.
func (s *keySet) add(exprs []*expr.Expr) (isNew bool, err error) {
	if err := s.compute(s.run, exprs); err != nil {
		return false, err
	}
	n, seen := s.counts[string(s.bytes)]
	if s.counts[string(s.bytes)] = n + 1; seen {
		return false, nil
	}
	return true, s.charge(entryBytes + len(s.bytes))
}
