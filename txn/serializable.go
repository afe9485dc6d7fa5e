package txn

import "mdcc/replica/record"

// GuardsReads reports whether the transaction conflicts over all that it has read, so that it should read no more than it needs.
func (t *Txn) GuardsReads() bool { return t.isolation == Serializable }

// guardReads adds the options that make a transaction serializable with all others that do the same.
//
// A key that was read gets a guard. A range has no record of its own, so it guards the one that stands for its
// partition, or those for all shards of its space, and each change puts a zero delta on the two that cover it.
// Any two transactions with a dependency then conflict on some record, so one has seen the other.
// The catalog needs no guards: a schema change conflicts with every option in its table's space.
func (t *Txn) guardReads() error {
	guarded, changed := map[record.Key]bool{}, map[record.Key]bool{}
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
		if s := w.Key.Space(); isTable(s) && w.Changes() {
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
