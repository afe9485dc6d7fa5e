package limits

import "time"

const (
	// TableColumns bounds the columns ever added to a table, dropped ones included. It is PostgreSQL's limit.
	TableColumns = 1600
	// KeyColumns bounds the columns of an index, a foreign key or a cardinality limit. It is PostgreSQL's limit.
	KeyColumns = 32
	// CatalogObjects bounds the tables, sequences, types, schemas and databases of a cluster.
	// Every node holds them all in memory. Changes that commit side by side can pass it by what they add.
	CatalogObjects = 100_000
	// CachedCatalogs is how many versions of the schema a node keeps decoded: the current one,
	// those of older snapshots, and those of transactions with uncommitted schema changes.
	CachedCatalogs = 16
	// RememberedOIDs is how many OIDs a node remembers having given to a transaction. Beyond it, two of its transactions may conflict over one.
	RememberedOIDs = 4096
	// PendingForeignKeys bounds the foreign key checks and actions that wait for the end of a statement or transaction.
	PendingForeignKeys = 4 << 20
	// OfflineRows and OfflineBytes are the most that a lone schema change reads or writes in one transaction,
	// during which the table's writers wait. Past either, it is built online.
	OfflineRows  = 4096
	OfflineBytes = 8 << 20
	// BuildBatchRows is the most rows in one step of an online build, which also stops at OfflineBytes.
	// A step takes a round trip, so this is about the rows that a node can handle in one.
	BuildBatchRows = 16384
	// BuildStepTime is how long a step takes up further rows. Other nodes tell by its steps that a build is alive.
	BuildStepTime = 500 * time.Millisecond
	// SequenceBlockValues is how many values a node first takes from a sequence. A restart skips what it had left.
	SequenceBlockValues = 1000
	// SequenceMaxBlockValues is what blocks grow to when they go quickly: a round trip's worth at any rate a node can insert.
	SequenceMaxBlockValues = 256_000
)
