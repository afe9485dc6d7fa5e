// Package acceptor is the Paxos acceptor. It holds the attempts that have no verdict yet, votes on their options,
// and keeps its promises to masters. No other part can change a vote or a ballot.
//
// It has three types, each built on the one before:
//
//   - Slots has a Slot for each record that is in use: its promised and accepted ballots, and the options on it.
//   - Pending has an Attempt for each proposal without a verdict, with this node's vote on each of its options.
//   - Acceptor has the rules by which those ballots and votes change.
//
// Two invariants hold on each record. All votes belong to the ballot that was accepted last. And the options that
// are accepted commute with each other, and with every committed one that they have not seen. So two conflicting
// options that both commit are ordered: one had seen the other.
//
// In a fast ballot the acceptor decides for itself. It rejects an option that conflicts, accepts one that is within the
// demarcation limit, and otherwise abstains. In a classic ballot it takes the fates that the master sends.
//
// The caller must have applied all that a proposal had seen before it hands that over, and must know every attempt
// that a master's message mentions. The acceptor calls no other role. It leaves their work in queues, and each batch must:
//
//  1. Let the master decide the slots of Slots.DrainUndecided.
//  2. Let the learner count the attempts of Pending.DrainRecounts.
//  3. Call Pending.Forget for each attempt whose verdict it applies.
//  4. Call Pending.SaveVotes at its end, which stores the votes that have changed and sends them to their learners.
//  5. Let the master evict the slots of Slots.DrainUnused.
package acceptor
