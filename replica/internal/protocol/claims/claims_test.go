package claims_test

import (
	"slices"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/claims"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

func TestAClaimHoldsBackYoungerConflictsWhileItsNodeIsLive(t *testing.T) {
	n := New("abc")
	book := claims.New(n.Place, n.Peers, n.Outbox)
	var freed []record.Key
	refresh := func() { book.Refresh(func(key record.Key) { freed = append(freed, key) }) }
	older, claimant, younger := message.Age{Clock: 1}, message.Age{Clock: 2}, message.Age{Clock: 3}
	write, delta := Put("x", 1), Add("x", 1)

	book.OnClaims(B, message.Claims{Claims: []message.Claim{{Key: Key("x"), Kind: record.KindDelta, Age: claimant}}})
	refresh()
	Equal(t, "a younger write", book.Ahead(younger, &write), true)
	Equal(t, "an older write", book.Ahead(older, &write), false)
	Equal(t, "a younger delta", book.Ahead(younger, &delta), false)

	n.Peers.Suspect(B)
	book.LivenessChanged()
	refresh()
	Equal(t, "with the claimant's node down", book.Ahead(younger, &write), false)
	Equal(t, "freed", freed, []record.Key{Key("x")})
}

func TestLocalClaimsAreAnnouncedAtOnce(t *testing.T) {
	n := New("abc")
	book, age := claims.New(n.Place, n.Peers, n.Outbox), message.Age{Clock: 1}
	Equal(t, "first heartbeats", len(slices.Collect(n.Outbox.HeartbeatsDue())), 2)
	Equal(t, "added", book.Add(age, state.Lane(0, 3), record.KindWrite), true)
	Equal(t, "another lane of the region added", book.Add(age, state.Lane(0, 4), record.KindWrite), false)
	book.Refresh(func(record.Key) { t.Fatal("a new claim has freed a record") })
	Equal(t, "announced", book.Announcement().Claims, []message.Claim{{Key: state.Lane(0, 0), Age: age}})
	Equal(t, "further heartbeats", len(slices.Collect(n.Outbox.HeartbeatsDue())), 2)
}
