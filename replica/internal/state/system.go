package state

import (
	"encoding/binary"
	"hash/crc32"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// The replica's own records are in space 0, and change by transactions like any other.
const (
	systemGate    = 'g'
	systemHorizon = 'h'
	systemLayout  = 'l'
)

// A Gate is the value of the record that governs one shard of one space. A transaction with an option
// there puts a zero delta on the gate, so a write to the gate is ordered against all of them.
type Gate struct {
	Epoch paxos.Epoch
	// Definition counts the writes that were schema changes.
	Definition uint64
	Placement  record.Placement
}

// GateKey returns the key of a gate.
func GateKey(s record.Space, shard record.Shard) record.Key {
	body := [5]byte{systemGate}
	binary.BigEndian.PutUint32(body[1:], uint32(s))
	return record.KeyOnShard(0, body[:], shard)
}

// IsGate reports whether key is a gate's.
func IsGate(key record.Key) bool {
	return key.Space() == 0 && len(key.Body()) == 5 && key.Body()[0] == systemGate
}

// GateFor returns the key of the gate that governs a record. A gate governs itself.
func GateFor(key record.Key) record.Key {
	if IsGate(key) {
		return key
	}
	return GateKey(key.Space(), key.Shard())
}

// Gate returns the committed value of a gate, but with the epoch that is in force: a new layout also starts one.
func (s *Store) Gate(key record.Key) Gate {
	r := s.Record(key)
	if r.gate == nil {
		r.gate = new(gateOf(r.Value))
	}
	g := *r.gate
	g.Epoch = 2 * max(g.Epoch, s.Layout.Epoch)
	if r.Value != nil {
		g.Epoch++ // so that dropping a gate ends its epoch too
	}
	if IsLane(key) {
		g.Placement.Home = s.Layout.Region(int(GateSpace(key) - firstLane))
	}
	return g
}

const firstLane = record.Reserved + 1

// Lane returns the gate for what a region sends to a shard. Every attempt puts a zero delta on one lane of its
// coordinator's region, so writing them all fences the attempts that the write has not seen. The region is a lane's
// home, so that the delta needs no more than a majority and adds to no commit's latency. Lanes sort after all other gates.
func Lane(region int, shard record.Shard) record.Key {
	return GateKey(firstLane+record.Space(region), shard)
}

// IsLane reports whether key is a lane's.
func IsLane(key record.Key) bool { return IsGate(key) && GateSpace(key) >= firstLane }

// Universal reports whether every node executes an option. A delta on a gate leaves only a stamp,
// which matters to that shard's acceptors alone.
func Universal(o *record.Option) bool {
	return o.Key.Space().Universal() && (o.Kind == record.KindWrite || !IsGate(o.Key))
}

// Stub returns what a node needs of a proposal that is on none of its shards.
func Stub(p *message.Proposal) *message.Proposal {
	stub := *p
	stub.Stub, stub.Seen, stub.Gates, stub.Epochs, stub.Header = true, nil, nil, nil, nil
	var options []record.Option
	for _, o := range p.All {
		if !o.Key.Space().Universal() {
			break
		}
		if Universal(o) {
			options = append(options, *o)
		}
	}
	stub.Writes = record.NewWriteSet(options)
	return &stub
}

// GateSpace returns the space that a gate governs.
func GateSpace(gate record.Key) record.Space { return record.Key(gate.Body()[1:]).Space() }

// GateSpan holds every gate.
var GateSpan = record.PrefixSpan(0, []byte{systemGate})

// DecodeGate undoes Gate.Value.
func DecodeGate(v record.Value) Gate { return gateOf(&v) }

func gateOf(v *record.Value) (g Gate) {
	if v != nil {
		var in pb.Gate
		decode(v.Bytes, &in, func(*codec.Decoder) {
			g = Gate{paxos.Epoch(in.Epoch), in.Definition, record.Placement{Classic: in.Classic, Home: in.Home}}
		})
	}
	return g
}

// Value returns g as a record's value.
func (g Gate) Value() *record.Value {
	return &record.Value{Bytes: codec.Marshal(&pb.Gate{
		Epoch: uint64(g.Epoch), Definition: g.Definition, Classic: g.Placement.Classic, Home: g.Placement.Home,
	})}
}

// Opening returns the ballot that a record starts g's epoch in. It is fast if the home region does not vote.
func (g Gate) Opening(key record.Key, l *layout.Layout) paxos.Ballot {
	seat, classic := l.Voter(g.Placement.Home, key.Shard())
	if g.Placement == (record.Placement{Classic: true}) {
		voters := l.Voters(key.Shard())
		seat, classic = voters[crc32.ChecksumIEEE([]byte(key))%uint32(len(voters))], true
	}
	if !classic {
		return paxos.Ballot{Epoch: g.Epoch, Fast: true}
	}
	return paxos.Ballot{Epoch: g.Epoch, Master: l.Members[seat].ID}
}

// LayoutKey is the record that holds the layout, once that has changed.
var LayoutKey = record.KeyOnShard(0, []byte{systemLayout}, 0)

// LayoutValue returns l as a value for the layout record.
func LayoutValue(l *layout.Layout) *record.Value {
	return &record.Value{Bytes: codec.Marshal(codec.Layout(l))}
}

// PhaseOf returns the phase of the layout in a value for the layout record.
func PhaseOf(value *record.Value) layout.Phase {
	var in pb.Layout
	decode(value.Bytes, &in, func(*codec.Decoder) {})
	return layout.Phase(in.Phase)
}

// LoadLayout sets s.Layout, after the layout record or the Identity's layout has changed.
func (s *Store) LoadLayout() {
	s.Layout, s.LayoutAhead = s.Identity.Layout, s.Identity.Layout.Version > 0
	if value := s.Record(LayoutKey).Value; value != nil {
		var in pb.Layout
		decode(value.Bytes, &in, func(d *codec.Decoder) {
			if l := d.Layout(&in); in.Version >= s.Layout.Version {
				s.Layout, s.LayoutAhead = l, false
			}
		})
	}
}

// HorizonKey is the record that says how far logs may be truncated without waiting for every node.
var HorizonKey = record.KeyOnShard(0, []byte{systemHorizon}, 0)

// Horizon returns the committed value of the horizon record.
func (s *Store) Horizon() (v vector.Vector) {
	if value := s.Record(HorizonKey).Value; value != nil {
		var in pb.Horizon
		decode(value.Bytes, &in, func(d *codec.Decoder) { v = d.Vector(in.Vector) })
	}
	return v
}

// HorizonValue returns v as a value for the horizon record.
func HorizonValue(v vector.Vector) *record.Value {
	return &record.Value{Bytes: codec.Marshal(&pb.Horizon{Vector: codec.Vector(v)})}
}
