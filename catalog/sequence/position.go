package sequence

import (
	"encoding/json"

	"mdcc/catalog"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
	"mdcc/txn"
)

// A position is how far a run of a sequence has been handed out. It is a stored format.
type position struct {
	// Last is the last value reserved by any node.
	Last int64 `json:"last"`
	// Epoch counts the calls of setval. Blocks of earlier epochs are void.
	Epoch uint64 `json:"epoch,omitempty"`
	// Unused means that Last itself is still to be handed out.
	Unused bool `json:"unused,omitempty"`
}

func positionKey(s *catalog.Sequence) record.Key {
	return record.NewKey(catalog.SequenceSpace, append([]byte(s.Run), 0), len(s.Run))
}

// readPosition also reports whether the position is stored. It is not until the first block runs low.
func readPosition(r txn.Reader, s *catalog.Sequence) (position, bool, error) {
	v, found, err := r.Get(positionKey(s))
	if !found || err != nil {
		return position{Last: s.Reserved}, false, err
	}
	var p position
	if err := json.Unmarshal(v.Bytes, &p); err != nil {
		return p, true, sqlerr.New(sqlerr.DataCorrupted, "the position of sequence %q cannot be read: %v", s.Name, err)
	}
	return p, true, nil
}

func (p position) write(tx *txn.Txn, s *catalog.Sequence) error {
	b, err := json.Marshal(p)
	if err != nil {
		return err
	}
	return tx.Put(positionKey(s), record.Value{Bytes: b})
}

// Forget removes the position of a sequence that tx drops or restarts.
func Forget(tx *txn.Txn, s *catalog.Sequence) error { return tx.Delete(positionKey(s)) }

// A block is values that only one node hands out: next, and on by the increment.
type block struct{ next, count int64 }

// shareOfRest keeps a block to a small part of what is left, so that nodes strand few of a short sequence's values.
const shareOfRest = 1024

// reserve returns the block of up to size values that follows p, and moves p to its end.
// The block is empty if the sequence is used up.
func (p *position) reserve(s *catalog.Sequence, size int64) block {
	first := p.Last
	switch {
	case p.Unused && !pastEnd(s, p.Last):
	case stepsLeft(s, p.Last) > 0:
		first += s.Increment
	case !s.Cycle:
		return block{}
	case s.Increment > 0:
		first = s.Min
	default:
		first = s.Max
	}
	first = min(max(first, s.Min), s.Max) // the limits may have been altered
	count := max(1, int64(min(uint64(size), stepsLeft(s, first)/shareOfRest)))
	p.Last, p.Unused = first+(count-1)*s.Increment, false
	return block{first, count}
}

// pastEnd reports whether v lies beyond the limit that the sequence counts towards.
func pastEnd(s *catalog.Sequence, v int64) bool {
	return (s.Increment > 0 && v > s.Max) || (s.Increment < 0 && v < s.Min)
}

// stepsLeft returns how many values follow v. Differences are unsigned, since they may not fit an int64.
func stepsLeft(s *catalog.Sequence, v int64) uint64 {
	switch {
	case s.Increment > 0 && v < s.Max:
		return uint64(s.Max-v) / uint64(s.Increment)
	case s.Increment < 0 && v > s.Min:
		return uint64(v-s.Min) / uint64(-s.Increment)
	}
	return 0
}

func exhausted(s *catalog.Sequence) error {
	end, value := "maximum", s.Max
	if s.Increment < 0 {
		end, value = "minimum", s.Min
	}
	return sqlerr.New(sqlerr.SequenceGeneratorLimitExceeded, "nextval: reached %s value of sequence %q (%d)", end, s.Name, value)
}
