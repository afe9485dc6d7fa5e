package state

import (
	"slices"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

// ballotsPrefix returns the rows under a gate: its space, and its shard.
func ballotsPrefix(gate record.Key) []byte {
	return append(append([]byte{rowBallots}, gate.Body()[1:]...), byte(gate.Shard()))
}

func ballotsRow(key record.Key) []byte { return append(ballotsPrefix(GateFor(key)), key...) }

// Ballots returns a record's stored ballots, and whether it has any.
func (s *Store) Ballots(key record.Key) (b message.Ballots, found bool) {
	var in pb.Ballots
	load(s.disk, ballotsRow(key), &in, func(d *codec.Decoder) { b, found = d.Ballots(&in), true })
	return b, found
}

// SaveBallots stores a record's ballots.
func (s *Store) SaveBallots(key record.Key, b message.Ballots) {
	s.disk.Set(ballotsRow(key), codec.Marshal(codec.Ballots(b)))
}

// DropBallots removes the ballots of all the records under a gate.
func (s *Store) DropBallots(gate record.Key) {
	start := ballotsPrefix(gate)
	s.disk.DeleteRange(start, record.PrefixEnd(start))
}

// ScanBallots visits stored ballots from a cursor on, until visit refuses one.
// It returns that one's cursor, or nil at the end.
func (s *Store) ScanBallots(cursor []byte, visit func(message.RecordBallots) bool) (next []byte) {
	s.disk.Scan(append([]byte{rowBallots}, cursor...), []byte{rowBallots + 1}, func(row, value []byte) bool {
		var in pb.Ballots
		decode(value, &in, func(d *codec.Decoder) {
			if !visit(message.RecordBallots{Key: record.Key(row[1+5:]), Ballots: d.Ballots(&in)}) {
				next = slices.Clone(row[1:])
			}
		})
		return next == nil
	})
	return next
}
