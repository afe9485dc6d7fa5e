package gates_test

import (
	"testing"

	"mdcc/replica/internal/protocol/gates"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

func TestARequestPassesTheGatesOfItsShardsAndAChangeWritesAll(t *testing.T) {
	n := New("abc")
	watched := record.KeyOnShard(record.FirstTable, []byte("w"), 5)
	req := &record.Request{
		Intents: record.NewIntents([]record.Intent{{Option: Put("x", 1)}}),
		Spaces:  []record.SpaceIntent{{Space: record.FirstTable}}, Watches: []record.Watch{record.WatchKey(watched, nil)},
	}
	Equal(t, "the gates", gates.Prepend(n.Store, req).Header, []record.Intent{
		{Option: record.Option{Key: state.GateFor(Key("x")), Kind: record.KindDelta}},
		{Option: record.Option{Key: state.GateFor(watched), Kind: record.KindDelta}},
	})

	req.Spaces[0].Change = record.Define
	written := gates.Prepend(n.Store, req).Header
	Equal(t, "the gates of a change", len(written), record.Shards)
	before := n.Store.Gate(written[0].Key)
	n.Commit(written[0].Option)
	after := n.Store.Gate(written[0].Key)
	Equal(t, "a new epoch and definition", after.Epoch > before.Epoch && after.Definition == 1, true)
}
