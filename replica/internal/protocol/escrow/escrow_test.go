package escrow_test

import (
	"fmt"
	"testing"

	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/protocol/escrow"
	. "mdcc/replica/internal/protocol/parttest"
	"mdcc/replica/internal/state"
)

func TestADeltaAgainstItsBound(t *testing.T) {
	for _, c := range []struct {
		value, delta                int64
		others                      []int64
		fits, hopeless, withinLimit bool
	}{
		{value: 9, delta: -6, fits: true, withinLimit: true},
		{value: 9, delta: -7, fits: true}, // Five regions admit two thirds of the headroom.
		{value: 9, delta: -5, others: []int64{-5}},
		{value: 9, delta: -10, hopeless: true},
		{value: 9, delta: -10, others: []int64{1}},
		{value: 99, delta: 2, hopeless: true},
		{value: 91, delta: 6, others: []int64{-50}, fits: true, withinLimit: true},
	} {
		var others escrow.Load
		for _, amount := range c.others {
			others.Add(new(Add("x", amount)))
		}
		rec := &state.Record{Value: Put("x", c.value).Value}
		move, _ := escrow.MoveOf(new(Add("x", c.delta)))
		got := []bool{move.Fits(rec, others), move.Hopeless(rec, others), move.WithinLimit(paxos.NewQuorums(5), rec, message.Base{}, others)}
		Equal(t, fmt.Sprintf("%+v", c), got, []bool{c.fits, c.hopeless, c.withinLimit})
	}
}
