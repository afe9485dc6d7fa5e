package wholestack

// counters changes commutative columns in the ways that commute and in those that must not.
//
//   - A purse has a bound of 0, and a ledger that must add up to it.
//   - A deposit is only ever charged 10 if it has 10, and then gets 5 back, so it never has less than 5.
//   - A ticket machine only counts up. Whoever reads it exactly, along with its own step, has a number of its own.
type counters struct{}

const counterRows = 2

func (counters) Setup(s *Session) {
	s.Create(`CREATE TABLE purses (id int PRIMARY KEY, n int NOT NULL CHECK (n >= 0));
		CREATE TABLE ledger (purse int, op int, amount int, PRIMARY KEY (purse, op));
		CREATE TABLE deposits (id int PRIMARY KEY, n int NOT NULL CHECK (n >= 0));
		CREATE TABLE machines (id int PRIMARY KEY, n int NOT NULL);
		CREATE TABLE tickets (machine int, op int, number int, PRIMARY KEY (machine, op))`)
	for _, table := range []string{"purses", "deposits", "machines"} {
		s.Must(addition("ALTER TABLE " + table + " ALTER n SET COMMUTATIVE"))
	}
	s.Must(sql("INSERT INTO purses SELECT i, 0 FROM generate_series(0, $1::int - 1) i", counterRows),
		sql("INSERT INTO deposits SELECT id, 10 FROM purses"), sql("INSERT INTO machines SELECT id, 0 FROM purses"))
}

func (counters) Step(s *Session) bool {
	return pick(s.Rand, usePurse, useDeposit, takeTicket)(s, s.IntN(counterRows)).Fate == Succeeded
}

func usePurse(s *Session, id int) *Op {
	tx, amount := s.Begin(Spec{Level: pick(s.Rand, readCommitted, repeatableRead), Expect: []string{"23514"}}), 1+s.IntN(5)
	entry := sql("INSERT INTO ledger VALUES ($1, $2, -$3::int)", id, tx.ID, amount)
	switch s.IntN(4) {
	case 0:
		tx.Batch(sql("INSERT INTO purses VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET n = purses.n + excluded.n", id, 2*amount),
			sql("INSERT INTO ledger VALUES ($1, $2, $3)", id, tx.ID, 2*amount))
	case 1:
		tx.Batch(sql("UPDATE purses SET n = n - $2 WHERE id = $1", id, amount), entry)
	case 2:
		tx.Batch(sql(`WITH paid AS (UPDATE purses SET n = n - $3 WHERE id = $1 AND n >= $3 RETURNING id)
			INSERT INTO ledger SELECT id, $2::int, -$3::int FROM paid`, id, tx.ID, amount))
	default:
		tx.Block(func(tx *Tx) {
			if tx.Write(sql("UPDATE purses SET n = n - $2 WHERE id = $1 AND n >= $2", id, amount)).Count() == 1 {
				tx.Write(entry)
			}
		})
	}
	return tx.Op
}

func useDeposit(s *Session, id int) *Op {
	return s.Block(Spec{}, func(tx *Tx) {
		if tx.Write(sql("UPDATE deposits SET n = n - 10 WHERE id = $1 AND n >= 10", id)).Count() == 1 {
			tx.Write(sql("UPDATE deposits SET n = n + 5 WHERE id = $1", id))
		} else {
			tx.Write(sql("UPDATE deposits SET n = 10 WHERE id = $1", id))
		}
	})
}

func takeTicket(s *Session, id int) *Op {
	step := sql("UPDATE machines SET n = n + 1 WHERE id = $1", id)
	if s.OneIn(4) {
		tx := s.Begin(Spec{Level: repeatableRead})
		tx.Batch(sql("INSERT INTO tickets SELECT id, $2::int, n + 1 FROM machines WHERE id = $1", id, tx.ID), step)
		return tx.Op
	}
	tx := s.Begin(Spec{Level: pick(s.Rand, readCommitted, repeatableRead)})
	switch s.IntN(4) {
	case 0: // this one commutes, and takes no number
		tx.Batch(step, sql("INSERT INTO tickets VALUES ($1, $2, NULL)", id, tx.ID))
	case 1:
		tx.Batch(sql(`WITH m AS (UPDATE machines SET n = n + 1 WHERE id = $1 RETURNING id, n) INSERT INTO tickets SELECT id, $2::int, n FROM m`, id, tx.ID))
	default:
		tx.Batch(step, sql("INSERT INTO tickets SELECT id, $2::int, n FROM machines WHERE id = $1", id, tx.ID))
	}
	return tx.Op
}

func (counters) Rules() []Rule {
	return []Rule{
		{"a purse is overdrawn, or is not what its ledger adds up to",
			"SELECT * FROM purses WHERE n < 0 OR n <> (SELECT coalesce(sum(amount), 0) FROM ledger WHERE purse = id)"},
		{"a deposit was charged more than it had", "SELECT * FROM deposits WHERE n < 5"},
		{"a machine has not counted its tickets", "SELECT * FROM machines WHERE n <> (SELECT count(*) FROM tickets WHERE machine = id)"},
		{"two read one value of a counter that both changed",
			"SELECT string_agg('T' || op, ' and ') FROM tickets WHERE number IS NOT NULL GROUP BY machine, number HAVING count(*) > 1"},
	}
}
