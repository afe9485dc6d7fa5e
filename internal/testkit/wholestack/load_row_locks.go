package wholestack

// rowLocks has sessions take turns in rooms, with nothing but a lock on the room's row to keep them apart. A turn is
// numbered by counting the earlier ones, so two that overlapped have one number. A visit takes a shared lock. Turns and
// visits count each other, and of any two, one must have seen the other.
type rowLocks struct{}

const (
	rooms = 4
	// In the hall, a visit is a new row that refers to the room, which only FOR UPDATE excludes.
	hall = 0
)

var (
	exclusiveLocks = []string{
		"SELECT FROM rooms WHERE id = $1 FOR UPDATE",
		"SELECT FROM rooms WHERE id = $1 FOR NO KEY UPDATE",
		"SELECT number FROM rooms WHERE number = $1 FOR UPDATE",
		"SELECT FROM every_room WHERE id = $1 FOR UPDATE",
		"SELECT FROM doors JOIN rooms r ON r.id = room WHERE doors.id = $1 FOR UPDATE OF r",
		"SELECT FROM (SELECT id FROM rooms WHERE id = $1) r FOR UPDATE",
		"SELECT FROM doors WHERE room IN (SELECT id FROM rooms WHERE id = $1 FOR NO KEY UPDATE)",
		"WITH r AS (SELECT id FROM rooms WHERE id = $1 FOR UPDATE) SELECT count(*) FROM r",
		"UPDATE rooms SET lamp = NOT lamp WHERE id = $1",
	}
	sharedLocks = []string{
		"SELECT FROM rooms WHERE id = $1 FOR SHARE",
		"SELECT FROM every_room WHERE number = $1 FOR SHARE",
	}
)

// turnsSchema, takeTurn, visit and turnRules serve any kind of lock.
const turnsSchema = `CREATE TABLE turns (room int, op int, earlier int, visits int, PRIMARY KEY (room, op));
	CREATE TABLE visits (room int, op int, turns int, PRIMARY KEY (room, op))`

func takeTurn(room int, op *Op) Statement {
	return sql(`INSERT INTO turns SELECT $1::int, $2::int, count(*), (SELECT count(*) FROM visits WHERE room = $1) FROM turns WHERE room = $1`, room, op.ID)
}

func visit(room int, op *Op) Statement {
	return sql("INSERT INTO visits SELECT $1::int, $2::int, count(*) FROM turns WHERE room = $1", room, op.ID)
}

var turnRules = []Rule{
	{"two held one lock", "SELECT string_agg('T' || op, ' and ') FROM turns GROUP BY room, earlier HAVING count(*) > 1"},
	{"a lock was held exclusively and shared", `SELECT 'T' || t.op, 'T' || max(v.op) FROM turns t JOIN visits v USING (room)
		WHERE v.turns <= t.earlier GROUP BY t.op, t.visits HAVING count(*) > t.visits`},
}

func (rowLocks) Setup(s *Session) {
	s.Create(turnsSchema, `CREATE TABLE rooms (id int PRIMARY KEY, number int UNIQUE, lamp bool NOT NULL DEFAULT false);
		CREATE TABLE doors (id int PRIMARY KEY, room int);
		CREATE TABLE guests (room int REFERENCES rooms);
		CREATE VIEW every_room AS SELECT id, number FROM rooms`)
	s.Must(sql("INSERT INTO rooms SELECT i, i FROM generate_series(0, $1::int - 1) i", rooms), sql("INSERT INTO doors SELECT id, id FROM rooms"))
}

func (rowLocks) Step(s *Session) bool {
	room, tx := s.IntN(rooms), s.Begin(Spec{})
	shared, exclusive := pick(s.Rand, sharedLocks...), pick(s.Rand, exclusiveLocks...)
	if room == hall {
		shared, exclusive = "INSERT INTO guests VALUES ($1)", exclusiveLocks[0]
	}
	if s.OneIn(3) {
		tx.Batch(sql(shared, room), visit(room, tx.Op))
	} else {
		tx.Batch(sql(exclusive, room), takeTurn(room, tx.Op))
	}
	return tx.Fate == Succeeded
}

func (rowLocks) Rules() []Rule { return turnRules }
