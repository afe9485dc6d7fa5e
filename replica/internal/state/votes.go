package state

import (
	"encoding/binary"
	"errors"
	"fmt"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/internal/pb"
	"mdcc/replica/vector"
)

func attemptRow(kind byte, t message.AttemptID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(append(make([]byte, 0, 13), kind), uint32(t.Coordinator)), t.Seq)
}

// attemptOfRow undoes attemptRow.
func attemptOfRow(row []byte) message.AttemptID {
	return message.AttemptID{Coordinator: vector.NodeID(binary.BigEndian.Uint32(row[1:])), Seq: binary.BigEndian.Uint64(row[5:])}
}

// Hold stores a proposal that has no verdict, with the votes on all its options.
func (s *Store) Hold(p *message.Proposal, votes []paxos.Vote) {
	row := codec.CarryVotes(p, votes)
	row.Fill(s.disk.Reserve(attemptRow(rowProposal, p.ID), row.Len()))
}

// SaveVotes replaces the votes on a proposal that Hold has stored.
func (s *Store) SaveVotes(t message.AttemptID, votes []paxos.Vote) {
	s.disk.Set(attemptRow(rowVotes, t), codec.Marshal(&pb.Votes{Runs: codec.Votes(votes)}))
}

// Forget lets go of a proposal that Hold has stored, and of the votes of SaveVotes if there may be any. It must be followed
// by the attempt's verdict, within the batch. If that is a commit and comes before the next Forget, its log entry takes over
// the stored proposal. Otherwise the proposal is removed.
func (s *Store) Forget(t message.AttemptID, revoted bool) {
	s.removeForgotten()
	s.forgotten = t
	if revoted {
		s.disk.Delete(attemptRow(rowVotes, t))
	}
}

func (s *Store) removeForgotten() {
	if s.forgotten.Seq != 0 {
		s.disk.Delete(attemptRow(rowProposal, s.forgotten))
		s.forgotten = message.AttemptID{}
	}
}

// Pending returns the stored proposals that have no verdict, with their latest votes.
func (s *Store) Pending() (all []message.PendingAttempt) {
	s.removeForgotten()
	collect := func(_, value []byte) bool {
		all = append(all, decodePending(value))
		return true
	}
	// The rows of decided attempts belong to the log, and there may be many, so the scans go around them.
	start := []byte{rowProposal}
	for _, r := range s.Decided {
		first, end := r.rows(rowProposal)
		s.disk.Scan(start, first, collect)
		start = end
	}
	s.disk.Scan(start, []byte{rowProposal + 1}, collect)
	for i := range all {
		h, in := &all[i], new(pb.Votes)
		load(s.disk, attemptRow(rowVotes, h.Proposal.ID), in, func(d *codec.Decoder) { h.Votes = d.Votes(in.Runs) })
		if len(h.Votes) != h.Proposal.Len() {
			panic(Fault{errors.New("the stored votes on a transaction are damaged")})
		}
	}
	return all
}

func decodePending(value []byte) (h message.PendingAttempt) {
	var in pb.PendingAttempt
	decode(value, &in, func(d *codec.Decoder) {
		h = message.PendingAttempt{Proposal: d.Proposal(in.Proposal), Votes: d.Votes(in.Votes)}
	})
	return h
}

// storedProposal returns the encoding of a proposal that a log entry has taken over.
func storedProposal(r Reader, t message.AttemptID) []byte {
	var in pb.PendingAttempt
	load(r, attemptRow(rowProposal, t), &in, func(*codec.Decoder) {})
	if len(in.Proposal) == 0 {
		panic(Fault{fmt.Errorf("the proposal of commit %v is missing from the store", t)})
	}
	return in.Proposal
}

// dropDecided removes the proposals and votes of some attempts, once no log entry refers to them.
func (s *Store) dropDecided(attempts Decided) {
	for _, r := range attempts {
		s.disk.DeleteRange(r.rows(rowProposal))
		s.disk.DeleteRange(r.rows(rowVotes))
	}
}

// rows returns the range of the run's rows of one kind.
func (r run) rows(kind byte) (start, end []byte) {
	return attemptRow(kind, message.AttemptID{Coordinator: r.coordinator, Seq: r.first}), attemptRow(kind, message.AttemptID{Coordinator: r.coordinator, Seq: r.last + 1})
}
