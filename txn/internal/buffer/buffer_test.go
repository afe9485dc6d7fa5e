package buffer

import (
	"slices"
	"testing"

	"mdcc/replica/record"
	"mdcc/replica/vector"
)

var key = record.NewKey(20, []byte("k"), 1)

func at(seq uint64) vector.Vector { return vector.Vector{{Log: 1, Seq: seq}} }

// A counterOfTen is the record under a buffer.
type counterOfTen struct{ b *Buffer }

func (c counterOfTen) Get(key record.Key) (record.Value, bool, error) {
	v, exists := c.b.Writes().Get(key).Over(record.Value{Counter: true, Amount: record.AmountOf(10)}, true)
	return v, exists, nil
}

func add(t *testing.T, b *Buffer, n int64, checked bool, read vector.Vector) {
	t.Helper()
	w := NewWrite(record.Option{Key: key, Kind: record.KindDelta, Delta: &record.Delta{Amount: record.AmountOf(n)}})
	w.Checked, w.Read = checked, read
	if err := b.Write(w, counterOfTen{b}); err != nil {
		t.Fatal(err)
	}
}

func TestDeltasAreSummedUnlessThatHidesACheck(t *testing.T) {
	var b Buffer
	add(t, &b, -3, true, at(1))
	add(t, &b, -4, false, at(1))
	summed := b.Clone()
	add(t, &b, 5, false, at(1))
	if w := summed.Writes().Get(key); w.Kind != record.KindDelta || w.Delta.Amount.String() != "-7" || !w.Checked {
		t.Errorf("two decrements became %+v", w)
	}
	if w := b.Writes().Get(key); w.Kind != record.KindWrite || w.Value.Amount.String() != "8" {
		t.Errorf("an increment after a checked decrement became %+v", w)
	}
}

func TestTheEarlierSnapshotCountsInEitherOrder(t *testing.T) {
	for _, order := range [][2]uint64{{1, 2}, {2, 1}} {
		var b Buffer
		add(t, &b, 1, false, at(order[0]))
		add(t, &b, 1, false, at(order[1]))
		c, err := b.Contents()
		if err != nil || !slices.Equal(c.Intents[0].Read, at(1)) || !slices.Equal(c.Spaces[0].Read, at(1)) {
			t.Errorf("snapshots %v gave %+v, %v", order, c, err)
		}
	}
}
