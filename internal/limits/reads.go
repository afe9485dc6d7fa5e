package limits

import "time"

// These bound what a node keeps and spends so that others can read its shards.
const (
	// PastKept is how long a state stays readable by other nodes after the next has replaced it, unless they pin it.
	PastKept = 10 * time.Second
	// RecentStates is how many of its last states a node keeps all of, which covers the usual lag within a region.
	// Of earlier ones it keeps one in PastStateEvery: each makes Pebble keep a version of every hot record.
	RecentStates   = 32
	PastStateEvery = 100 * time.Millisecond
	// PastBytes and PastCommits bound the commits that are kept in memory to lay over those states.
	PastBytes   = 64 << 20
	PastCommits = 512 << 10
	// PinEvery is how often a node names the snapshots that it still has open. PinLease is how long that keeps them readable.
	PinEvery = time.Second
	PinLease = time.Minute
	// PinsPerNode is how many different snapshots one node may pin, and PinnedBytes bounds the commits that all pins hold in memory.
	PinsPerNode = 1024
	PinnedBytes = 256 << 20
	// FirstPageRows keeps a range cheap if little of it is wanted. Each page has four times as many, up to PageRows or PageBytes.
	FirstPageRows = 32
	PageRows      = 4096
	PageBytes     = 512 << 10
	// FirstLookups and LookupsAtOnce are the same for the gets and ranges that share one call, as those of a join do.
	// The first batch costs about as much as the call itself, so little is lost if only one row is wanted.
	FirstLookups  = 64
	LookupsAtOnce = 1024
	// MissesBeforeGaps is how many gets of a snapshot find nothing at other nodes before it asks how far each absence
	// extends, which costs the server two seeks. GapsKept has room for a few indexes on each node of a large region.
	MissesBeforeGaps = 4
	GapsKept         = 128
	// BehindWait is how long a node lets a read wait for entries that it lacks, before the reader tries another.
	BehindWait = 500 * time.Millisecond
	// UnreachableWait is how long a read waits for any node that has its shard to answer. ReadWait is how long if they answer that they are behind.
	UnreachableWait = 5 * time.Second
	ReadWait        = time.Minute
)

// These bound what passes between a gateway (a stateless node) and its host.
const (
	// HostSilence is how long a host may send nothing, or take to answer a greeting, before another is tried.
	HostSilence = 2 * time.Second
	// IDBlockTickets is how many tickets a host lends at a time. Half of them last a busy node for a wide-area round trip.
	IDBlockTickets = 8192
	// IDBlockAge is how long tickets are drawn from one id block. Verdicts expire in the order of their tickets.
	IDBlockAge = 10 * time.Minute
	// IDBlocksKept is how many id blocks each side remembers. A transaction that is older than that can no longer commit.
	IDBlocksKept = 64 << 10
	// GatewayQuestions is how many inquiries, barriers and effects a gateway has outstanding before the next waits.
	GatewayQuestions = 32 << 10
	// GatewayCalls bounds those and the open transactions that a host keeps for one gateway. Past it, the host detaches the gateway.
	GatewayCalls = 256 << 10
	// GatewayNoteBytes is how many notifications wait for a slow gateway, before its listeners are told that they missed some.
	GatewayNoteBytes = 64 << 20
)
