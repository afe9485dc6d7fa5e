// Package memory limits the memory that statements hold.
//
// There are three levels. Whatever keeps rows, such as a sort, charges them to an Account. The accounts of one
// statement add up in its Budget, which fails past limits.StatementMemoryBytes. The budgets of a node draw on one Pool,
// which fails past limits.NodeStatementMemoryBytes. A budget draws in steps, so a small statement never touches the pool.
//
// A charge counts even if it fails, so its holder refunds it in the same way in either case. Closing a budget
// gives the pool back whatever is left.
package memory

import (
	"sync/atomic"

	"mdcc/internal/limits"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// EntryBytes is about what an entry of a map takes, and rowBytes what a row takes, besides their contents.
const (
	EntryBytes = 64
	rowBytes   = 32
)

// RowSize returns about how many bytes a row holds.
func RowSize(row []types.Value) int {
	bytes := rowBytes
	for _, v := range row {
		bytes += v.Size()
	}
	return bytes
}

// A Pool is the memory that the statements of a node share. The zero value is ready, and it is safe for concurrent use.
type Pool struct{ taken atomic.Int64 }

// take takes bytes, or gives them back if they are negative, and reports whether the pool is within its limit.
func (p *Pool) take(bytes int) bool {
	return p.taken.Add(int64(bytes)) <= limits.NodeStatementMemoryBytes
}

// A Budget is the memory of one statement.
type Budget struct {
	pool     *Pool
	held     int // by the accounts
	reserved int // from the pool, for the accounts
	values   int // from the pool, for large values
}

// NewBudget returns a budget that draws on a pool. The caller must close it.
func NewBudget(pool *Pool) Budget { return Budget{pool: pool} }

// Account opens an account. Holder names what keeps the rows, for errors.
func (b *Budget) Account(holder string) Account { return Account{budget: b, holder: holder} }

// TakeForValues takes bytes from the pool for large single values, which have limits of their own.
// It gives them back if they are negative.
func (b *Budget) TakeForValues(bytes int) error {
	b.values += bytes
	fits := b.pool.take(bytes)
	if bytes > 0 && !fits {
		return poolIsEmpty("a large value")
	}
	return nil
}

// Close gives the pool back all that was taken from it.
func (b *Budget) Close() {
	if taken := b.reserved + b.values; taken != 0 {
		b.pool.take(-taken)
		b.reserved, b.values = 0, 0
	}
}

func (b *Budget) charge(bytes int, holder string) error {
	b.held += bytes
	if b.held > limits.StatementMemoryBytes {
		return StatementIsFull(holder)
	}
	if b.held <= b.reserved+limits.MemoryStepBytes {
		return nil
	}
	fits := b.pool.take(b.held - b.reserved)
	b.reserved = b.held
	if !fits {
		return poolIsEmpty(holder)
	}
	return nil
}

// An Account is the part of a budget that one holder of rows has.
type Account struct {
	budget *Budget
	holder string
	held   int
}

// Charge adds bytes to the account.
func (a *Account) Charge(bytes int) error {
	a.held += bytes
	return a.budget.charge(bytes, a.holder)
}

// Refund takes bytes off the account.
func (a *Account) Refund(bytes int) {
	a.held -= bytes
	a.budget.held -= bytes
}

// Release refunds all that the account holds.
func (a *Account) Release() { a.Refund(a.held) }

// Held returns how many bytes the account holds.
func (a *Account) Held() int { return a.held }

// StatementIsFull returns the error for a holder that needs more than a statement may use.
func StatementIsFull(holder string) error {
	return sqlerr.New(sqlerr.OutOfMemory, "%s needs more than the %d MiB of memory that a statement may use", holder, limits.StatementMemoryBytes>>20).
		WithHint("Narrow the statement, add a LIMIT, or create an index that gives the rows in the order needed.")
}

func poolIsEmpty(holder string) error {
	return sqlerr.New(sqlerr.OutOfMemory, "%s needs more memory, and this node's statements already hold %d MiB", holder, limits.NodeStatementMemoryBytes>>20).
		WithHint("Try again when fewer large sorts and aggregates are running, or close cursors that are open over them.")
}
