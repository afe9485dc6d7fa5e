package txn

import (
	"fmt"
	"maps"

	"mdcc/internal/limits"
	"mdcc/replica/record"
)

// GuardsReads reports whether the transaction conflicts over all that it has read, so that it should read no more than it needs.
func (t *Txn) GuardsReads() bool { return t.isolation == Serializable }

// guardReads adds the options that check what the transaction has read, as far as its level calls for.
func (t *Txn) guardReads() error {
	if err := t.guardCounters(); err != nil || !t.GuardsReads() {
		return err
	}
	return t.serialize()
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

// serialize adds the options that make a transaction serializable with all others that do the same.
//
// A key that was read gets a guard. A range has no record of its own, so it guards the one that stands for its
// partition, or those for all shards of its space, and each change puts a zero delta on the two that cover it.
// Any two transactions with a dependency then conflict on some record, so one has seen the other.
// The catalog needs no guards: a schema change conflicts with every option in its table's space.
func (t *Txn) serialize() error {
	if t.reads.keys.full {
		return fmt.Errorf("%w: a serializable transaction may read at most %d records, or %d bytes of keys, one by one",
			ErrTooLarge, limits.TxnRecords, limits.TxnBytes)
	}
	guarded, changed := map[record.Key]bool{}, map[record.Key]bool{}
	maps.Copy(guarded, t.reads.keys.keys)
	for _, r := range t.reads.reads {
		switch span := r.span; {
		case !isTable(span.Start.Space()):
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
	for w := range t.buffer.writes.all {
		if s := w.Key.Space(); isTable(s) && w.changes() {
			changed[w.Key.Partition()], changed[record.ShardKey(s, w.Key.Shard())] = true, true
		}
	}
	for key := range guarded {
		if err := t.Guard(key); err != nil {
			return err
		}
	}
	for key := range changed {
		if err := t.Share(key); err != nil {
			return err
		}
	}
	return nil
}

func isTable(s record.Space) bool { return s >= record.FirstTable && s < record.Reserved }

// Level returns the transaction's isolation level.
func (t *Txn) Level() Isolation { return t.isolation }
