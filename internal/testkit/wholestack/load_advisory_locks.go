package wholestack

import (
	"errors"
	"fmt"
	"sync"
)

// advisoryLocks takes the turns of rowLocks under advisory locks.
type advisoryLocks struct{}

// A dead node's locks stay taken for some seconds, so there are enough rooms for others to be free.
const advisoryRooms = 6

func (advisoryLocks) Setup(s *Session) {
	s.Create(turnsSchema, "CREATE TABLE fenced (id int PRIMARY KEY, changes text)")
	s.Must(sql("INSERT INTO fenced SELECT i, '' FROM generate_series(0, $1::int) i", s.run.onlineRows()))
}

func (advisoryLocks) Step(s *Session) bool {
	room, spec := s.IntN(advisoryRooms), Spec{Settings: []string{"lock_timeout = '1s'"}}
	return s.Block(spec, func(tx *Tx) {
		switch s.IntN(4) {
		case 0:
			tx.Do(sql("SELECT pg_advisory_xact_lock_shared($1)", room))
			tx.Write(visit(room, tx.Op))
		case 1:
			if tx.Do(sql("SELECT pg_try_advisory_xact_lock($1)", room)).Text() == "t" {
				tx.Write(takeTurn(room, tx.Op))
			}
		default:
			tx.Do(sql("SELECT pg_advisory_xact_lock($1)", room))
			tx.Write(takeTurn(room, tx.Op))
		}
	}).Fate == Succeeded
}

func (advisoryLocks) Rules() []Rule {
	return append([]Rule{
		{"a session that had lost its lock changed the schema", "SELECT changes FROM fenced WHERE id = 0 AND changes <> ''"},
	}, turnRules...)
}

func (advisoryLocks) Scenes() []Fault { return []Fault{{"scene: lost lock", threeRegions, loseLock}} }

// loseLock cuts off two holders until another region has taken their locks over. Their own region has not heard of that
// when one commits a turn and the other changes a table, and they are let through as soon as the links are back.
func loseLock(s *Stage) {
	regions := s.ShuffledRegions()
	writer, heir := s.At(regions[0][0]), s.At(regions[1][0])
	migrator := writer.At(writer.Node)
	turnLock, schemaLock := advisoryRooms+2*s.IntN(1<<20), advisoryRooms+2*s.IntN(1<<20)+1
	writer.Must(sql("SELECT pg_advisory_lock($1)", turnLock))
	migrator.Must(sql("SELECT pg_advisory_lock($1)", schemaLock))
	writerConn, migratorConn := writer.Connection, migrator.Connection
	s.Isolate(regions[0]...)
	s.Await(func() error {
		tx := heir.Begin(Spec{Plain: true})
		tx.Batch(sql("SELECT pg_advisory_xact_lock($1), pg_advisory_xact_lock($2)", turnLock, schemaLock), takeTurn(turnLock, tx.Op))
		if tx.Fate != Succeeded {
			return errors.New(tx.String() + " does not get the locks of a region that is cut off")
		}
		return nil
	})
	// A holder that has had to connect again knows that it has no lock, and does nothing.
	var holders sync.WaitGroup
	turn, change := writer.Begin(Spec{Plain: true}), migrator.Begin(Spec{Plain: true, Bare: true})
	statements := map[*Tx]Statement{turn: sql("SELECT 1"), change: sql("SELECT 1")}
	if writer.Connection == writerConn {
		statements[turn] = takeTurn(turnLock, turn.Op)
	}
	if migrator.Connection == migratorConn {
		statements[change] = sql(fmt.Sprintf("ALTER TABLE fenced ALTER changes TYPE text USING changes || '%v'", change.Op))
	}
	for tx, statement := range statements {
		holders.Go(func() { tx.Batch(statement) })
	}
	s.Linger()
	s.Recover()
	s.run.awaitEnd("the holders' statements", holders.Wait)
}
