package sim

// A Branch is a turn outside the protocol machine that some run must reach, as each protocol.Event must be.
type Branch string

const (
	batchKeptOpen Branch = "batch kept open during a sync"
	batchPaced    Branch = "batch kept back by the pacer"
	batchLost     Branch = "batch lost in its sync"

	bulkDelayed         Branch = "bulk envelope held back"
	bulkDropped         Branch = "bulk envelope met a full queue"
	crashWithSharedCopy Branch = "crash with a proposal shared by vote and log"

	readOverlaid    Branch = "read with commits laid over a base"
	readAnswered    Branch = "routed read answered"
	readFailedOver  Branch = "routed read answered after a node failed it"
	readBehind      Branch = "routed read met a node that was behind"
	readLacking     Branch = "routed read met a node that lacked a part"
	readPinned      Branch = "routed read served from a pin"
	readOutrun      Branch = "routed read outrun"
	readTooOld      Branch = "routed read too old"
	readUnavailable Branch = "routed read unavailable"

	gatewayCommitted Branch = "gateway committed"
	hostSilent       Branch = "gateway left a silent host"
	hostAtHome       Branch = "gateway moved to its own region"
	hostBehind       Branch = "gateway waited for a new host to catch up"
	entriesLost      Branch = "gateway went on past entries lost with a host"
	blockRenewed     Branch = "gateway borrowed another id block"
	ticketOutlived   Branch = "gateway refused a ticket of an earlier host"
	resolvedCommit   Branch = "outstanding request found committed"
	resolvedAbort    Branch = "outstanding request found aborted"
	resolvedAgain    Branch = "host inquired again about a transaction"
)

// Branches lists them all.
var Branches = []Branch{
	batchKeptOpen, batchPaced, batchLost, bulkDelayed, bulkDropped, crashWithSharedCopy,
	readOverlaid, readAnswered, readFailedOver, readBehind, readLacking, readPinned, readOutrun, readTooOld, readUnavailable,
	gatewayCommitted, hostSilent, hostAtHome, hostBehind, entriesLost, blockRenewed, ticketOutlived, resolvedCommit, resolvedAbort, resolvedAgain,
}

// coverage is the branches that a run has reached.
type coverage map[Branch]bool

func (c coverage) add(b Branch) { c[b] = true }

func (c *cluster) reach(b Branch) { c.reached.add(b) }
