package state

import (
	"bytes"
	"testing"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// FuzzDecodeValue requires that the shortcut survives any row, and agrees with the whole decoder on one that was written.
func FuzzDecodeValue(f *testing.F) {
	for _, r := range []*pb.Record{{Data: []byte("row"), Commits: 1}, {Data: []byte{}}, {Amount: record.AmountOf(-7).Bytes()}, {Commits: 2}} {
		f.Add(codec.Marshal(r))
	}
	f.Add([]byte{0x0a, 0xff})
	f.Fuzz(func(t *testing.T, row []byte) {
		_, _, _ = DecodeValue(row)
		var r pb.Record
		if r.UnmarshalVT(row) != nil || r.Data != nil && r.Amount != nil {
			return
		}
		v, exists, err := DecodeValue(codec.Marshal(&pb.Record{Data: r.Data, Amount: r.Amount, Commits: 1}))
		if err != nil || exists != (r.Data != nil || r.Amount != nil) || !bytes.Equal(v.Bytes, r.Data) || v.Amount != record.AmountFromBytes(r.Amount) {
			t.Errorf("%v reads as %v, %t, %v", &r, v, exists, err)
		}
	})
}
