package message

import (
	"cmp"
	"fmt"

	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An AttemptID names one attempt to commit. A coordinator numbers its attempts from 1 without gaps.
type AttemptID struct {
	Coordinator vector.NodeID
	Seq         uint64
}

// Compare gives attempts an arbitrary fixed order.
func (t AttemptID) Compare(u AttemptID) int {
	return cmp.Or(cmp.Compare(t.Coordinator, u.Coordinator), cmp.Compare(t.Seq, u.Seq))
}

func (t AttemptID) String() string { return fmt.Sprintf("%v.%d", t.Coordinator, t.Seq) }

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

// A Proposal is a whole attempt, so that any node that holds it can finish it. It is a write set under a small header.
type Proposal struct {
	ID  AttemptID
	Age Age
	// Run is the coordinator's.
	Run RunID
	// Seen is what the coordinator had applied. Every option is based on it.
	Seen vector.Vector
	// Gates has the options on gates, sorted by key, and Epochs the epoch of each at Seen. A stub has neither.
	Gates  []record.Option
	Epochs []paxos.Epoch
	// Writes has all other options, whose keys sort after the gates'. Every attempt of a request has the same.
	Writes *record.WriteSet
	Clear  []record.Span
	// Watches are conditions on the options on their gates.
	Watches []record.Watch
	// Named means that it is an attempt of a client's transaction, which has an id. It is false for a system transaction.
	Named bool
	// Ordered keeps its commit out of any log until all earlier attempts of its coordinator have verdicts there.
	Ordered bool
	// Effects apply if it commits. The pending webhooks among them apply even if it aborts.
	Effects record.Effects
	// Shards has those that the options are on. In a stub, it has those of the whole proposal.
	Shards record.ShardSet
	// Stub means that it has only the universal options. That is all that a node needs which keeps none of Shards.
	Stub bool
	// Header, if not nil, is the encoding of all the fields but Writes. Whoever changes a copy of a proposal must clear it.
	Header []byte
}

// Len counts the options: the gates, and then the writes.
func (p *Proposal) Len() int { return len(p.Gates) + p.Writes.Len() }

// Option returns the i-th option, which must not be modified.
func (p *Proposal) Option(i int) *record.Option {
	if i < len(p.Gates) {
		return &p.Gates[i]
	}
	return p.Writes.At(i - len(p.Gates))
}

// All yields the options in the order of their keys, with their indexes.
func (p *Proposal) All(yield func(int, *record.Option) bool) {
	for i := range p.Len() {
		if !yield(i, p.Option(i)) {
			return
		}
	}
}

// Size returns about how many bytes the proposal's encoding has.
func (p *Proposal) Size() int {
	return max(len(p.Header), len(p.Effects.Notes)) + len(p.Writes.Bytes())
}

// ShardsOf returns the shards that a proposal's options are on.
func ShardsOf(gates []record.Option, writes *record.WriteSet) record.ShardSet {
	shards := writes.Shards()
	for i := range gates {
		shards |= gates[i].Key.Shard().Set()
	}
	return shards
}

// Serves reports whether p has all its options on the given shards.
func (p *Proposal) Serves(shards record.ShardSet) bool { return !p.Stub || p.Shards&shards == 0 }

// TxnID returns the transaction that a Named proposal is an attempt of.
func (p *Proposal) TxnID() record.TxnID {
	return record.TxnID{Origin: p.Age.Node, Ticket: p.Age.Ticket}
}

// Find returns the index of the option on key, or else of the first after it.
func (p *Proposal) Find(key record.Key) (int, bool) {
	if n := len(p.Gates); n > 0 && key <= p.Gates[n-1].Key {
		return record.FindOption(p.Gates, key)
	}
	i, found := p.Writes.Find(key)
	return len(p.Gates) + i, found
}

// An Entry is a verdict in a node's log. With the zero Attempt it is an effects entry, which needs nobody's vote and has only Effects.
type Entry struct {
	Position vector.Position
	// Deps is everything that the node had applied before this entry.
	Deps      vector.Vector
	Attempt   AttemptID
	Committed bool
	// Run is the run of its node that logged it, PriorRun that of the entry before, and AttemptRun the proposal's.
	// They tell it from an entry that an old copy of either node has given the same numbers.
	Run, PriorRun, AttemptRun RunID
	// Proposal is left out where the receiver is expected to hold it, and may be a stub.
	Proposal *Proposal
	// Effects are empty in a commit, which has the proposal's.
	Effects record.Effects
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

// A Cast is a vote on the option that an attempt has on some record.
type Cast struct {
	Attempt AttemptID
	Vote    paxos.Vote
}

// A Claim asks younger transactions not to propose what would conflict with an option.
type Claim struct {
	Key  record.Key
	Kind record.Kind
	Age  Age
}
