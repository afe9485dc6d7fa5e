package limits

import "time"

const (
	// ConfigBytes bounds a configuration file. A node needs about 150 bytes.
	ConfigBytes = 1 << 20
	// ScriptBytes bounds a file that mdcc check reads, which it parses whole.
	ScriptBytes = 16 << 20
	// NameBytes bounds the name of a node or region, which must fit a certificate's common name.
	NameBytes = 63
	// DrainTime is how long a stopping node lets its clients finish. It is well inside systemd's 90 s and Kubernetes' 30 s.
	DrainTime = 10 * time.Second
	// HandoverTime is how long a stopping node then waits for its peers to have its last verdicts, which spares them a recovery.
	HandoverTime = 2 * time.Second
	// RemovedTime is how long a node that has been removed lets its sessions send the answers that they already have.
	RemovedTime = time.Second
	// JoinWait is how long a login waits for the node to join its cluster before it is turned away.
	JoinWait = 3 * time.Second
	// HTTPHeaderBytes bounds a request's headers on the status port.
	HTTPHeaderBytes = 32 << 10
	// HTTPConnections bounds the status port's connections; further ones wait to be accepted.
	HTTPConnections = 256
	// HTTPIdleTime is how long such a connection may take to send a request, or to read an answer.
	HTTPIdleTime = 15 * time.Second
	// WebhookRetryAfter is the longest pause that an endpoint can ask for.
	WebhookRetryAfter = 24 * time.Hour
	// AnswerTime is how long a command waits for a node to show that it is running.
	AnswerTime = 8 * time.Second
	// StreamStall is how long a command waits for more records from a node that is running.
	StreamStall = time.Minute
	// FrozenWait is how long a restore or a reshape may stand still for want of a node that does not answer.
	FrozenWait = 15 * time.Second
	// ReshapeStall is how long a reshape is followed while it stands still for any other reason, such as a new node that is yet to be started.
	ReshapeStall = 10 * time.Minute
	// RepeatWindow is how often a failure that keeps happening is logged, and RepeatVariants how many forms of it are logged in full.
	RepeatWindow   = time.Minute
	RepeatVariants = 5
	// RecentCommits is how many commit times the status page's percentiles are taken from.
	RecentCommits = 512
	// Only those within RecentCommitsSpan of the last one count, and none once that is older than RecentCommitsShown.
	RecentCommitsSpan  = 10 * time.Second
	RecentCommitsShown = time.Minute
	// DemoOrders is how many of a region's orders the demo's page lists, and so how many may be waiting.
	DemoOrders = 90
	// DemoOrderWait is how long one of them waits for its verdict, as for a cut to be healed.
	DemoOrderWait = time.Hour
	// RelayBytes is what an emulated link holds in flight in one direction of one connection, as TCP's window would.
	RelayBytes = 16 << 20
)

const (
	// RestoreBatchRecords and RestoreBatchBytes bound one transaction of a restore.
	RestoreBatchRecords = 10_000
	RestoreBatchBytes   = 4 << 20
	// RestoreBatches is how many of those are committing at once, to fill a wide-area link.
	RestoreBatches = 4
	// BackupStall is how long a node holds a snapshot for a backup client that has stopped reading.
	BackupStall = 2 * time.Minute
	// MajorityWait is how long a backup waits to hear from a majority before it says that there is none.
	MajorityWait = 10 * time.Second
	// SuspectRecords is how many differing records a comparison of copies follows up, at about 200 bytes each.
	SuspectRecords = 1 << 20
	// ReportedProblems is how many faults a verification describes. It counts the rest.
	ReportedProblems = 20
)

const (
	// HeapShare is how much of the machine's memory Go's heap aims to stay under. The rest is for
	// Pebble's cache and the parser, which are outside it, and for overshoot.
	HeapShare = 0.7
	// GarbageBytes is how much garbage a small heap may gather between collections. Go's own rule, as much
	// as is live, would collect many times a second.
	GarbageBytes = 64 << 20
	// LargeHeapBytes is where memory starts to matter more than the collector's time. Only a large transaction or query gets there.
	LargeHeapBytes = 512 << 20
	// LiveHeapShare is the part of that limit from which memory counts as short. It leaves room for
	// garbage, and for the commits that are under way.
	LiveHeapShare = 0.6
	// ShortMemoryTime and ShortMemoryBytes are the longest statement and the largest transaction that go on meanwhile.
	ShortMemoryTime  = 50 * time.Millisecond
	ShortMemoryBytes = 1 << 20
)
