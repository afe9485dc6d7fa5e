package wholestack

import (
	"fmt"
)

// constraints makes random changes to a few rows that have every kind of constraint, so that most changes race with another.
type constraints struct{ rules []Rule }

const (
	teamKeys   = 4
	memberKeys = 8
	teamSize   = 3
)

// In these, $1 is a team, and $2 and $3 are members or their badges.
var (
	teamChanges = []string{
		"INSERT INTO teams VALUES ($1) ON CONFLICT DO NOTHING",
		"INSERT INTO teams VALUES ($1)",
		"DELETE FROM teams WHERE id = $1",
		"UPDATE teams SET id = $2 % 4 WHERE id = $1",
		"INSERT INTO members VALUES ($2, $1, $3)",
		"INSERT INTO members VALUES ($2, $1, $3) ON CONFLICT DO NOTHING",
		"INSERT INTO members VALUES ($2, $1, $3) ON CONFLICT (id) DO UPDATE SET team = excluded.team",
		"INSERT INTO members VALUES ($2, $1, $3) ON CONFLICT (badge) DO UPDATE SET id = excluded.id",
		"UPDATE members SET team = $1 WHERE id = $2",
		"UPDATE members SET badge = $3 WHERE id = $2",
		"UPDATE members SET id = $3 WHERE badge = $2",
		"UPDATE members SET captain = NOT captain WHERE id = $2",
		"UPDATE members SET low = low + 1 WHERE id = $2",
		"UPDATE members SET high = high - 1 WHERE badge = $2",
		"DELETE FROM members WHERE id = $2",
		"INSERT INTO duties VALUES ($2, $3) ON CONFLICT (id) DO UPDATE SET member = excluded.member",
		"DELETE FROM duties WHERE member = $2",
	}
	// These may write one row twice. SQL leaves open which write wins, so they are not compared with PostgreSQL.
	doubleChanges = []string{
		"WITH m AS (INSERT INTO members VALUES ($2, $1, $3) ON CONFLICT (badge) DO UPDATE SET id = excluded.id) UPDATE members SET low = 0 WHERE badge = $3",
		"WITH m AS (UPDATE members SET badge = $3 WHERE id = $2) UPDATE members SET team = $1 WHERE id = $2",
		"WITH m AS (DELETE FROM members WHERE id = $2) UPDATE members SET badge = $3 WHERE id = $2",
		"WITH t AS (DELETE FROM teams WHERE id = $1) INSERT INTO members VALUES ($2, $1, $3)",
		"WITH m AS (UPDATE members SET id = $3 WHERE id = $2) INSERT INTO duties VALUES ($3, $2)",
	}
)

func (w *constraints) Setup(s *Session) {
	s.Create(`CREATE TABLE teams (id int PRIMARY KEY);
		CREATE TABLE members (id int PRIMARY KEY, team int NOT NULL REFERENCES teams ON DELETE CASCADE ON UPDATE CASCADE, badge int UNIQUE,
			captain bool NOT NULL DEFAULT false, low int NOT NULL DEFAULT 0, high int NOT NULL DEFAULT 1, CHECK (low <= high));
		CREATE INDEX ON members (team);
		CREATE UNIQUE INDEX ON members (team) WHERE captain;
		CREATE TABLE duties (id int PRIMARY KEY, member int REFERENCES members DEFERRABLE INITIALLY DEFERRED)`)
	s.Must(sql("INSERT INTO teams SELECT generate_series(0, $1::int - 1)", teamKeys))
	if s.mirror != nil { // the two name their constraints alike, but need not print them alike
		w.rules = []Rule{{"a member has no team", "SELECT team FROM members EXCEPT SELECT id FROM teams"}}
		return
	}
	s.Must(addition(fmt.Sprintf("ALTER TABLE members ADD CARDINALITY LIMIT %d (team)", teamSize)))
	w.rules = append(constraintsOf(s, "members"), constraintsOf(s, "duties")...)
	w.rules = append(w.rules, Rule{"broken cardinality limit", fmt.Sprintf("SELECT team FROM members GROUP BY team HAVING count(*) > %d", teamSize)})
}

func (w *constraints) Step(s *Session) bool {
	statements := make([]Statement, 1+s.IntN(2))
	for i := range statements {
		text := pick(s.Rand, teamChanges...)
		if s.mirror == nil && s.OneIn(5) {
			text = pick(s.Rand, doubleChanges...)
		}
		statements[i] = sql(inline(sql(text, s.IntN(teamKeys), s.IntN(memberKeys), s.IntN(memberKeys))))
	}
	op, _ := s.Batch(Spec{Level: pick(s.Rand, readCommitted, repeatableRead, serializable), Expect: []string{"23", "21000", "27000"}}, statements...)
	return op.Fate == Succeeded
}

func (w *constraints) Rules() []Rule { return w.rules }
