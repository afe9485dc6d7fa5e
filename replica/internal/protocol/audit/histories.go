package audit

import (
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/vector"
)

// Histories finds old copies of stores, by the stamps and log positions in envelopes.
type Histories struct {
	store   *state.Store
	place   *place.Place
	lineage *state.Lineage
	auditor *Auditor

	// remembered has the last stamp of this node that each peer has said it had heard.
	remembered seats.Table[message.Stamp]
}

// NewHistories returns the checker of envelopes for a store with the given lineage.
func NewHistories(store *state.Store, place *place.Place, lineage *state.Lineage, auditor *Auditor) *Histories {
	return &Histories{store: store, place: place, lineage: lineage, auditor: auditor}
}

// Check reports whether an envelope from a seat's present occupant may be acted on, as far as old copies go.
// Only a store itself can tell that it is one, so it stops, and its peers merely ignore it.
func (h *Histories) Check(e *message.Envelope) bool {
	self := h.place.ID()
	at, forked := h.auditor.fork(e)
	if e.Applied.At(self) > h.store.Applied.At(self) || forked && at.Log == self {
		StopAsOutdated("it is an old copy, since node %s has log entries of this node that it lacks", e.Sender)
	}
	if e.Roster[h.place.Seat()] == self {
		if !h.lineage.Has(e.YourStamp) {
			StopAsOutdated("it is an old copy, since node %s has seen later votes of this node", e.Sender)
		}
		*h.remembered.At(e.From.Seat()) = e.YourStamp
	}
	if !h.lineage.Continues(e) || forked && at.Log == e.From {
		return false
	}
	if forked {
		StopAsDiverged("node %s has another log entry at %v than this node", e.Sender, at)
	}
	h.lineage.Hear(e)
	return true
}

// Stamp fills in the stamps of an envelope that is about to go to a seat.
func (h *Histories) Stamp(to vector.Seat, e *message.Envelope) {
	e.Stamp = h.lineage.Stamp()
	e.YourStamp = h.lineage.Heard(h.place.Occupant(to))
	e.Ancestor = h.lineage.Ancestor(*h.remembered.At(to))
}

// ForgetPeer drops what a node has said that has been replaced or removed.
func (h *Histories) ForgetPeer(seat vector.Seat) { h.remembered.Reset(seat) }
