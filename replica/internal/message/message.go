package message

import (
	"time"

	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/paxos"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A StoreID is drawn at random when a data folder is first used. It is never zero.
type StoreID uint64

// A ClusterID is derived from the stores that formed a cluster. It is zero before that.
type ClusterID uint64

// A RunID is drawn at random at each start of a store. Zero means unknown, as in all that the first release wrote or passed on.
type RunID uint32

// Contradicts reports whether two runs are known to differ.
func (r RunID) Contradicts(other RunID) bool { return r != other && r != 0 && other != 0 }

// A Stamp names a durable state of a store. Step counts the batches that it has written in all its runs.
type Stamp struct {
	Run  RunID
	Step uint64
}

// An Envelope is everything that one node has to say to another after one batch of work.
// With no messages it is a heartbeat. Envelopes may be lost, repeated and reordered.
type Envelope struct {
	// Sender is the name of the node that it came from. The link vouches for that, so it is not encoded.
	Sender  string
	From    vector.NodeID
	Cluster ClusterID
	// Roster has the latest incarnation of each seat that the sender knows of.
	Roster []vector.NodeID
	// Voting is false while the sender is rejoining or lacks a shard that it is an acceptor of.
	Voting bool
	// Kept is the shards whose records the sender has, and Copied how many rows it has got of a copy under way.
	Kept   record.ShardSet
	Copied uint64
	// Applied is what the sender has applied and synced.
	Applied vector.Vector
	// TipRuns has, for each position of Applied, the run that logged it.
	TipRuns []RunID
	// Stamp is the state of the sender's store, and YourStamp the latest of the receiver's that it has heard of.
	// Ancestor is the end of an earlier run of the sender, if the receiver may not know the present one.
	Stamp, YourStamp, Ancestor Stamp
	// Awaits asks a node of the same region to say at once when it has Applied.
	// PassedOver tells it that the sender acknowledges commits that it may lack.
	Awaits, PassedOver bool
	// Diverged, if set, is why the sender has stopped, and the receiver must too. Only Cluster comes with it.
	Diverged string
	// Sent is the sender's clock. Echo is the Sent that it last got from the receiver, EchoAge ago.
	Sent, Echo, EchoAge time.Duration
	// Bulk marks an envelope for the bulk stream, which later envelopes that are not marked may overtake by seconds.
	// BulkEcho is the Sent of the last such that the sender got from the receiver. Both need format 3.
	Bulk     bool
	BulkEcho time.Duration
	Messages []Message
}

// A Message is one of the types below.
type Message interface{ message() }

type (
	// Propose asks an acceptor to hold an attempt and vote on its options.
	Propose struct{ *Proposal }

	// Poll asks an acceptor for its votes on an attempt, now and whenever they change.
	Poll struct{ Attempt AttemptID }

	// Want asks for the Propose of an attempt that the receiver has mentioned.
	Want struct{ Attempt AttemptID }

	// Phase2b has an acceptor's votes on all the options of an attempt.
	Phase2b struct {
		Attempt AttemptID
		Votes   []paxos.Vote
		// Basis covers what bounded deltas were admitted against. The verdict must depend on it.
		Basis vector.Vector
	}

	// Phase1a asks for a promise.
	Phase1a struct {
		Key    record.Key
		Ballot paxos.Ballot
	}

	// Phase1b answers a Phase1a. With a higher promise than was asked for, it refuses a Phase1a or Phase2a.
	// It leaves out the attempts whose verdicts are in the envelope's Applied.
	Phase1b struct {
		Key                record.Key
		Promised, Accepted paxos.Ballot
		Casts              []Cast
	}

	// Phase2a has fates that a master decided, and opens a fast ballot if Ballot is one.
	// It always includes the undecided attempts that the ballot began with.
	Phase2a struct {
		Key    record.Key
		Ballot paxos.Ballot
		Base   Base
		Casts  []Cast
	}

	// Resend asks for the Phase2a of the ballot that the receiver has accepted.
	Resend struct{ Key record.Key }

	// Learned is a new entry of the sender's log.
	Learned struct{ Entry }

	// Fetch asks for the entries that the envelope's Applied lacks.
	Fetch struct {
		Needs record.ShardSet // the shards on which the sender needs whole proposals
		Lacks AttemptID       // if not zero, a commit that the sender cannot apply without its proposal
	}

	// Fetched answers a Fetch with entries, in an order in which they can be applied.
	Fetched struct {
		Entries []Entry
		More    bool
		Gone    bool      // some were collected: only a bulk copy will do
		Lacked  *Proposal // the proposal that the Fetch lacks, if the sender has it
	}

	// Claims replaces the sender's earlier claims.
	Claims struct{ Claims []Claim }

	// CopyRequest asks for the next chunk of a bulk copy that covers the envelope's Applied.
	CopyRequest struct {
		Session uint64
		Cursor  []byte
		Shards  record.ShardSet
		// OnlyShards leaves out what every node has.
		OnlyShards bool
	}

	// CopyChunk answers a CopyRequest. An empty Next ends the copy.
	CopyChunk struct {
		Session      uint64
		View         uint64 // the same in all chunks cut from one frozen state; 0 if that is gone
		Cursor, Next []byte
		Rows         []Row
		Shards       record.ShardSet // those asked for that the sender has
	}

	// Hello is sent by, and in answer to, a node that is not yet in a cluster.
	Hello struct {
		Store    StoreID
		Yours    StoreID   // the receiver's store, as last heard
		Founders []StoreID // by seat, once the sender has met them all
		Layout   *layout.Layout
		// Witness means that the sender votes, and has not voted for a later layout.
		Witness bool
	}

	// Rejoin asks, for a new incarnation, for the ballots from Cursor on.
	Rejoin struct{ Cursor []byte }

	// Briefing answers a Rejoin. An empty Next ends it.
	Briefing struct {
		Cursor, Next []byte
		Ballots      []RecordBallots
		Undecided    []AttemptID
		// Pending has those attempts themselves, in the last part of a briefing between two regions.
		Pending []PendingAttempt
	}

	// A PendingAttempt is an attempt with an acceptor's vote on each option.
	PendingAttempt struct {
		Proposal *Proposal
		Votes    []paxos.Vote
	}

	// Inquire asks a transaction's origin to close it, unless it is still in use.
	Inquire struct{ Ticket record.Ticket }

	// InUse answers an Inquire. If the transaction is not in use, the answer is a log entry.
	InUse struct{ Ticket record.Ticket }

	// Probe asks what may have committed by now, for a read of the latest state.
	Probe struct {
		Ticket record.Ticket
		// Lease asks for a lease too. The answer grants it.
		Lease bool
		// Spaces, if any, makes the question local: it is about those alone, for a node of their home region that has a lease.
		Spaces []record.Space
	}

	// Probed answers a Probe, together with the envelope's Applied.
	Probed struct {
		Ticket record.Ticket
		// Pending is the attempts on which only their coordinators have had the sender's votes, and Polled the rest.
		Pending, Polled []AttemptID
		// Local marks the answer to a local question, and Declined one that says nothing.
		Local, Declined bool
	}

	// Check asks a deputy to do admission for options on shards that the coordinator is no acceptor of.
	Check struct {
		Number  uint64
		Age     Age
		Seen    vector.Vector   // what the proposal would be based on
		Intents []record.Intent // without their values
	}

	// Checked answers a Check. Blocked may be followed by Again.
	Checked struct {
		Number uint64
		Ticket record.Ticket
		Report
	}

	// Urge asks a deputy to do what some options need to be decided, given the votes that their learner has.
	Urge struct {
		Attempt AttemptID
		Options []uint32     // indexes, all on one shard
		Votes   []paxos.Vote // by option, and then in the order of the shard's acceptors
		Heard   Voices
		// Overdue asks for lost messages to be repeated, and Impatient for the records to be taken over.
		Overdue, Impatient bool
	}
)

// Voices is some of a shard's acceptors, by their order in the layout.
type Voices uint8

// Has reports whether the i-th acceptor is in v.
func (v Voices) Has(i int) bool { return v&(1<<i) != 0 }

// A Finding is what admission makes of a request. The greater of two prevails.
type Finding uint8

// The findings.
const (
	Clear      Finding = iota
	Again              // it is good, but must be based on a later vector
	OutOfBound         // a delta breaks its bound whatever else commits
	Stale              // a record has changed since it was read
	Blocked            // its fate hangs on transactions that are outstanding or ahead in line
)

// A Report is a finding and its reasons.
type Report struct {
	Finding   Finding
	Key       record.Key // the record at fault, unless it is Clear
	Contended []Claim    // the conflicts that it met
}

// A Row is a stored key and value, copied as they are.
type Row struct{ Key, Value []byte }

// RecordBallots is the ballots of one record.
type RecordBallots struct {
	Key record.Key
	Ballots
}

func (Propose) message()     {}
func (Poll) message()        {}
func (Want) message()        {}
func (Phase2b) message()     {}
func (Phase1a) message()     {}
func (Phase1b) message()     {}
func (Phase2a) message()     {}
func (Resend) message()      {}
func (Learned) message()     {}
func (Fetch) message()       {}
func (Fetched) message()     {}
func (Claims) message()      {}
func (CopyRequest) message() {}
func (CopyChunk) message()   {}
func (Hello) message()       {}
func (Rejoin) message()      {}
func (Briefing) message()    {}
func (Inquire) message()     {}
func (InUse) message()       {}
func (Probe) message()       {}
func (Probed) message()      {}
func (Check) message()       {}
func (Checked) message()     {}
func (Urge) message()        {}
