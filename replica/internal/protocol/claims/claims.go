// Package claims makes contention fair.
//
// Left alone, the region that last committed to a hot row would always be first with the next version, and a schema change
// would never find its table free of writers. So a transaction that meets a conflict claims the record, and younger ones
// that would conflict with it hold back in their own regions. The oldest waits for no claim, so every transaction's turn comes.
//
// Claims are advice: they are not stored, they lapse with their node, and no vote depends on them.
//
// The coordinator adds and drops the claims of local transactions, which are known here by their ages. Every heartbeat
// repeats a node's claims to its peers. Changes take effect at the next Refresh, which runs before each round of admission.
package claims

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/peers"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A Book has the claims of the local transactions and of the live peers.
type Book struct {
	place  *place.Place
	peers  *peers.Peers
	outbox *outbox.Outbox

	local   []claimant // oldest first
	remote  seats.Table[[]message.Claim]
	changed bool // since the last Refresh

	announced []message.Claim                // the local claims that are in force
	inForce   map[record.Key][]message.Claim // those and the live peers', by KeyFor
}

// A claimant is a local transaction that has claims.
type claimant struct {
	age    message.Age
	claims []message.Claim
}

// New returns an empty book.
func New(place *place.Place, peers *peers.Peers, outbox *outbox.Outbox) *Book {
	return &Book{place: place, peers: peers, outbox: outbox}
}

// KeyFor returns the key under which a record is claimed. A region's lanes are written together, so one stands for all.
func KeyFor(key record.Key) record.Key {
	if key.Shard() != 0 && state.IsLane(key) {
		return state.GateKey(state.GateSpace(key), 0)
	}
	return key
}

func (b *Book) find(age message.Age) (at int, found bool) {
	return slices.BinarySearchFunc(b.local, age, func(c claimant, age message.Age) int { return c.age.Compare(age) })
}

// Add claims a record for an option of a local transaction. It reports false if that has the claim already, or too many.
func (b *Book) Add(age message.Age, key record.Key, kind record.Kind) (added bool) {
	at, found := b.find(age)
	if !found {
		b.local = slices.Insert(b.local, at, claimant{age: age})
	}
	c, claim := &b.local[at], message.Claim{Key: KeyFor(key), Kind: kind, Age: age}
	if len(c.claims) >= limits.ClaimsPerTicket || slices.Contains(c.claims, claim) {
		return false
	}
	c.claims = append(c.claims, claim)
	b.changed = true
	return true
}

// Drop ends the claims of a local transaction, if it has any.
func (b *Book) Drop(age message.Age) {
	if at, found := b.find(age); found {
		b.local = slices.Delete(b.local, at, at+1)
		b.changed = true
	}
}

// Claimants returns the local transactions that have claims, oldest first.
func (b *Book) Claimants() (ages []message.Age) {
	for _, c := range b.local {
		ages = append(ages, c.age)
	}
	return ages
}

// Announcement returns the local claims, for a heartbeat.
func (b *Book) Announcement() message.Claims { return message.Claims{Claims: b.announced} }

// OnClaims replaces a peer's claims.
func (b *Book) OnClaims(from vector.Seat, msg message.Claims) {
	if known := b.remote.At(from); !slices.Equal(*known, msg.Claims) {
		*known, b.changed = msg.Claims, true
	}
}

// LivenessChanged says that some peer's claims may have come into force, or lapsed.
func (b *Book) LivenessChanged() { b.changed = true }

// ForgetPeer drops the claims of a node that has been replaced or removed.
func (b *Book) ForgetPeer(seat vector.Seat) { b.remote.Reset(seat) }

// Refresh puts the changes since the last call into force. It calls freed, in no fixed order, for each record on which a claim has ended.
// If the local claims have changed, the peers are told at once.
func (b *Book) Refresh(freed func(record.Key)) {
	if !b.changed {
		return
	}
	b.changed = false
	var own []message.Claim
	for _, c := range b.local[:min(len(b.local), limits.ClaimingTickets)] {
		own = append(own, c.claims...)
	}
	if !slices.Equal(own, b.announced) {
		b.announced = own
		b.outbox.HeartbeatAll()
	}
	before := b.inForce
	b.inForce = map[record.Key][]message.Claim{}
	b.enforce(own)
	for seat := range b.place.Others() {
		if b.peers.Live(seat) {
			b.enforce(*b.remote.At(seat))
		}
	}
	for key, claims := range before {
		now := b.inForce[key]
		if slices.ContainsFunc(claims, func(c message.Claim) bool { return !slices.Contains(now, c) }) {
			freed(key)
		}
	}
}

func (b *Book) enforce(claims []message.Claim) {
	for _, c := range claims {
		b.inForce[c.Key] = append(b.inForce[c.Key], c)
	}
}

// Ahead reports whether a transaction older than the given age has a claim that conflicts with an option.
func (b *Book) Ahead(age message.Age, o *record.Option) bool {
	if len(b.inForce) == 0 {
		return false
	}
	return slices.ContainsFunc(b.inForce[KeyFor(o.Key)], func(c message.Claim) bool {
		return !o.Kind.Commutes(c.Kind) && c.Age.Compare(age) < 0
	})
}
