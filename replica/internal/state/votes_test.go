package state_test

import (
	"bytes"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/version"
	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A model is what a store must have. Its maps hold the encodings of proposals.
type model struct {
	pending map[message.AttemptID][]byte
	logged  map[vector.Position][]byte // nil for an entry with no proposal
	decided []message.AttemptID
}

func (m model) clone() model {
	return model{maps.Clone(m.pending), maps.Clone(m.logged), slices.Clone(m.decided)}
}

// A node is a store on a disk that can lose power.
type node struct {
	*state.Store
	t           *testing.T
	fs          *vfs.MemFS
	disk        *disk.Disk
	now, synced model
}

func (n *node) must(err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

func (n *node) open() {
	l, err := layout.Found([]layout.Node{{Name: "a", Region: "a", Addr: "a"}, {Name: "b", Region: "b", Addr: "b"}})
	n.must(err)
	n.disk, err = disk.Open(n.fs, "store", slog.New(slog.DiscardHandler), func(err error) { n.t.Error(err) })
	n.must(err)
	n.Store, n.now = state.Open(n.disk, state.Identity{Layout: l}), n.synced.clone()
}

func (n *node) cutPower() {
	survivor := n.fs.CrashClone(vfs.CrashCloneCfg{})
	n.must(n.disk.Close())
	n.fs = survivor
	n.open()
}

// sync ends a batch, and compares the store with the model.
func (n *node) sync() state.Census {
	n.t.Helper()
	n.Flush()
	n.must(n.disk.Commit()())
	n.synced = n.now.clone()
	pending, logged := map[message.AttemptID][]byte{}, map[vector.Position][]byte{}
	for _, h := range n.Pending() {
		pending[h.Proposal.ID] = codec.Proposal(h.Proposal)
	}
	n.Entries(n.Truncated, n.Applied, func(e message.Entry, _ int) bool {
		logged[e.Position] = nil
		if e.Proposal != nil {
			logged[e.Position] = codec.Proposal(e.Proposal)
		}
		return true
	})
	c := state.TakeCensus(n.disk)
	switch {
	case !maps.EqualFunc(pending, n.now.pending, bytes.Equal) || !maps.EqualFunc(logged, n.now.logged, bytes.Equal):
		n.t.Fatalf("the store has %d proposals and %d entries, which are not the model's %d and %d", len(pending), len(logged), len(n.now.pending), len(n.now.logged))
	case c.Unmatched != 0 || c.LogBytes != n.LogBytes || c.Shared > 0 && n.Format() < version.Format3:
		n.t.Fatalf("in format %d, with %d bytes of log: %+v", n.Format(), n.LogBytes, c)
	}
	return c
}

func (n *node) log(e message.Entry) {
	e.Position = vector.Position{Log: vector.NodeID(e.Attempt.Seq+uint64(len(n.now.logged))) % 2}
	e.Position.Seq = n.Applied.At(e.Position.Log) + 1
	n.Append(e)
	n.now.logged[e.Position] = nil
	if e.Proposal != nil {
		n.now.logged[e.Position] = codec.Proposal(e.Proposal)
	}
}

func (n *node) decide(p *message.Proposal, committed bool) {
	if n.now.pending[p.ID] != nil {
		n.Forget(p.ID, true)
	}
	e := message.Entry{Attempt: p.ID, Committed: committed}
	if committed {
		e.Proposal = p
	}
	n.log(e)
	delete(n.now.pending, p.ID)
	n.now.decided = append(n.now.decided, p.ID)
}

func (n *node) truncate(last vector.Position) {
	n.Truncate(last)
	maps.DeleteFunc(n.now.logged, func(at vector.Position, _ []byte) bool { return n.Truncated.Has(at) })
}

// copySelf replaces the learned state by a bulk copy of itself.
func (n *node) copySelf() {
	src := n.Source(record.AllShards, false)
	defer src.Close()
	rows, _ := src.Chunk(nil, 1<<30)
	n.AddToCopy(rows)
	n.InstallCopy(record.AllShards)
}

func proposal(seq uint64) *message.Proposal {
	return &message.Proposal{
		ID: message.AttemptID{Coordinator: vector.NodeID(seq % 3), Seq: 1 + seq/3}, Epochs: []paxos.Epoch{0},
		Gates:  []record.Option{{Key: state.Lane(0, 0), Kind: record.KindDelta}},
		Writes: record.NewWriteSet([]record.Option{{Key: record.NewKey(record.FirstTable, nil, 0), Value: &record.Value{Bytes: make([]byte, seq)}}}),
	}
}

// TestAStoredProposalLastsAsLongAsItIsNeeded mixes all that can happen to the copy that a vote and an entry share.
func TestAStoredProposalLastsAsLongAsItIsNeeded(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	n := &node{t: t, fs: vfs.NewCrashableMem(), synced: model{pending: map[message.AttemptID][]byte{}, logged: map[vector.Position][]byte{}}}
	n.open()
	defer func() { n.must(n.disk.Close()) }()
	n.Keep(record.AllShards)
	mostShared, votes := 0, make([]paxos.Vote, 2)
	for step := range 1500 {
		if step == 300 {
			n.must(n.disk.MarkFormat(version.Format3))
		}
		p := proposal(uint64(step/4 + r.IntN(8)))
		decided, stored := slices.Contains(n.now.decided, p.ID), n.now.pending[p.ID] != nil
		switch dice := r.IntN(100); {
		case dice < 40 && stored:
			n.SaveVotes(p.ID, votes)
		case dice < 40 && !decided:
			n.Hold(p, votes)
			n.now.pending[p.ID] = codec.Proposal(p)
		case dice < 60 && !decided:
			n.decide(p, r.IntN(4) > 0)
		case dice < 62 && decided:
			n.log(message.Entry{Attempt: p.ID, Committed: true}) // another node has logged it too
		case dice < 80:
		case dice < 93:
			mostShared = max(mostShared, n.sync().Shared)
		case dice < 97 && len(n.Applied) > 0:
			last := n.Applied[r.IntN(len(n.Applied))]
			n.truncate(vector.Position{Log: last.Log, Seq: last.Seq - min(last.Seq, r.Uint64N(6))})
		case dice == 97:
			n.sync()
			n.copySelf()
		case dice == 98:
			n.cutPower()
		}
	}
	for _, last := range n.Applied {
		n.truncate(last)
	}
	if c := n.sync(); mostShared < 3 || c.Shared+c.Entries > 0 || n.LogBytes != 0 {
		t.Errorf("at most %d entries were shared at once, and the end has %+v", mostShared, c)
	}
}
