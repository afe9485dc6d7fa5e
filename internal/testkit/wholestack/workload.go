package wholestack

// A Workload exercises one feature, in a SQL schema of its own. Many sessions call it at once.
type Workload interface {
	// Setup creates its tables.
	Setup(*Session)
	// Step does a little random work, and reports whether that came to something, as a commit does.
	Step(*Session) bool
}

// A Ruler is a Workload with rules that every snapshot must keep. They are checked throughout the run, and at its end.
type Ruler interface{ Rules() []Rule }

// A Judge is a Workload that has more to check at the end, when every operation knows whether it took effect.
type Judge interface{ Judge(*Session) }

// A Director is a Workload with scenes: faults of its own, which line up events that chance would seldom bring together.
type Director interface{ Scenes() []Fault }

// A Rule is a query that must find no row. If a row names operations, as T17, a failure shows their history.
type Rule struct{ Breach, Query string }

// A kind says how to make and run a workload.
type kind struct {
	name string // also that of its SQL schema
	make func() Workload
	// steps is how many must come to something before a fault, and again after it.
	steps int64
	// portable means that a lone session must get PostgreSQL's answers.
	portable bool
}

var kinds = []kind{
	{"lists_read_committed", func() Workload { return newLists(readCommitted) }, 25, true},
	{"lists_repeatable_read", func() Workload { return newLists(repeatableRead) }, 25, true},
	{"lists_serializable", func() Workload { return newLists(serializable) }, 25, true},
	{"lost_updates", func() Workload { return lostUpdates{} }, 20, true},
	{"row_locks", func() Workload { return rowLocks{} }, 20, true},
	{"advisory_locks", func() Workload { return advisoryLocks{} }, 8, true},
	{"counters", func() Workload { return counters{} }, 30, true},
	{"constraints", func() Workload { return &constraints{} }, 40, true},
	{"sequences", func() Workload { return &sequences{} }, 30, false},
	{"replays", func() Workload { return replays{} }, 10, false},
	{"do_blocks", func() Workload { return doBlocks{} }, 15, true},
	{"idempotency", func() Workload { return &idempotency{} }, 15, false},
	{"freshness", func() Workload { return &freshness{} }, 10, false},
	{"schema_changes", func() Workload { return &schemaChanges{} }, 3, true},
	{"random_sql", func() Workload { return &randomSQL{} }, 25, true},
}
