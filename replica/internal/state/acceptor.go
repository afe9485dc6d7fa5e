package state

import (
	"encoding/binary"
	"errors"
	"slices"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
	"mdcc/replica/record"
)

func txnRow(kind byte, t message.TxnID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(append(make([]byte, 0, 13), kind), uint32(t.Coordinator)), t.Seq)
}

// Hold stores a proposal, with the votes on all its options.
func (s *Store) Hold(p *message.Proposal, votes []paxos.Vote) {
	s.disk.Set(txnRow(rowHeld, p.ID), codec.Marshal(&pb.Held{Proposal: codec.Proposal(p), Votes: codec.Votes(votes)}))
}

// SaveVotes replaces the votes on a held proposal.
func (s *Store) SaveVotes(t message.TxnID, votes []paxos.Vote) {
	s.disk.Set(txnRow(rowVotes, t), codec.Marshal(&pb.Votes{Runs: codec.Votes(votes)}))
}

// Forget removes a proposal, and the votes of SaveVotes if there may be any.
func (s *Store) Forget(t message.TxnID, revoted bool) {
	if s.disk.Delete(txnRow(rowHeld, t)); revoted {
		s.disk.Delete(txnRow(rowVotes, t))
	}
}

// Held returns all the proposals that are stored.
func (s *Store) Held() (all []message.Held) {
	s.disk.Scan([]byte{rowHeld}, []byte{rowHeld + 1}, func(_, value []byte) bool {
		var in pb.Held
		decode(value, &in, func(d *codec.Decoder) {
			all = append(all, message.Held{Proposal: d.Proposal(in.Proposal), Votes: d.Votes(in.Votes)})
		})
		return true
	})
	for i := range all {
		h, in := &all[i], new(pb.Votes)
		load(s.disk, txnRow(rowVotes, h.Proposal.ID), in, func(d *codec.Decoder) { h.Votes = d.Votes(in.Runs) })
		if len(h.Votes) != len(h.Proposal.Options) {
			panic(Fault{errors.New("the stored votes on a transaction are damaged")})
		}
	}
	return all
}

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
