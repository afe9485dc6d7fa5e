package wholestack

import "strings"

// doBlocks moves an amount between two crowded accounts in a DO block, which logs each half from what it has just written.
// A block that took effect in part, that ran twice, or whose statements missed each other's writes, breaks a rule.
type doBlocks struct{}

const blockAccounts = 3

func (doBlocks) Setup(s *Session) {
	s.Create(`CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL CHECK (balance >= 0), moves int NOT NULL, last int);
		CREATE TABLE moves (account int, number int, op int NOT NULL, amount int, PRIMARY KEY (account, number))`)
	s.Must(sql("INSERT INTO accounts SELECT i, 10, 0 FROM generate_series(0, $1::int - 1) i", blockAccounts))
}

// doBlock returns a DO of some statements. Blocks within one another need different tags.
func doBlock(tag string, statements ...Statement) Statement {
	var body strings.Builder
	for _, s := range statements {
		body.WriteString(inline(s) + "; ")
	}
	return sql("DO $" + tag + "$ BEGIN " + body.String() + "END $" + tag + "$")
}

func (doBlocks) Step(s *Session) bool {
	tx := s.Begin(Spec{Level: pick(s.Rand, readCommitted, repeatableRead), Expect: []string{"23514"}})
	half := func(account int, sign string, amount int) []Statement {
		return []Statement{
			sql("UPDATE accounts SET balance = balance "+sign+" $2, moves = moves + 1, last = $3 WHERE id = $1", account, amount, tx.ID),
			sql("INSERT INTO moves SELECT id, moves, last, "+sign+" $2 FROM accounts WHERE id = $1", account, amount),
		}
	}
	from, amount := s.IntN(blockAccounts), 1+s.IntN(6)
	to := (from + 1 + s.IntN(blockAccounts-1)) % blockAccounts
	// The credit comes first, so that a debit which fails has something to undo.
	credit, debit := half(to, "+", amount), half(from, "-", amount)
	if s.OneIn(3) {
		credit = []Statement{sql("PERFORM FROM accounts WHERE id = $1 FOR UPDATE", from), doBlock("inner", credit...)}
	}
	tx.Batch(doBlock("outer", append(credit, debit...)...))
	return tx.Fate == Succeeded
}

func (doBlocks) Rules() []Rule {
	return []Rule{
		{"a DO block did not take effect once and whole", "SELECT 'T' || op FROM moves GROUP BY op HAVING count(*) <> 2 OR sum(amount) <> 0"},
		{"an account is not what the moves of DO blocks add up to", `SELECT * FROM accounts
			WHERE (balance - 10, moves) <> (SELECT coalesce(sum(amount), 0), count(*) FROM moves WHERE account = id)`},
	}
}
