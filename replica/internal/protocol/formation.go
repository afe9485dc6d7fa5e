package protocol

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A meeting is what a peer has said to this store while one of the two was in no cluster.
//
// A fresh store cannot tell a new cluster from one whose disk it replaces. So a cluster forms only when
// every seat has met every other and all have announced the same list of stores, which none can take back.
type meeting struct {
	store message.StoreID
	// The rest is set only by a Hello that names this store, and so was sent after it was created.
	met, formed, witness bool
	founders             []message.StoreID
	roster               []vector.NodeID
	at                   time.Duration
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

func (m *Machine) sendHello(to vector.Seat) {
	id := &m.store.Identity
	m.send(to, message.Hello{
		Store: id.Store, Yours: m.peers[to].meeting.store, Founders: id.Founders,
		Layout: m.applied, Witness: m.voting() && m.later == nil && !m.holdsOtherAcceptors(),
	})
}

// holdsOtherAcceptors reports whether the node holds a layout under which other nodes might vote.
// One that only names new stores has the same ones, which matters with two regions, where it needs the newcomer's vote.
func (m *Machine) holdsOtherAcceptors() bool {
	s := m.slots[state.LayoutKey]
	return s != nil && slices.ContainsFunc(s.options, func(o *option) bool {
		return o.Kind == record.KindWrite && (m.quorums.N != 2 || m.layout.Phase != layout.Steady || state.PhaseOf(o.Value) != layout.Steady)
	})
}

func (m *Machine) meet(seat vector.Seat, e *message.Envelope) {
	for _, msg := range e.Messages {
		hello, ok := msg.(message.Hello)
		if !ok {
			continue
		}
		formed := e.Cluster != 0
		p := m.peers[seat]
		if p.meeting.store != hello.Store {
			p.meeting, p.nextHeartbeat = meeting{store: hello.Store}, 0
		}
		switch same := hello.Layout.Equal(m.layout); {
		case m.cluster != 0:
			m.sendHello(seat)
		case !same && hello.Layout.Version == 0 && m.layout.Version == 0:
			m.trouble = fmt.Sprintf("node %s is configured with other nodes: %s", e.Sender, layout.Describe(hello.Layout.Nodes()))
		case same && hello.Yours == m.store.Identity.Store && (formed || !p.meeting.formed):
			p.meeting = meeting{hello.Store, true, formed, hello.Witness, hello.Founders, e.Roster, m.now}
			m.form()
		}
	}
}

// hearOfLayout looks for a layout in an envelope from a member that this node may not know. It reports whether that has changed the node's seats.
func (m *Machine) hearOfLayout(e *message.Envelope) bool {
	before := m.layout
	for _, msg := range e.Messages {
		switch hello, ok := msg.(message.Hello); {
		case ok && m.cluster == 0:
			m.takeTold(hello.Layout)
		case ok && m.cluster == e.Cluster:
			m.acquaint(hello.Layout)
		}
	}
	return m.layout != before
}

// takeTold gives a fresh store the layout of a cluster that exists, if that is news. Its file cannot say which seat it has.
func (m *Machine) takeTold(l *layout.Layout) {
	id := &m.store.Identity
	seat, member := l.Seat(id.Name())
	if !member || l.Equal(m.layout) || l.Version <= m.layout.Version && m.layout.Version > 0 {
		return
	}
	m.events[LayoutTold]++
	id.Layout, id.Seat, id.Roster, m.peers, m.trouble = l, seat, nil, nil, ""
	m.store.SaveIdentity()
	m.store.LoadLayout()
	m.takePlace()
}

// form moves a fresh store on, as far as its meetings allow.
func (m *Machine) form() {
	id := &m.store.Identity
	stores := make([]message.StoreID, len(m.peers))
	stores[m.seat] = id.Store
	metAll, agreed := true, true
	for seat, p := range m.others() {
		if p.meeting.formed {
			m.joinFormed(p.meeting.founders)
			return
		}
		stores[seat], metAll = p.meeting.store, metAll && p.meeting.met
	}
	if m.layout.Version > 0 || m.refill {
		return
	} else if id.Founders == nil {
		if !metAll {
			return
		}
		id.Founders = stores
		m.store.SaveIdentity()
		m.heartbeatNow()
	}
	for seat, p := range m.others() {
		same := slices.Equal(p.meeting.founders, id.Founders)
		if agreed = agreed && same; !same && p.meeting.founders != nil {
			m.trouble = fmt.Sprintf("node %s met other data folders than this node did while the cluster was forming; "+
				"no data is stored yet, so empty them all and start again", m.layout.Members[seat].Name)
		}
	}
	if agreed {
		m.enter(id.Founders, state.Voting)
	}
}

// joinFormed enters a cluster that exists: as a founder that was slow to hear, or else as its seat's next incarnation.
// A node that is being added does the same, since it cannot know that its seat has had no store.
//
// The next incarnation disowns the last for good. So it waits for enough witnesses to refill it with every one of its shards:
// the store that it would replace may be whole, on a volume that failed to mount, and be their only copy.
func (m *Machine) joinFormed(founders []message.StoreID) {
	id := &m.store.Identity
	if int(m.seat) < len(founders) && founders[m.seat] == id.Store {
		m.enter(founders, state.Voting)
		return
	}
	// Each answers every heartbeat, so one that has not lately is down, and no help.
	witness := func(p *peer) bool {
		return p.meeting.witness && m.now-p.meeting.at < suspectAfter && slices.Equal(p.meeting.founders, founders)
	}
	if m.othersSufficeForAll(witness) {
		roster := slices.Clone(id.Roster)
		for _, p := range m.others() {
			for seat := 0; witness(p) && seat < min(len(roster), len(p.meeting.roster)); seat++ {
				roster[seat] = max(roster[seat], p.meeting.roster[seat])
			}
		}
		roster[m.seat] = vector.NewNodeID(m.seat, roster[m.seat].Incarnation()+1)
		id.Roster = roster
		m.presumeLeases()
		m.enter(founders, state.Rejoining)
	} else if m.now-m.started > firstContact && m.refill {
		m.trouble = "this node's store was set aside, and too few other copies of its shards are up to fill a new one; " +
			"start the other regions, or this node on a later folder that took its place, or else with --salvage"
	} else if m.now-m.started > firstContact {
		m.trouble = "this node's store is empty, and too few other copies of its shards are up to fill it; " +
			"if its own data folder still exists, as on a volume that is not mounted, start it on that"
	}
}

func (m *Machine) enter(founders []message.StoreID, standing state.Standing) {
	if m.store.Identity.Standing == state.Fresh {
		m.store.Keep(m.member().Keeps())
	}
	m.store.Identity.Founders, m.store.Identity.Standing = founders, standing
	m.store.SaveIdentity()
	m.cluster, m.wake, m.trouble = clusterOf(founders), true, ""
	m.heartbeatNow()
}
