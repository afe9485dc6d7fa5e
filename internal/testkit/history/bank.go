package history

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/jackc/pgx/v5"
)

const (
	accounts       = 10
	openingBalance = 50
)

// A Bank moves money between accounts. Every read must show the same total and no overdraft,
// and in the end each balance must be what the stored transfers add up to.
type Bank struct {
	// Table names the accounts. With Commutative, a transfer is two deltas. Without, it reads and then assigns.
	Table       string
	Commutative bool
	ledger
}

type (
	account  struct{ ID, Balance int }
	transfer struct{ ID, From, To, Amount int }
)

// Schema implements Workload.
func (b *Bank) Schema() string {
	commutative := ""
	if b.Commutative {
		commutative = "COMMUTATIVE"
	}
	return fmt.Sprintf(`CREATE TABLE %s (id int PRIMARY KEY, balance int NOT NULL %s CHECK (balance >= 0));
		CREATE TABLE %[1]s_transfers (id int PRIMARY KEY, payer int, payee int, amount int);
		INSERT INTO %[1]s SELECT i, %[3]d FROM generate_series(0, %d) i`, b.Table, commutative, openingBalance, accounts-1)
}

// Step implements Workload.
func (b *Bank) Step(ctx context.Context, conn *pgx.Conn, r *rand.Rand) error {
	if r.IntN(3) == 0 {
		seen, err := collect[account](ctx, conn, "SELECT id, balance FROM "+b.Table)
		if err == nil {
			return checkBalances(seen)
		}
		_, err = fateOf(err)
		return err
	}
	from := r.IntN(accounts)
	to, amount := (from+1+r.IntN(accounts-1))%accounts, 1+r.IntN(openingBalance/2)
	_, err := b.write(func(id int) error {
		return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
			if err := b.add(ctx, tx, from, -amount); err != nil {
				return err
			}
			if err := b.add(ctx, tx, to, amount); err != nil {
				return err
			}
			_, err := tx.Exec(ctx, "INSERT INTO "+b.Table+"_transfers VALUES ($1, $2, $3, $4)", id, from, to, amount)
			return err
		})
	})
	return err
}

func (b *Bank) add(ctx context.Context, tx pgx.Tx, id, amount int) error {
	if b.Commutative {
		_, err := tx.Exec(ctx, "UPDATE "+b.Table+" SET balance = balance + $2 WHERE id = $1", id, amount)
		return err
	}
	var balance int
	if err := tx.QueryRow(ctx, "SELECT balance FROM "+b.Table+" WHERE id = $1", id).Scan(&balance); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, "UPDATE "+b.Table+" SET balance = $2 WHERE id = $1", id, balance+amount)
	return err
}

// Check implements Workload.
func (b *Bank) Check(ctx context.Context, conn *pgx.Conn) error {
	final, accountsErr := collect[account](ctx, conn, "SELECT id, balance FROM "+b.Table)
	transfers, transfersErr := collect[transfer](ctx, conn, "SELECT id, payer, payee, amount FROM "+b.Table+"_transfers")
	if err := errors.Join(accountsErr, transfersErr); err != nil {
		return err
	}
	return checkBank(b.fates, final, transfers)
}

func checkBalances(seen []account) error {
	total := 0
	for _, a := range seen {
		total += a.Balance
		if a.Balance < 0 {
			return fmt.Errorf("a read saw an overdraft: %v", seen)
		}
	}
	if total != accounts*openingBalance || len(seen) != accounts {
		return fmt.Errorf("a read saw a total of %d: %v", total, seen)
	}
	return nil
}

func checkBank(fates []Fate, final []account, transfers []transfer) error {
	var ids []int
	var moved [accounts]int
	for _, t := range transfers {
		ids = append(ids, t.ID)
		moved[t.From] -= t.Amount
		moved[t.To] += t.Amount
	}
	for _, a := range final {
		if want := openingBalance + moved[a.ID]; a.Balance != want {
			return fmt.Errorf("account %d has %d, but its transfers make %d", a.ID, a.Balance, want)
		}
	}
	return errors.Join(checkBalances(final), checkFates(fates, ids))
}
