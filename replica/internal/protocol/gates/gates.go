// Package gates makes the intents that transactions have on the replica's own records. It has no state.
//
// A gate is a record that governs one shard of one space. Every transaction puts a zero delta on the gates of what it touches.
// Deltas commute, so that costs no conflict, but a write to a gate is ordered against all of them, and starts a new epoch.
// A lane is a gate for the attempts that one region coordinates, so a write to a region's lanes fences those attempts.
package gates

import (
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

// Prepend returns a request's intents under a header that has a zero delta on each gate that it passes, and a write on each
// that it defines or drops. The header has room for one more, which is the lane.
func Prepend(store *state.Store, req *record.Request) record.Intents {
	writes, next := req.Intents.Writes, 0
	gates := make([]record.Intent, 0, min(writes.Len(), record.Shards)+len(req.Spaces)+1)
	for _, space := range req.Spaces {
		used := watchedShards(req.Watches, space.Space)
		for ; next < writes.Len() && writes.At(next).Key.Space() == space.Space; next++ {
			used |= writes.At(next).Key.Shard().Set()
		}
		if space.Change != record.Use {
			used = record.AllShards
		}
		for shard := range used.All() {
			gates = append(gates, record.Intent{Option: gateOption(store, space, shard), Read: space.Read})
		}
	}
	intents := req.Intents
	intents.Header = gates
	return intents
}

// Split divides a sorted list of intents into a header of those on gates, and a write set of the rest.
func Split(sorted []record.Intent) record.Intents {
	n := 0
	for n < len(sorted) && state.IsGate(sorted[n].Key) {
		n++
	}
	intents := record.NewIntents(sorted[n:])
	intents.Header = sorted[:n]
	return intents
}

func gateOption(store *state.Store, space record.SpaceIntent, shard record.Shard) record.Option {
	o := record.Option{Key: state.GateKey(space.Space, shard), Kind: record.KindWrite}
	switch space.Change {
	case record.Use:
		o.Kind = record.KindDelta
	case record.Define:
		old := store.Gate(o.Key)
		o.Value = state.Gate{Epoch: NextEpoch(store), Definition: old.Definition + 1, Placement: space.Placement}.Value()
	case record.Drop: // a write of no value deletes the gate
	}
	return o
}

// watchedShards returns the shards of a space whose gates a request passes for the sake of its watches.
func watchedShards(watches []record.Watch, space record.Space) (shards record.ShardSet) {
	for _, w := range watches {
		if w.Span.Start.Space() == space {
			shards |= w.Shards
		}
	}
	return shards
}

// NextEpoch returns an epoch above every one that the store has seen, on any gate, dropped ones included.
func NextEpoch(store *state.Store) paxos.Epoch { return paxos.Epoch(store.Applied.Sum() + 1) }

// Renew returns a write to a gate that starts a new epoch and changes nothing else.
func Renew(store *state.Store, key record.Key) record.Intent {
	gate := store.Gate(key)
	gate.Epoch = NextEpoch(store)
	return Write(store, key, gate.Value())
}

// Write returns a write that is based on all that the store has applied.
func Write(store *state.Store, key record.Key, value *record.Value) record.Intent {
	return record.Intent{Option: record.Option{Key: key, Kind: record.KindWrite, Value: value}, Read: store.Applied}
}

// LaneShards returns the shards whose lanes are in use. If every node has all shards, one will do.
func LaneShards(l *layout.Layout) record.ShardSet {
	if l.Partitioned() {
		return record.AllShards
	}
	return record.Shard(0).Set()
}

// CloseLanes returns writes to all of a region's lanes.
func CloseLanes(store *state.Store, l *layout.Layout, region int) (intents []record.Intent) {
	value := state.Gate{Epoch: NextEpoch(store)}.Value()
	for shard := range LaneShards(l).All() {
		intents = append(intents, Write(store, state.Lane(region, shard), value))
	}
	return intents
}

// MoveHorizon returns intents that move the horizon record to what the store has applied, and that the acceptors of
// every shard vote on. It puts any given writes to lanes among them, in the order of their keys.
func MoveHorizon(store *state.Store, l *layout.Layout, lanes []record.Intent) (intents []record.Intent) {
	for shard := range LaneShards(l).All() {
		pass := record.Option{Key: state.GateKey(0, shard), Kind: record.KindDelta}
		intents = append(intents, record.Intent{Option: pass, Read: store.Applied})
	}
	intents = append(intents, lanes...)
	return append(intents, Write(store, state.HorizonKey, state.HorizonValue(store.Applied)))
}
