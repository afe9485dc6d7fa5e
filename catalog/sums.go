package catalog

import (
	"crypto/sha256"
	"crypto/subtle"
	"math"
	"math/big"

	"mdcc/catalog/internal/oidmap"
	"mdcc/replica/record"
	"mdcc/txn"
)

// The OIDs are divided into ranges, each range into 32 smaller ones, and so on. rangeBits gives the size
// of the ranges at each level, as a power of two. It is part of the stored format.
var rangeBits = [...]uint{20, 15, 10, 5}

const levels = len(rangeBits)

// sums has the sums of the digests of a catalog's records. A digest is the record's SHA-256, read as a number.
// Since sums commute, concurrent changes can all update the stored ones, and any snapshot has those of its own descriptors.
type sums struct {
	total record.Amount
	// ranges has the sum of each range of each level, under the range's first OID. It leaves out those that are 0.
	ranges [levels]oidmap.Map[record.Amount]
	// xor is the exclusive or of the digests, which the head of an older format has.
	xor [sha256.Size]byte
}

// replace accounts for a change to a descriptor's record. Either record may be nil.
func (s *sums) replace(e *oidmap.Edit, oid OID, from, to []byte) {
	change := s.toggle(to).Sub(s.toggle(from))
	s.total = s.total.Add(change)
	for level, bits := range rangeBits {
		first := oid >> bits << bits
		sum := s.ranges[level].Get(first).Add(change)
		if sum.Sign() == 0 {
			s.ranges[level].Delete(e, first)
		} else {
			s.ranges[level].Set(e, first, sum)
		}
	}
}

// toggle adds a record's digest to the exclusive or, or takes it out, and returns the digest as a number.
func (s *sums) toggle(b []byte) record.Amount {
	if b == nil {
		return record.Amount{}
	}
	digest := sha256.Sum256(b)
	subtle.XORBytes(s.xor[:], s.xor[:], digest[:])
	return record.AmountFromBig(new(big.Int).SetBytes(digest[:]))
}

// writeRanges changes the stored sums of the ranges from those of before to those of s.
func (s *sums) writeRanges(tx *txn.Txn, before *sums) error {
	for level := range levels {
		now, then := s.ranges[level], before.ranges[level]
		for _, first := range oidmap.Diff(now, then) {
			if err := addTo(tx, sumKey(level, first), now.Get(first).Sub(then.Get(first))); err != nil {
				return err
			}
		}
	}
	return nil
}

// sumBound is the bound of the catalog's counters. It is so far off that no delta ever waits for it.
var sumBound = record.AmountFromBig(new(big.Int).Lsh(big.NewInt(1), 320))

func addTo(tx *txn.Txn, key record.Key, amount record.Amount) error {
	return tx.Add(key, record.Delta{Amount: amount, Lower: record.Amount{}.Sub(sumBound), Upper: sumBound}, txn.ErrConflict)
}

// An oidRange is the OIDs from first to last, inclusive.
type oidRange struct{ first, last OID }

var allOIDs = oidRange{0, math.MaxUint32}

// differing returns the ranges of a level, within a larger one, whose stored sums are not those of s.
func (s *sums) differing(r txn.Reader, level int, within oidRange) (ranges []oidRange, err error) {
	add := func(first OID) { ranges = append(ranges, oidRange{first, first + 1<<rangeBits[level] - 1}) }
	stored := map[OID]bool{}
	it := r.GetRange(sumSpan(level, within), txn.Forward)
	defer it.Close()
	for it.Next() {
		first := oidIn(it.Key())
		stored[first] = true
		if it.Value().Amount.Cmp(s.ranges[level].Get(first)) != 0 {
			add(first)
		}
	}
	for first := range s.ranges[level].Range(within.first, within.last) {
		if !stored[first] {
			add(first)
		}
	}
	return ranges, it.Err()
}
