package wholestack

import (
	"fmt"
	"sync/atomic"
)

// freshness takes a row through its life, each step on another node as soon as the one before is acknowledged. No copy
// is an excuse: each write must find what the last one left, and so must each read that is promised to.
type freshness struct{ rows atomic.Int64 }

func (*freshness) Setup(s *Session) {
	s.Create(fmt.Sprintf(`CREATE TABLE anywhere (id int PRIMARY KEY, name int UNIQUE, n int);
		CREATE TABLE homed (id int PRIMARY KEY, name int UNIQUE, n int) WITH (home_region = '%s')`, s.Node.RegionName()),
		`CREATE TABLE anywhere_notes (id int PRIMARY KEY REFERENCES anywhere ON DELETE CASCADE);
		CREATE TABLE homed_notes (id int PRIMARY KEY REFERENCES homed ON DELETE CASCADE)`)
}

// A lifeStep is a statement that changes one row, and the value of n after it: "" once the row is gone.
type lifeStep struct{ text, n string }

func (w *freshness) Step(s *Session) bool {
	id, table := int(w.rows.Add(1)), pick(s.Rand, "anywhere", "homed")
	insert := func() lifeStep {
		return lifeStep{"INSERT INTO %s VALUES ($1, $1, 0)" + pick(s.Rand, "", " ON CONFLICT DO NOTHING"), "0"}
	}
	remove := lifeStep{"DELETE FROM %s WHERE " + pick(s.Rand, "id", "name") + " = $1", ""}
	life := pick(s.Rand,
		[]lifeStep{insert(), {"UPDATE %s SET n = 1 WHERE id = $1", "1"}, {"UPDATE %s SET n = 2 WHERE name = $1 AND n = 1", "2"}},
		[]lifeStep{insert(), {"INSERT INTO %s_notes VALUES ($1)", "0"}, remove},
		[]lifeStep{insert(), remove, insert()},
	)
	var before *Op
	for _, step := range life {
		writer := s.At(pick(s.Rand, s.run.cluster.Nodes...))
		calm := s.run.calmFromNow()
		op, answers := writer.Batch(Spec{Bare: s.OneIn(2), Expect: []string{"23"}}, sql(fmt.Sprintf(step.text, table), id))
		if refused := len(op.Code) == 5 && op.Code[:2] == "23"; refused || op.Fate == Succeeded && answers[0].Count() != 1 {
			s.Failf("stale write: %v missed %v", op, before)
			return false
		} else if op.Fate != Succeeded {
			return false
		}
		before = op
		if s.OneIn(2) {
			readBack(s, writer, calm, op, sql("SELECT n FROM "+table+" WHERE id = $1", id), step.n)
		}
	}
	return true
}

// readBack reads a write in one of the ways that must show it.
func readBack(s, writer *Session, calm func() bool, write *Op, query Statement, want string) {
	reader, spec, excused := writer, Spec{Bare: true}, func() bool { return false }
	switch connection := writer.Connection; s.IntN(3) {
	case 0:
		excused = func() bool { return writer.Connection != connection }
	case 1:
		reader, spec.Latest = s.At(pick(s.Rand, s.run.cluster.Nodes...)), true
	default: // a region reads its own writes while its nodes are in touch
		reader = s.At(pick(s.Rand, s.run.cluster.Regions[writer.Node.Region]...))
		excused = func() bool { return !calm() }
	}
	if read, answers := reader.Batch(spec, query); read.Fate == Succeeded && answers[0].Text() != want && !excused() {
		s.Failf("stale read: %v missed %v", read, write)
	}
}
