package replica

import (
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/storage"
)

// The types of the parts that callers use.
type (
	// A Member is a storage node of the cluster, and the address at which this node reaches it.
	Member = layout.Node

	// A Snapshot is the whole database as of one vector.
	Snapshot = snapshot.Snapshot
	// An Iterator visits the records of a span in a snapshot.
	Iterator = snapshot.Iterator
	// A Lookahead reads snapshots, and fetches the reads that it was told to expect together.
	Lookahead = snapshot.Lookahead
	// A Lookup is a read that is to come.
	Lookup = snapshot.Lookup
	// A Batch is some reads that a Lookahead expects.
	Batch = snapshot.Batch

	// Status is a node's view of the cluster.
	Status = status.Report
	// A Peer is what a node knows of a member.
	Peer = status.Peer
	// An Undecided is a transaction that a node holds and knows no verdict for.
	Undecided = status.Undecided
	// News is what some entries that the node has just applied mean to listeners.
	News = protocol.News

	// A Machine is the commit protocol that a storage node runs.
	Machine = loop.Machine
	// A NewMachine starts a Machine.
	NewMachine = loop.NewMachine
)

// The errors that callers tell apart.
var (
	// ErrStopped means that the node is stopping.
	ErrStopped = status.ErrStopped
	// ErrTooOld means that no node in reach still has some records as of a snapshot.
	ErrTooOld = route.ErrTooOld
	// ErrOutrun is an ErrTooOld for a recent snapshot. A new snapshot is likely to do.
	ErrOutrun = route.ErrOutrun
	// ErrUnavailable means that no node that keeps some records has answered.
	ErrUnavailable = route.ErrUnavailable
	// ErrRefill is in the error of a node that has stopped because its store is unfit, if its next start can refill it.
	ErrRefill = storage.ErrRefill
)
