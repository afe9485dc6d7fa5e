package wholestack

// lostUpdates reads a row by some index, and then writes it in a way that leaves that index as it is. The commit must
// still fail if the row has changed in between, so the write itself notes whether it found what the client had read.
type lostUpdates struct{}

const tallyRows = 2

var tallyReads = []string{
	"SELECT n FROM tallies WHERE id = $1",
	"SELECT n FROM tallies WHERE name = $1",
	"SELECT n FROM tallies WHERE name >= $1 ORDER BY name LIMIT 1",
	"SELECT max(n) FROM tallies WHERE kind = $1",
	"SELECT b.n FROM generate_series($1::int, $1::int) a JOIN tallies b ON b.name = a",
}

func (lostUpdates) Setup(s *Session) {
	s.Create(`CREATE TABLE tallies (id int PRIMARY KEY, name int, kind int, n int, writer int, misled int);
		CREATE UNIQUE INDEX ON tallies (name) INCLUDE (n);
		CREATE INDEX ON tallies (kind, n)`)
	s.Must(sql("INSERT INTO tallies SELECT i, i, i, 0 FROM generate_series(0, $1::int - 1) i", tallyRows))
}

func (lostUpdates) Step(s *Session) bool {
	id := s.IntN(tallyRows)
	if s.OneIn(2) {
		op, _ := s.Batch(Spec{}, sql("UPDATE tallies SET n = n + 1 WHERE id = $1", id))
		return op.Fate == Succeeded
	}
	return s.Block(Spec{}, func(tx *Tx) {
		n := tx.Do(sql(pick(s.Rand, tallyReads...), id)).Int()
		tx.Pause()
		tx.Write(sql("UPDATE tallies SET writer = $2, misled = CASE WHEN n = $3 THEN misled ELSE $2 END WHERE id = $1", id, tx.ID, n))
	}).Fate == Succeeded
}

func (lostUpdates) Rules() []Rule {
	return []Rule{{"a lost update", "SELECT 'T' || misled FROM tallies WHERE misled IS NOT NULL"}}
}
