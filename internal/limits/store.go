package limits

import "time"

// These govern how a node checks its store.
const (
	// CheckedAtStartBytes is the size up to which all of a store's checksums are checked before its node starts, in about
	// a second. A larger one is checked in the background from the start.
	CheckedAtStartBytes = 256 << 20
	// ScrubRestFactor is how many times as long the background check rests as it works, and ScrubPause how long between two passes.
	ScrubRestFactor = 50
	ScrubPause      = 10 * time.Second
	// ReceiptSyncEvery is how soon after a write a power cut still leaves proof that it was synced.
	ReceiptSyncEvery = time.Second
	// StallUnready is how long one write or sync may take before the node turns unready, and StallFatal before it stops.
	StallUnready = 5 * time.Second
	StallFatal   = 20 * time.Second
	// StoresAside is how many unfit stores a data folder keeps while it is refilled. Past that the node refuses to start.
	StoresAside = 3
	// RunsKept is how many of its starts a store remembers. A peer that last heard it before those cannot show it to be an old copy.
	RunsKept = 1024
	// AuditedEntries is how many log entries a node keeps notes on to find conflicting verdicts. It reads the rest again from its log.
	AuditedEntries = 64 << 10
	// RegionSilence is how long a read waits to hear from the other nodes of its region, before it goes by what its own node has.
	RegionSilence = 3 * time.Second
)
