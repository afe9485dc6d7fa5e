// Package rowset has the containers in which operators keep rows: a List in the order of their arrival, a Sorter in the
// order of their keys, a HashTable by key, and a KeyCounts that keeps only the keys.
//
// Each container charges what it holds to the memory.Account that it was made with, and Reset refunds it all.
// It takes over the rows that it is given, and its callers change none that it returns. How it stores them is its own
// affair. It knows nothing of slots or expressions: a key is given as values to compare, or as bytes to hash.
package rowset

import (
	"mdcc/planner/internal/exec/memory"
	"mdcc/sql/types"
)

// A Row is some values.
type Row = []types.Value

// A List keeps rows in the order in which they were added.
type List struct {
	account memory.Account
	rows    []Row
}

// NewList returns an empty list.
func NewList(account memory.Account) List { return List{account: account} }

// Add adds a row.
func (l *List) Add(row Row) error {
	l.rows = append(l.rows, row)
	return l.account.Charge(memory.RowSize(row))
}

// Len returns the number of rows.
func (l *List) Len() int { return len(l.rows) }

// Bytes returns about how much memory the rows take.
func (l *List) Bytes() int { return l.account.Held() }

// At returns the row at a position, from 0.
func (l *List) At(position int) Row { return l.rows[position] }

// Each calls visit for the rows that the list has now, until that fails. Visit may reset the list.
func (l *List) Each(visit func(Row) error) error {
	for _, row := range l.rows {
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

// Reset empties the list.
func (l *List) Reset() {
	l.rows = nil
	l.account.Release()
}
