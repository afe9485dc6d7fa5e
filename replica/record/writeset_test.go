package record

import (
	"bytes"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"mdcc/replica/vector"
)

func sampleOptions() []Option {
	huge := AmountFromBig(new(big.Int).Lsh(big.NewInt(-3), 900))
	options := []Option{
		{}, {Kind: KindGuard}, {Kind: KindDelta}, {Value: &Value{}}, {Value: &Value{Bytes: []byte("row")}},
		{Value: &Value{Counter: true}}, {Value: &Value{Counter: true, Amount: huge}},
		{Kind: KindDelta, Delta: &Delta{Amount: AmountOf(-1), Lower: huge, Upper: AmountOf(7)}},
		{Kind: KindDelta, Delta: &Delta{Amount: AmountOf(5), Greatest: true}}, {Value: &Value{Bytes: bytes.Repeat([]byte("long"), 99)}},
	}
	for i := range options {
		options[i].Key = NewKey(FirstTable, []byte{byte(i)}, 1)
	}
	return options
}

func show(s *WriteSet) (text string) {
	for i := range s.Len() {
		o := s.At(i)
		text += fmt.Sprintln(o.Key, o.Kind, o.Value, o.Delta)
	}
	return text
}

func TestAWriteSetComesBackFromItsBytes(t *testing.T) {
	want, made := show(&WriteSet{options: sampleOptions()}), NewWriteSet(sampleOptions())
	decoded, err := DecodeWriteSet(made.Bytes())
	if err != nil || show(made) != want || show(decoded) != want || decoded.Shards() != made.Shards() {
		t.Fatalf("made\n%s decoded\n%s want\n%s error %v", show(made), show(decoded), want, err)
	}
	if last := decoded.At(decoded.Len() - 1).Value.Bytes; &last[len(last)-1] != &made.Bytes()[len(made.Bytes())-1] {
		t.Error("decoding copied a value")
	}
}

func TestAWriteSetMustBeSortedAndWhole(t *testing.T) {
	b := NewWriteSet(sampleOptions()).Bytes()
	for name, bad := range map[string][]byte{"repeated": slices.Concat(b, b), "cut short": b[:len(b)-1], "no key": {0x22, 0}, "another field": {0x2a, 0}} {
		if _, err := DecodeWriteSet(bad); err == nil {
			t.Errorf("%s: it decodes", name)
		}
	}
}

func TestIntentsKeepTheirSnapshots(t *testing.T) {
	var list []Intent
	for i, o := range sampleOptions() {
		list = append(list, Intent{o, vector.Vector{{Log: 1, Seq: uint64(i / 3 % 2)}}})
	}
	intents := NewIntents(list[1:])
	intents.Header = list[:1]
	seen := 0
	for i, in := range intents.All {
		seen++
		if in.Key != list[i].Key || !slices.Equal(in.Read, list[i].Read) {
			t.Errorf("intent %d is %v, want %v", i, in, list[i])
		}
	}
	if seen != len(list) {
		t.Errorf("got %d intents of %d", seen, len(list))
	}
}

// FuzzWriteSet requires that whatever decodes at all has the same options once it is encoded again.
func FuzzWriteSet(f *testing.F) {
	f.Add(NewWriteSet(sampleOptions()).Bytes())
	f.Fuzz(func(t *testing.T, b []byte) {
		first, err := DecodeWriteSet(b)
		if err != nil || first == nil {
			return
		}
		canonical := NewWriteSet(slices.Clone(first.options)).Bytes()
		again, err := DecodeWriteSet(canonical)
		if err != nil || again.Len() != first.Len() || !bytes.Equal(NewWriteSet(again.options).Bytes(), canonical) {
			t.Errorf("%s came back as %s, %v", show(first), show(again), err)
		}
	})
}
