package limits

import "time"

const (
	// KeyBytes bounds a record's key. Keys are repeated in ballots, claims and Pebble's indexes.
	KeyBytes = 16 << 10
	// ValueBytes bounds one record, which every region holds in memory while it is voted on.
	ValueBytes = 64 << 20
	// TxnBytes bounds a transaction's buffered keys and values, which travel as one proposal.
	TxnBytes = 512 << 20
	// TxnRecords bounds how many records a transaction may change; each costs every node memory until the verdict.
	TxnRecords = 4 << 20
	// TrackedReads and TrackedReadBytes bound the reads that a transaction remembers singly. Past either, it remembers only
	// when it first read each table, which can cause needless retries but no lost update.
	TrackedReads     = 64 << 10
	TrackedReadBytes = 16 << 20
	// ConflictsTracked is how many records a node counts conflicts for.
	ConflictsTracked = 1024
	// LateTxns and LateBytes bound the transactions of a node that have been answered and have no verdict yet.
	// Past either, a new commit waits. They allow 20,000 accepted commits a second at a round trip of 200 ms.
	LateTxns  = 4096
	LateBytes = 256 << 20
	// VerdictsKept is how long a transaction's id can be asked about, at least. It costs two bits a transaction.
	VerdictsKept = 24 * time.Hour
	// IdempotencyKeysKept is how long a repeat is recognised, at least. Each key costs a row.
	IdempotencyKeysKept = 24 * time.Hour
	// IdempotencyKeyBytes and TagBytes leave room for a URL or a small JSON object.
	IdempotencyKeyBytes = 1024
	TagBytes            = 1024
	// NotificationBytes bounds what one transaction may send to listeners.
	NotificationBytes = 8 << 20
	// UndeliveredWebhooks is how many outcomes may wait for their endpoints before new ones are refused.
	UndeliveredWebhooks = 100_000
	// WebhookRequests is how many requests a node has open to one endpoint, and WebhookTimeout how long each may take.
	WebhookRequests = 32
	WebhookTimeout  = 15 * time.Second
)

const (
	// RecordCacheBytes is how much a node caches of the records that it votes on, which spares hot ones a decode.
	RecordCacheBytes = 8 << 20
	// RowCacheRows and RowCacheBytes bound the rows that a node keeps for repeated gets, and CachedRowBytes each of them.
	RowCacheRows   = 32 << 10
	RowCacheBytes  = 16 << 20
	CachedRowBytes = 4 << 10
	// KeyFilterBytes bounds the filter of a node's record keys, which then serves up to 9 million. A node with more does without,
	// and so does one that starts with more than KeyFilterStoreBytes in its files, since filling the filter reads them all.
	KeyFilterBytes      = 16 << 20
	KeyFilterStoreBytes = 2 << 30
	// BlockCacheBytes is Pebble's cache, which its memtables also count against.
	BlockCacheBytes = 128 << 20
	// MemTableBytes is large enough that most votes are deleted again before they reach a table file.
	MemTableBytes = 16 << 20
	// InlineValueBytes is the size from which Pebble keeps a value in a file apart from the keys.
	InlineValueBytes = 32 << 10
	// LogBytes is how much log a node keeps for a peer that is away. Past it, that peer needs a bulk copy.
	LogBytes = 256 << 20
	// CatchUpLogFactor is how many times as much it keeps for a peer that is back and catching up.
	CatchUpLogFactor = 64
	// ChunkBytes is the size of one answer to a node that is catching up: large enough to fill
	// a wide-area link, and small enough that making it does not hold up the votes of its batch.
	ChunkBytes = 2 << 20
	// BulkBytes is the size above which a message takes a link's bulk stream. A smaller one delays a vote by about a millisecond.
	BulkBytes = 64 << 10
	// BulkInTransit is how many large messages to one peer a node keeps track of. They fill the link's queue.
	BulkInTransit = LinkQueueBytes / BulkBytes
	// BallotsPerGate is how many records of one shard of a table may store ballots before they are all reset.
	BallotsPerGate = 4096
	// ParkedMessages is how many messages and log entries a node keeps that it is too far behind to act on.
	// The rest are dropped, and fetched or sent again.
	ParkedMessages = 32 << 10
	// ParkedOptions bounds the options in those messages; the envelope that crosses either limit is still kept whole.
	ParkedOptions = 1 << 20
	// ClaimingTickets is how many of a node's oldest waiting transactions announce their claims. The rest are next in line anyway.
	ClaimingTickets = 32
	// ClaimsPerTicket bounds the records that one waiting transaction claims. Every heartbeat repeats them.
	ClaimsPerTicket = 1024
	// CollectedPerStep bounds the tombstones or log entries collected between two batches of votes.
	CollectedPerStep = 4096
	// InputsPerBatch bounds the requests and envelopes that share one sync, and so the delay of the first.
	InputsPerBatch = 256
	// BatchSpacing is the most that a congested node keeps its batches apart. A commit meets three of them.
	BatchSpacing = 8 * time.Millisecond
	// LinkQueueBytes is how much may wait for each stream to a slow peer before envelopes are dropped. One always fits.
	LinkQueueBytes = 64 << 20
	// FrameBytes bounds what one read from a peer may allocate. It leaves room for a few of the largest transactions.
	FrameBytes = 2<<30 - 1
	// Regions is the most regions that a cluster may have.
	Regions = 7
	// SpareIterators is how many of Pebble's iterators a node keeps for reuse.
	SpareIterators = 4
	// Seats is how many storage nodes a cluster may have in all its life. One that is removed still counts.
	Seats = 512
	// Watches is how many transactions of other nodes a node will wake when the record that they wait for is free. The rest ask again.
	Watches = 16 << 10
)
