package membership

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/acceptor"
	"mdcc/replica/internal/protocol/clock"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/protocol/lease"
	"mdcc/replica/internal/protocol/outbox"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/internal/protocol/readiness"
	"mdcc/replica/internal/protocol/seats"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// Formation brings a fresh store into a cluster, and helps the stores of other seats in.
type Formation struct {
	clock  *clock.Clock
	store  *state.Store
	place  *place.Place
	outbox *outbox.Outbox
	grants *lease.Grants
	events *event.Counts
	slots  *acceptor.Slots
	// refill means that the store takes the place of one that was set aside, so it must not help to form a new cluster.
	refill bool

	cluster  message.ClusterID
	meetings seats.Table[meeting]
	trouble  string
}

// A meeting is what a peer has said to this store while one of the two was in no cluster.
type meeting struct {
	store message.StoreID
	// The rest is set only by a Hello that names this store, and so was sent after it was created.
	met, formed, witness bool
	founders             []message.StoreID
	roster               []vector.NodeID
	at                   time.Duration
}

// NewFormation returns the formation of a store. One that is fresh and is the only member forms its cluster at once.
func NewFormation(clock *clock.Clock, store *state.Store, place *place.Place, outbox *outbox.Outbox,
	grants *lease.Grants, events *event.Counts, slots *acceptor.Slots, refill bool) *Formation {
	f := &Formation{clock: clock, store: store, place: place, outbox: outbox, grants: grants, events: events, slots: slots, refill: refill}
	if store.Identity.Standing == state.Fresh {
		f.form()
	} else {
		f.cluster = clusterOf(store.Identity.Founders)
	}
	return f
}

// Secret returns bytes that only the nodes of the cluster with these founders know.
func Secret(founders []message.StoreID) (b []byte) {
	for _, store := range founders {
		b = binary.BigEndian.AppendUint64(b, uint64(store))
	}
	return b
}

func clusterOf(founders []message.StoreID) message.ClusterID {
	sum := sha256.Sum256(Secret(founders))
	return message.ClusterID(binary.BigEndian.Uint64(sum[:]) | 1)
}

// Cluster returns the id of the store's cluster, or zero while it is in none.
func (f *Formation) Cluster() message.ClusterID { return f.cluster }

// Trouble says why the node cannot work with some peer, if there is such a reason.
func (f *Formation) Trouble() string { return f.trouble }

// NoteStranger takes note of a peer that belongs to another cluster.
func (f *Formation) NoteStranger(name string) {
	f.trouble = fmt.Sprintf("node %s belongs to another cluster", name)
}

// ForgetPeer drops what a node has said that has been replaced or removed.
func (f *Formation) ForgetPeer(seat vector.Seat) { f.meetings.Reset(seat) }

// SendHello introduces this store to a seat.
func (f *Formation) SendHello(to vector.Seat) {
	id := &f.store.Identity
	f.outbox.Send(to, message.Hello{
		Store: id.Store, Yours: f.meetings.At(to).store, Founders: id.Founders, Layout: f.place.AppliedLayout(),
		Witness: f.place.Voting() && !f.place.HeardOfLater() && !f.holdsOtherAcceptors(),
	})
}

// holdsOtherAcceptors reports whether a layout is pending here under which other nodes might vote. One that only
// names new stores has the same acceptors. That matters with two regions, where it needs the newcomer's vote.
func (f *Formation) holdsOtherAcceptors() bool {
	s := f.slots.Peek(state.LayoutKey)
	return s != nil && slices.ContainsFunc(s.Options(), func(o *acceptor.Option) bool {
		return o.Kind == record.KindWrite &&
			(f.place.Quorums().N != 2 || f.place.Layout().Phase != layout.Steady || state.PhaseOf(o.Value) != layout.Steady)
	})
}

// Meet takes in an envelope from a seat, while that node or this one is in no cluster.
func (f *Formation) Meet(seat vector.Seat, e *message.Envelope) {
	for _, msg := range e.Messages {
		if hello, ok := msg.(message.Hello); ok {
			f.onHello(seat, e, hello)
		}
	}
}

func (f *Formation) onHello(seat vector.Seat, e *message.Envelope, hello message.Hello) {
	m, formed, own := f.meetings.At(seat), e.Cluster != 0, f.place.Layout()
	if m.store != hello.Store {
		*m = meeting{store: hello.Store}
		f.outbox.Heartbeat(seat)
	}
	switch same := hello.Layout.Equal(own); {
	case f.cluster != 0:
		f.SendHello(seat)
	case !same && hello.Layout.Version == 0 && own.Version == 0:
		f.trouble = fmt.Sprintf("node %s is configured with other nodes: %s", e.Sender, layout.Describe(hello.Layout.Nodes()))
	case same && hello.Yours == f.store.Identity.Store && (formed || !m.formed):
		*m = meeting{hello.Store, true, formed, hello.Witness, hello.Founders, e.Roster, f.clock.Now}
		f.form()
	}
}

