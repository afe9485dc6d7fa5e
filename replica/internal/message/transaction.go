// Package message defines what nodes say to each other. Messages are never modified once made.
package message

import (
	"cmp"
	"fmt"
	"slices"

	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A TxnID names one attempt to commit. A coordinator numbers its attempts from 1 without gaps.
type TxnID struct {
	Coordinator vector.NodeID
	Seq         uint64
}

// Compare gives transactions an arbitrary fixed order.
func (t TxnID) Compare(u TxnID) int {
	return cmp.Or(cmp.Compare(t.Coordinator, u.Coordinator), cmp.Compare(t.Seq, u.Seq))
}

func (t TxnID) String() string { return fmt.Sprintf("%v.%d", t.Coordinator, t.Seq) }

// An Age is a place in line, kept through a transaction's attempts. The lesser age goes first.
type Age struct {
	Clock  uint64 // how many entries its node had applied at the first attempt
	Node   vector.NodeID
	Ticket record.Ticket
}

// Compare orders ages, oldest first.
func (a Age) Compare(b Age) int {
	return cmp.Or(cmp.Compare(a.Clock, b.Clock), cmp.Compare(a.Node, b.Node), cmp.Compare(a.Ticket, b.Ticket))
}

// A Proposal is a whole transaction, so that any node that holds it can finish it.
type Proposal struct {
	ID  TxnID
	Age Age
	// Run is the coordinator's.
	Run RunID
	// Seen is what the coordinator had applied. Every option is based on it.
	Seen vector.Vector
	// Options are sorted by key, which puts the gates first.
	Options []record.Option
	// Epochs has the epoch at Seen of each gate among the options.
	Epochs []paxos.Epoch
	Clear  []record.Span
	// Watches are conditions on the options on their gates.
	Watches []record.Watch
	// Named is false for the replica's own transactions.
	Named bool
	// Ordered keeps its commit out of any log until all earlier attempts of its coordinator have verdicts there.
	Ordered bool
	// Rider takes effect if it commits, and its wills in any case.
	Rider record.Rider
	// Shards is those that the whole has options on.
	Shards record.ShardSet
	// Stub means that it has only the universal options. That is all that a node needs which keeps none of Shards.
	Stub bool
}

// ShardsOf returns the shards that some options are on.
func ShardsOf(options []record.Option) (shards record.ShardSet) {
	for i := range options {
		shards |= options[i].Key.Shard().Set()
	}
	return shards
}

// Serves reports whether p has all its options on the given shards.
func (p *Proposal) Serves(shards record.ShardSet) bool { return !p.Stub || p.Shards&shards == 0 }

// Name returns the transaction that a Named proposal is an attempt of.
func (p *Proposal) Name() record.Name { return record.Name{Origin: p.Age.Node, Ticket: p.Age.Ticket} }

// Find returns the index of the option on key.
func (p *Proposal) Find(key record.Key) (int, bool) {
	return slices.BinarySearchFunc(p.Options, key, func(o record.Option, k record.Key) int { return cmp.Compare(o.Key, k) })
}

// An Entry is a verdict in a node's log. With the zero Txn it is a memo, which needs nobody's vote and has only a Rider.
type Entry struct {
	Position vector.Position
	// Deps is everything that the node had applied before this entry.
	Deps      vector.Vector
	Txn       TxnID
	Committed bool
	// Run is the run of its node that logged it, PriorRun that of the entry before, and TxnRun the proposal's.
	// They tell it from an entry that an old copy of either node has given the same numbers.
	Run, PriorRun, TxnRun RunID
	// Proposal is left out where the receiver is expected to hold it, and may be a stub.
	Proposal *Proposal
	// Rider is empty in a commit, which has the proposal's.
	Rider record.Rider
}

// A Base is the state of a counter that a fast ballot admits deltas against.
type Base struct {
	// Seen is what the master had applied.
	Seen vector.Vector
	// Down and Up total the deltas in Seen since the counter was last written.
	Down, Up record.Amount
}

// Ballots is what an acceptor has agreed to on one record.
type Ballots struct {
	Promised paxos.Ballot // never below Accepted
	Accepted paxos.Ballot // the ballot that all its votes on the record belong to
	Base     Base         // for a fast Accepted
	Since    uint64       // the record's count of commits when Accepted began, for the fast policy
}

// A Cast is a vote on the option that a transaction has on some record.
type Cast struct {
	Txn  TxnID
	Vote paxos.Vote
}

// A Claim asks younger transactions not to propose what would conflict with an option.
type Claim struct {
	Key  record.Key
	Kind record.Kind
	Age  Age
}
