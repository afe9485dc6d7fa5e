package protocol

import (
	"cmp"
	"slices"

	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// withGates returns a request's intents, after a zero delta on each gate that it passes and a write on each that it defines or drops.
func (m *Machine) withGates(req *record.Request) []record.Intent {
	gates := make([]record.Intent, 0, min(len(req.Intents), record.Shards)+len(req.Spaces)+1+len(req.Intents))
	rest := req.Intents
	for _, space := range req.Spaces {
		used := watchedShards(req.Watches, space.Space)
		for ; len(rest) > 0 && rest[0].Key.Space() == space.Space; rest = rest[1:] {
			used |= rest[0].Key.Shard().Set()
		}
		for shard := range record.Shard(record.Shards) {
			if space.Change == record.Use && !used.Has(shard) {
				continue
			}
			o := record.Option{Key: state.GateKey(space.Space, shard), Kind: record.KindWrite}
			switch space.Change {
			case record.Use:
				o.Kind = record.KindDelta
			case record.Define:
				old := m.store.Gate(o.Key)
				o.Value = state.Gate{Epoch: m.nextEpoch(), Definition: old.Definition + 1, Placement: space.Placement}.Value()
			case record.Drop:
			}
			gates = append(gates, record.Intent{Option: o, Read: space.Read})
		}
	}
	return append(gates, req.Intents...)
}

// nextEpoch returns an epoch above every one that this node has seen, on any gate, dropped ones included.
func (m *Machine) nextEpoch() paxos.Epoch { return paxos.Epoch(m.store.Applied.Sum() + 1) }

// setIntents gives a ticket its intents, with a place among them for its lane.
func (m *Machine) setIntents(k *ticket, intents []record.Intent) {
	k.shards, k.blocker, k.lane = 0, 0, -1
	for i := range intents {
		k.shards |= intents[i].Key.Shard().Set()
	}
	lane := record.Option{Key: state.Lane(m.region, 0), Kind: record.KindDelta}
	if at, written := slices.BinarySearchFunc(intents, lane.Key, func(in record.Intent, key record.Key) int { return cmp.Compare(in.Key, key) }); !written {
		intents, k.lane = slices.Insert(intents, at, record.Intent{Option: lane}), at
	}
	k.intents = intents
}

// lanes returns the shards whose lanes are in use. If every node has all shards, one will do.
func (m *Machine) lanes() record.ShardSet {
	if m.layout.Partitioned() {
		return record.AllShards
	}
	return record.Shard(0).Set()
}

// chooseLane picks a lane that involves no further node, and whose master is this node, or at least alive.
func (m *Machine) chooseLane(k *ticket) {
	if k.lane < 0 {
		return
	}
	choices := cmp.Or(k.shards&m.lanes(), m.lanes())
	shard := (choices & m.votes).First()
	if choices&m.votes == 0 {
		choices = cmp.Or(m.keptAlive(choices), choices)
		later := record.AllShards << (k.age.Ticket % record.Shards) // so that low shards' nodes are not always the masters
		shard = cmp.Or(choices&later, choices).First()
	}
	if lane := &k.intents[k.lane]; lane.Key.Shard() != shard {
		lane.Key = state.Lane(m.region, shard)
	}
}

// keptAlive returns those of some shards whose acceptor in this region is another node that is live.
func (m *Machine) keptAlive(shards record.ShardSet) (alive record.ShardSet) {
	for seat := range m.acceptors(shards) {
		if m.liveSibling(seat) {
			alive |= shards & m.layout.Members[seat].Votes
		}
	}
	return alive
}

// closeLanes returns writes to all of a region's lanes.
func (m *Machine) closeLanes(region int) (intents []record.Intent) {
	value := state.Gate{Epoch: m.nextEpoch()}.Value()
	for shard := range m.lanes().All() {
		intents = append(intents, record.Intent{Option: record.Option{Key: state.Lane(region, shard), Value: value}, Read: m.store.Applied})
	}
	return intents
}
