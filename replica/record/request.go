package record

import (
	"sync/atomic"

	"mdcc/replica/vector"
)

// A Change is what a transaction does to a space as a whole.
type Change uint8

// The changes to a space.
const (
	Use    Change = iota // has options on its records
	Define               // creates or alters it, excluding every other use
	Drop                 // ends it, excluding every other use
)

// A SpaceIntent is a transaction's claim on a space, with the snapshot that it was based on.
type SpaceIntent struct {
	Space     Space
	Change    Change
	Placement Placement // for Define
	Read      vector.Vector
}

// A Request asks a replica to commit a transaction.
type Request struct {
	Ticket  Ticket
	Intents Intents
	Spaces  []SpaceIntent // sorted by space, one for each space that is touched
	// Clear holds spans that are never used again, within spaces that the request defines or drops.
	Clear []Span
	// Watches are in spaces that it lists. If they refuse it, the result is Stale with no key. They need format 2.
	Watches []Watch
	// Notes go to the listeners of every node if it commits.
	Notes []byte
	// PendingWebhook, if not empty, is the text of a pending webhook. Every node keeps it from the first verdict on an attempt
	// until it is discharged.
	PendingWebhook []byte
	// AcceptRegions, if not 0, asks for an Accepted result once that many regions hold an attempt durably.
	AcceptRegions int
	// After, if not 0, is an earlier request of this node. If both commit, no snapshot has this one without
	// that one, or without those that that one came after. It costs the earlier request its further attempts.
	After Ticket
	// Queued, if set, is called the first time that the request has to wait for others that want its
	// records. It must not block.
	Queued func()

	latch atomic.Uint32
}

// The latch lets a caller at its deadline learn, with no wait for the replica, whether a request may yet commit.
const (
	proposed = 1 << iota
	stopped
)

// Stop rules out further attempts, and reports whether there has been one.
func (r *Request) Stop() (wasProposed bool) { return r.latch.Or(stopped)&proposed != 0 }

// Stopped reports whether Stop has been called.
func (r *Request) Stopped() bool { return r.latch.Load()&stopped != 0 }

// Attempt marks the request as proposed, unless it has been stopped. If it returns true, the replica must propose it.
func (r *Request) Attempt() bool {
	return r.latch.CompareAndSwap(0, proposed) || r.latch.Load() == proposed
}

// NoteQueued is the replica's way to call Queued.
func (r *Request) NoteQueued() {
	if queued := r.Queued; queued != nil {
		r.Queued = nil
		queued()
	}
}

// An Outcome is how a request ended.
type Outcome uint8

// The outcomes. After all but Committed, Unknown and Accepted, the request has certainly not committed.
const (
	Committed  Outcome = iota + 1
	Stale              // a record changed after the snapshot that an option was based on
	OutOfBound         // a delta would break its bound
	Withdrawn          // it was stopped, and no attempt committed
	Closed             // its transaction was closed, or has expired
	Unknown            // the node stopped, or lost track of it, while an attempt was outstanding
	Accepted           // not an end: enough regions hold it, and another result follows
	Answered           // the end of anything but a Request
)

func (o Outcome) String() string {
	return [...]string{"open", "committed", "stale", "out of bound", "withdrawn", "closed", "unknown", "accepted", "answered"}[o]
}

// A Result answers whatever was asked under a ticket.
type Result struct {
	Ticket  Ticket
	Outcome Outcome
	Key     Key     // the record at fault, for Stale and OutOfBound
	Verdict Verdict // the answer to an inquiry
}
