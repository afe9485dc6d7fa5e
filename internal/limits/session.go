package limits

import "time"

// These bound the checks of writes that found no row.
const (
	// DoubtedReads is how many reads of such writes a transaction may have unchecked before it waits for the checks.
	DoubtedReads = 1 << 18
	// DoubtGuards is how many options a commit may gain to check them. With more, it waits for a majority first.
	DoubtGuards = 4096
	// DoubtWatches is the same for the spans that a commit watches.
	DoubtWatches = 16
	// WatchedRecords is how many records of a span a voter searches for a change. Votes wait meanwhile.
	WatchedRecords = 256
)

// A session reads messages ahead to learn whether a schema change is the whole of its transaction.
const (
	// MessagesAhead is how many messages a session reads ahead at most.
	MessagesAhead = 8
	// SyncWait is how long a session waits for the message that follows a Flush.
	SyncWait = 100 * time.Millisecond
)
