package wholestack

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
)

// schemaChanges alters two tables, one large enough to be built online and one not, while other sessions change their rows.
// Each change leaves a mark, which must be there if it succeeded and must not if it failed.
//
// Each table has one bad row, which keeps moving from one end of the key to the other. No constraint that it breaks may
// ever be accepted.
type schemaChanges struct {
	rows map[string]int // by table

	migrating sync.Mutex // held by the one session that is changing the schema, and guards the rest
	lasts     map[string]time.Duration
	marks     []*mark
}

// A mark is the trace of a change.
type mark struct {
	op *Op
	// query counts how often the change shows.
	query string
	// undo, if there is one, takes the change back, and undone is the latest attempt at that.
	undo   string
	undone *Op
}

// The bad row is the only one whose id is out of 0 to rows.
const farID = 1_000_000

func (w *schemaChanges) Setup(s *Session) {
	w.rows, w.lasts = map[string]int{"small": 10, "large": s.run.onlineRows()}, map[string]time.Duration{}
	s.Create("CREATE TABLE owners (id int PRIMARY KEY); INSERT INTO owners VALUES (1), (2)")
	for _, table := range []string{"small", "large"} {
		s.Create(fmt.Sprintf(`CREATE TABLE %s (id int PRIMARY KEY, serial int, twin int, owner int, lender int, due date, trail text NOT NULL);
			INSERT INTO %[1]s SELECT i, i, i, 1, 1, '2999-01-01', '' FROM generate_series(0, %d) i;
			INSERT INTO %[1]s VALUES (%[3]d, -1, 0, 1, 9, '2001-01-01', '')`, table, w.rows[table], farID))
	}
}

func (w *schemaChanges) Step(s *Session) bool {
	table := pick(s.Rand, "small", "large", "large")
	if s.OneIn(4) && w.migrating.TryLock() {
		defer w.migrating.Unlock()
		return w.migrate(s, table)
	}
	id := 1 + s.IntN(w.rows[table]) // row 0 stays, since it shows the marks
	// A constraint binds writers while it is being built, even if it then fails.
	s.Batch(Spec{Expect: []string{"23"}}, sql(inline(sql(fmt.Sprintf(pick(s.Rand,
		"UPDATE %s SET id = -id WHERE id IN ($2, -$2)",
		"UPDATE %s SET id = -id WHERE id IN ($2, -$2)",
		"UPDATE %s SET owner = 3 - owner, due = due + 1 WHERE id = $1",
		"DELETE FROM %s WHERE id = $1",
		"INSERT INTO %s (id, serial, twin, owner, lender, due, trail) SELECT $1, $1, $1, 1, 1, due, trail FROM %[1]s WHERE id = 0 ON CONFLICT (id) DO NOTHING",
	), table), id, farID))))
	return false
}

// migrate makes one change, or takes one back, and reports whether it came to a definite end.
func (w *schemaChanges) migrate(s *Session, table string) bool {
	// A change whose client has gone may still be building, and a second then gets 55006 or 55000.
	if i := slices.IndexFunc(w.marks, (*mark).needsUndo); i >= 0 {
		m := w.marks[i]
		m.undone, _ = s.Batch(Spec{Bare: true, Latest: true, Expect: []string{"55"}}, sql(m.undo))
		return false
	}
	if s.OneIn(8) {
		s.Batch(Spec{Bare: true, Lasts: max(w.lasts[table], usualLength), Expect: []string{"55"}}, sql("REINDEX TABLE "+table))
		return false
	}
	// With a receipt or a second statement, it is part of their transaction, whether in a block, a query or a pipeline.
	tx := s.Begin(Spec{Bare: !s.OneIn(4), Latest: true, Lasts: max(w.lasts[table], usualLength), Expect: []string{"23", "55"}})
	change, m, breaks := chooseChange(s, table, tx.Op)
	statements := []Statement{sql(change)}
	if s.OneIn(8) {
		statements, breaks = append(statements, sql("INSERT INTO owners VALUES (1)")), true
	}
	began := time.Now()
	tx.Batch(statements...)
	w.marks = append(w.marks, m)
	refused := strings.HasPrefix(tx.Code, "23")
	switch {
	case breaks && tx.Fate == Succeeded:
		s.Failf("a change was accepted over a row that breaks it: %v", tx.Op)
	case refused && !breaks:
		s.Failf("a change was refused that no row breaks: %v", tx.Op)
	case tx.Fate == Succeeded:
		w.lasts[table] = min(time.Since(began), 2*time.Second)
		w.inspect(s, table, m)
	}
	return refused || tx.Fate == Succeeded
}

