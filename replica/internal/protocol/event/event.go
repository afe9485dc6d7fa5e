// Package event names the turns in the protocol that are worth counting. The simulator requires that each one is reached.
package event

// An Event is one such turn.
type Event uint8

// The events.
const (
	FastCommit Event = iota
	ClassicCommit
	FastAbort
	ClassicAbort
	Doomed
	LateEpoch
	StaleRequest
	OutOfBoundRequest
	WaitedForEscrow
	WaitedForClaim
	OverDemarcationLimit
	Collision
	NoFastQuorum
	Takeover
	HomeRegained
	KeptFastAccept
	KeptFastReject
	KeptClassic
	BallotRefused
	Reopened
	ReopenedIdle
	StayedClassic
	OpeningRelayed
	DanglingRecovered
	LoggedTwice
	LateProposal
	Parked
	Wanted
	Fetched
	CopyInstalled
	CopyAbandoned
	VerdictInCopy
	Rejoined
	BallotsBriefed
	TombstoneCollected
	LogTruncatedPastPeer
	GateRenewed
	SpentCounterDeleted
	WaitedForPredecessor
	ClosedByOrigin
	Fenced
	ClosedRequest
	VerdictsExpired
	BarrierSparedWait
	LogKeptForPeer
	ClaimsLapsed
	CheckedAgain
	WokenByDeputy
	Urged
	ProposalSupplied
	ShardsAcquired
	AcquisitionAbandoned
	LayoutTold
	HandedOver
	ReadUnderLease
	ReservedByLease
	RegainedUnderLease
	Acquainted
	SiblingPassedOver
	numEvents
)

var eventNames = [numEvents]string{
	"fast commit", "classic commit", "fast abort", "classic abort", "doomed", "late epoch", "stale request",
	"out of bound request", "waited for escrow", "waited for claim", "over demarcation limit", "collision",
	"no fast quorum", "takeover", "home regained", "kept fast accept", "kept fast reject", "kept classic",
	"ballot refused", "reopened", "reopened idle", "stayed classic", "opening relayed", "dangling recovered",
	"logged twice", "late proposal", "parked", "wanted", "fetched", "copy installed", "copy abandoned",
	"verdict in copy", "rejoined", "ballots briefed", "tombstone collected", "log truncated past peer", "gate renewed",
	"spent counter deleted", "waited for predecessor", "closed by origin", "fenced", "closed request", "verdicts expired",
	"barrier spared a wait", "log kept for peer", "claims lapsed", "checked again", "woken by deputy", "urged",
	"proposal supplied", "shards acquired", "acquisition abandoned", "layout told", "handed over",
	"read under lease", "reserved by lease", "regained under lease", "acquainted", "sibling passed over",
}

func (e Event) String() string { return eventNames[e] }

// Counts counts each event since the node started.
type Counts [numEvents]uint64
