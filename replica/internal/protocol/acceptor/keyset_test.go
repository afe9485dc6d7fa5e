package acceptor_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func TestStoredBallotsKeepNoKeysInMemory(t *testing.T) {
	const records, keyBytes = 500, 4000
	key := func(i int) record.Key { return Key(fmt.Sprint(i, strings.Repeat("k", keyBytes))) }
	n, ballot := New("abc"), paxos.Ballot{Round: 1, Master: vector.NodeID(B)}
	for i := range records {
		n.Acceptor.OnPhase1a(B, message.Phase1a{Key: key(i), Ballot: ballot})
	}
	before := liveBytes()
	restarted := n.Restart()
	if grown := liveBytes() - before; grown > records*keyBytes/4 {
		t.Errorf("the ballots of %d records take %d bytes of memory", records, grown)
	}
	runtime.KeepAlive(n)
	for i := range records {
		Equal(t, "the promise", restarted.Slots.Get(key(i)).Promised(), ballot)
	}
	for _, count := range restarted.Slots.StoredBallots() {
		Equal(t, "the gate's count", count, records)
	}
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
