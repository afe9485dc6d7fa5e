package reads

import (
	"fmt"
	"maps"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/txn/internal/buffer"
	"mdcc/txn/internal/txnerr"
)

// An Asserter buffers options that change nothing, as txn.Txn does.
type Asserter interface {
	Guard(record.Key) error
	Share(record.Key) error
}

// A keySet holds keys that will each need a guard, for as long as one transaction could have that many.
type keySet struct {
	keys  map[record.Key]bool
	bytes int
	full  bool
}

func (s *keySet) add(key record.Key) {
	if s.full || s.keys[key] {
		return
	}
	if s.keys == nil {
		s.keys = map[record.Key]bool{}
	}
	s.keys[key], s.bytes = true, s.bytes+len(key)
	if len(s.keys) > limits.TxnRecords || s.bytes > limits.TxnBytes {
		*s = keySet{full: true}
	}
}

// Serialize adds the options that make a transaction serializable with all others that do the same.
//
// A key that was read gets a guard. A range has no record of its own, so it guards the one that stands for its
// partition, or those for all shards of its space, and each change puts a zero delta on the two that cover it.
// Any two transactions with a dependency then conflict on some record, so one has seen the other.
// The catalog needs no guards: a schema change conflicts with every option in its table's space.
func (s *Set) Serialize(writes buffer.Tree, tx Asserter) error {
	if s.keys.full {
		return fmt.Errorf("%w: a serializable transaction may read at most %d records, or %d bytes of keys, one by one",
			txnerr.ErrTooLarge, limits.TxnRecords, limits.TxnBytes)
	}
	guarded, changed := map[record.Key]bool{}, map[record.Key]bool{}
	maps.Copy(guarded, s.keys.keys)
	for _, r := range s.reads {
		switch span := r.Span; {
		case !span.Start.Space().IsTable():
		case span.End == "":
			guarded[span.Start] = true
		case span.Partition != "":
			guarded[span.Partition] = true
		default:
			for shard := range record.Shard(record.Shards) {
				guarded[record.ShardKey(span.Start.Space(), shard)] = true
			}
		}
	}
	for w := range writes.All {
		if space := w.Key.Space(); space.IsTable() && w.Alters() {
			changed[w.Key.Partition()], changed[record.ShardKey(space, w.Key.Shard())] = true, true
		}
	}
	for key := range guarded {
		if err := tx.Guard(key); err != nil {
			return err
		}
	}
	for key := range changed {
		if err := tx.Share(key); err != nil {
			return err
		}
	}
	return nil
}
