package memory_test

import (
	"testing"

	"mdcc/internal/limits"
	"mdcc/planner/internal/exec/memory"
	"mdcc/sql/sqlerr"
)

func TestTheAccountsOfAStatementShareItsLimit(t *testing.T) {
	budget := memory.NewBudget(new(memory.Pool))
	a, b := budget.Account("a"), budget.Account("b")
	if err := a.Charge(limits.StatementMemoryBytes); err != nil {
		t.Fatal(err)
	}
	if err := b.Charge(1); !sqlerr.Is(err, sqlerr.OutOfMemory) {
		t.Fatalf("past the limit: %v", err)
	}
	a.Release()
	if err := b.Charge(limits.StatementMemoryBytes - 1); err != nil {
		t.Fatalf("after a release: %v", err)
	}
}

func TestTheStatementsOfANodeShareItsPool(t *testing.T) {
	var pool memory.Pool
	charge := func(bytes int) (*memory.Budget, error) {
		budget := memory.NewBudget(&pool)
		account := budget.Account("a sort")
		return &budget, account.Charge(bytes)
	}
	large := memory.NewBudget(&pool)
	if err := large.TakeForValues(limits.NodeStatementMemoryBytes); err != nil {
		t.Fatal(err)
	}
	if _, err := charge(limits.MemoryStepBytes); err != nil {
		t.Fatalf("a small statement: %v", err)
	}
	refused, err := charge(limits.MemoryStepBytes + 1)
	if !sqlerr.Is(err, sqlerr.OutOfMemory) {
		t.Fatalf("a larger one: %v", err)
	}
	refused.Close()
	large.Close()
	if err := large.TakeForValues(limits.NodeStatementMemoryBytes); err != nil {
		t.Fatalf("after all were closed: %v", err)
	}
}
