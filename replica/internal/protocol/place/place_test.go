package place_test

import (
	"slices"
	"testing"

	"mdcc/replica/internal/layout"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/protocol/place"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

func TestWhatKeepsANodeFromVoting(t *testing.T) {
	n := New("abc")
	file := n.Place.Layout().Nodes()
	Equal(t, "a member", place.New(n.Store, file, false).Voting(), true)
	Equal(t, "salvaging", place.New(n.Store, file, true).Voting(), false)
	Equal(t, "a file that lacks a node", place.New(n.Store, file[:2], false).Voting(), false)
	n.Place.SetCopying(true)
	Equal(t, "copying", n.Place.Voting(), false)
	n.Place.SetCopying(false)
	n.Store.Keep(0)
	Equal(t, "without its shards", n.Place.Voting(), false)
}

func TestALaterLayoutAddsSeatsButNoAcceptors(t *testing.T) {
	n := New("abc")
	l := n.Place.Layout()
	later, err := l.Toward(append(l.Nodes(), layout.Node{Name: "D", Region: "d"}), nil)
	Equal(t, "error", err, nil)
	Equal(t, "news", n.Place.HearOf(later), true)
	n.Place.Update()
	Equal(t, "peers", slices.Collect(n.Place.Others()), []vector.Seat{B, C, D})
	Equal(t, "acceptors", slices.Collect(n.Place.Acceptors(record.AllShards)), []vector.Seat{B, C})
	Equal(t, "news again", n.Place.HearOf(later), false)
}
