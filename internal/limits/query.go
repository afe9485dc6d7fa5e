package limits

const (
	// StatementMemoryBytes is what one statement may hold in sorts, groups, hash tables, kept CTEs and
	// RETURNING rows together. Nothing spills to disk, and a node runs hundreds of statements at once.
	StatementMemoryBytes = 128 << 20

	// NodeStatementMemoryBytes is what all of a node's statements may hold together, beyond the
	// MemoryStepBytes that each has to itself. They take more in steps of that size.
	NodeStatementMemoryBytes = 1 << 30
	MemoryStepBytes          = 256 << 10

	// RowBytes bounds a row that is returned or stored, before it is encoded, and the stored rows that a join stands on
	// at once. Only those from LargeRowBytes up are counted there: the most tables that a statement has take 64 MiB below it.
	RowBytes      = 256 << 20
	LargeRowBytes = 64 << 10

	// StatementTerms bounds what a statement grows to, beyond the bytes of its text, once its views, defaults and
	// stars are spelled out. A term takes about 200 bytes. A join of 100 tables of 50 columns has half that many.
	StatementTerms = 512 << 10

	// StatementDepth bounds how deeply expressions and queries nest, through views and WITH too, since each level takes stack.
	StatementDepth = 10 * SyntaxDepth

	// CopiedTerms is how many terms of conditions the planner copies into the branches of UNION ALL. Others are tested above it.
	CopiedTerms = 1 << 20

	// ProofSteps bounds the search for a proof that some conditions imply a partial index's.
	ProofSteps = 10_000
	// ProofPairs bounds the conditions times the terms of that index's, since each pair is compared.
	ProofPairs = 1 << 20

	// CachedPlans and CachedPlanTextBytes bound the plan cache of a node. A plan takes some tens of times
	// the size of its text, and a long text is nearly always a one-off INSERT.
	CachedPlans         = 2048
	CachedPlanTextBytes = 8 << 10

	// PlanTries is how many relations the search for join orders plans before it takes the rest as
	// written. It is enough to search a join of a dozen tables, and takes some milliseconds.
	PlanTries = 2000

	// Relations is how many FROM items and subqueries a statement may have. Planning takes time in their square.
	Relations = 1000

	// ResultColumns and StatementParameters are PostgreSQL's limits. The protocol counts both in 16 bits.
	ResultColumns       = 1664
	StatementParameters = 65535

	// EagerRows is the greatest static bound under which a query runs to its end at once.
	// That is cheaper than suspending it between rows.
	EagerRows = 64

	// SieveTrialGets is how many gets a join makes before it decides whether to read its sieve, and SieveRows how much
	// of that it reads at most. An index entry costs about an eighth of a get, so a sieve that is too large doubles the time at worst.
	SieveTrialGets = 256
	SieveRows      = 2048

	// Remedies is how many indexes, and how many cardinality limits, are tried for the hint of an unbounded
	// statement. Each costs planning it once more.
	Remedies = 32

	// LatencySamples is how many recent times of each kind of operation predictions draw on: enough for a p99.
	LatencySamples = 1024

	// AdviceRows is how many rows an unbounded statement reads before mdcc.bounds = warn speaks up.
	AdviceRows = 10_000
)