// AdoptLayout gives a fresh store the layout of a cluster that exists, since its file cannot say which seat it has there.
// It reports whether that was news. If so, all seats have new meanings: the caller must forget every peer, and update the place.
func (f *Formation) AdoptLayout(l *layout.Layout) (adopted bool) {
	id, own := &f.store.Identity, f.place.Layout()
	seat, member := l.Seat(id.Name())
	if !member || l.Equal(own) || l.Version <= own.Version && own.Version > 0 {
		return false
	}
	f.events[event.LayoutTold]++
	id.Layout, id.Seat, id.Roster = l, seat, nil
	f.trouble = ""
	f.store.SaveIdentity()
	f.store.LoadLayout()
	return true
}

// form moves a fresh store on, as far as its meetings allow.
func (f *Formation) form() {
	id := &f.store.Identity
	stores := make([]message.StoreID, f.place.Seats())
	stores[f.place.Seat()] = id.Store
	metAll := true
	for seat := range f.place.Others() {
		m := f.meetings.At(seat)
		if m.formed {
			f.join(m.founders)
			return
		}
		stores[seat], metAll = m.store, metAll && m.met
	}
	if f.place.Layout().Version > 0 || f.refill || id.Founders == nil && !metAll {
		return
	}
	if id.Founders == nil {
		id.Founders = stores
		f.store.SaveIdentity()
		f.outbox.HeartbeatAll()
	}
	agreed := true
	for seat := range f.place.Others() {
		theirs := f.meetings.At(seat).founders
		same := slices.Equal(theirs, id.Founders)
		agreed = agreed && same
		if !same && theirs != nil {
			f.trouble = fmt.Sprintf("node %s met other data folders than this node did while the cluster was forming; "+
				"no data is stored yet, so empty them all and start again", f.place.Layout().Members[seat].Name)
		}
	}
	if agreed {
		f.enter(id.Founders, state.Voting)
	}
}

// join enters a cluster that exists: as a founder that was slow to hear, or else as its seat's next incarnation.
// A node that is being added does the same, since it cannot know that its seat has had no store.
//
// The next incarnation disowns the last for good. So it waits for enough witnesses to refill it with every one of its shards:
// the store that it would replace may be whole, on a volume that failed to mount, and be their only copy.
func (f *Formation) join(founders []message.StoreID) {
	id, self := &f.store.Identity, f.place.Seat()
	if int(self) < len(founders) && founders[self] == id.Store {
		f.enter(founders, state.Voting)
		return
	}
	// A peer answers every heartbeat, so one that has not lately is down, and no help.
	witness := func(seat vector.Seat) bool {
		m := f.meetings.At(seat)
		return m.witness && f.clock.Now-m.at < clock.SuspectAfter && slices.Equal(m.founders, founders)
	}
	switch {
	case othersSuffice(f.place, briefedShards(f.place), witness):
		id.Roster = f.nextRoster(witness)
		f.grants.Presume()
		f.enter(founders, state.Rejoining)
	case f.clock.Uptime() <= readiness.FirstContact:
	case f.refill:
		f.trouble = "this node's store was set aside, and too few other copies of its shards are up to fill a new one; " +
			"start the other regions, or this node on a later folder that took its place, or else with --salvage"
	default:
		f.trouble = "this node's store is empty, and too few other copies of its shards are up to fill it; " +
			"if its own data folder still exists, as on a volume that is not mounted, start it on that"
	}
}

// nextRoster returns the latest incarnations that the witnesses know of, with this store as the next of its seat.
func (f *Formation) nextRoster(witness func(vector.Seat) bool) []vector.NodeID {
	roster, self := slices.Clone(f.store.Identity.Roster), f.place.Seat()
	for seat := range f.place.Others() {
		if !witness(seat) {
			continue
		}
		theirs := f.meetings.At(seat).roster
		for i := range min(len(roster), len(theirs)) {
			roster[i] = max(roster[i], theirs[i])
		}
	}
	roster[self] = vector.NewNodeID(self, roster[self].Incarnation()+1)
	return roster
}

func (f *Formation) enter(founders []message.StoreID, standing state.Standing) {
	id := &f.store.Identity
	if id.Standing == state.Fresh {
		f.store.Keep(f.place.Member().Keeps())
	}
	id.Founders, id.Standing = founders, standing
	f.store.SaveIdentity()
	f.cluster, f.trouble = clusterOf(founders), ""
	f.outbox.HeartbeatAll()
}