func (m *mark) needsUndo() bool {
	return m.undo != "" && m.op.Fate == Succeeded && (m.undone == nil || m.undone.Fate != Succeeded)
}

// chooseChange returns a statement, its mark, and whether the bad row breaks it.
func chooseChange(s *Session, table string, op *Op) (change string, _ *mark, breaks bool) {
	name := fmt.Sprint("made_by_", op.ID)
	expand := strings.NewReplacer("$table", table, "$name", name, "$op", op.String()).Replace
	m := &mark{op: op, query: "SELECT count(*) FROM pg_constraint WHERE conname = '$name'", undo: "ALTER TABLE $table DROP CONSTRAINT IF EXISTS $name"}
	switch s.IntN(8) {
	case 0, 1:
		change = "ALTER TABLE $table ALTER trail TYPE text USING trail || '$op.'"
		m.query, m.undo = "SELECT (length(trail) - length(replace(trail, '$op.', ''))) / length('$op.') FROM $table WHERE id = 0", ""
	case 2:
		change = "CREATE " + pick(s.Rand, "UNIQUE INDEX $name ON $table (serial)", "INDEX $name ON $table (owner, due) INCLUDE (trail)")
		m.query, m.undo = "SELECT count(*) FROM pg_class WHERE relname = '$name'", "DROP INDEX IF EXISTS $name"
	case 3:
		change = "ALTER TABLE $table ADD COLUMN $name timestamptz NOT NULL DEFAULT now() + random() * interval '0'"
		m.query, m.undo = "SELECT count(*) FROM pg_attribute WHERE attname = '$name'", "ALTER TABLE $table DROP COLUMN IF EXISTS $name"
	case 4:
		change = "ALTER TABLE $table ADD CONSTRAINT $name " + pick(s.Rand, "FOREIGN KEY (owner) REFERENCES owners", "CHECK (owner IN (1, 2))", "UNIQUE (serial)")
	default:
		change, breaks = "ALTER TABLE $table ADD CONSTRAINT $name "+
			pick(s.Rand, "FOREIGN KEY (lender) REFERENCES owners", "CHECK (due > current_date)", "UNIQUE (twin)"), true
	}
	m.query, m.undo = expand(m.query), expand(m.undo)
	return expand(change), m, breaks
}

// inspect checks a change that has just succeeded, before it is taken back.
func (w *schemaChanges) inspect(s *Session, table string, m *mark) {
	spec := Spec{Bare: true, Plain: true, Latest: true}
	if op, shows := s.Batch(spec, sql(m.query)); op.Fate == Succeeded && shows[0].Int() != 1 {
		s.Failf("lost commit: %v succeeded, and %v finds it %d times", m.op, op, shows[0].Int())
	}
	if strings.Contains(m.undo, "COLUMN") {
		// The two rows that are never deleted lie far apart, and both have the time of the statement.
		query := fmt.Sprintf("SELECT min(made_by_%d) > '2020-01-01' AND count(DISTINCT made_by_%[1]d) = 1 FROM %s WHERE id = 0 OR lender = 9", m.op.ID, table)
		if op, right := s.Batch(spec, sql(query)); op.Fate == Succeeded && right[0].Text() != "t" {
			s.Failf("a default was built with the wrong time: %v finds that of %v", op, m.op)
		}
	}
	if strings.Contains(m.undo, "INDEX") && s.mirror == nil {
		_ = auditIndexes(s, s.Node) // a fault may keep it from reading
	}
}

func (*schemaChanges) Rules() (rules []Rule) {
	for _, table := range []string{"small", "large"} {
		rules = append(rules, Rule{"a change missed some rows, or the bad row is not there once", fmt.Sprintf(
			"SELECT min(trail), max(trail), count(*) FILTER (WHERE lender = 9) FROM %s HAVING min(trail) <> max(trail) OR count(*) FILTER (WHERE lender = 9) <> 1", table)})
	}
	return rules
}

func (w *schemaChanges) Judge(s *Session) {
	for _, m := range w.marks {
		switch shows := s.Must(sql(m.query)); {
		case !shows.OK():
		case shows.Int() > 1:
			s.Failf("applied twice: %v", m.op)
		case shows.Int() == 1 && m.op.Fate == Failed:
			s.Failf("false failure: %v took effect", m.op)
		case shows.Int() == 1 && m.undone != nil && m.undone.Fate == Succeeded:
			s.Failf("lost commit: %v did not take back %v", m.undone, m.op)
		case shows.Int() == 0 && m.op.Fate == Succeeded && m.undone == nil:
			s.Failf("lost commit: %v succeeded, and has not taken effect", m.op)
		}
	}
}
