// Package protocol is MDCC as one deterministic state machine per node. docs/protocol.md has the reasons and the proofs.
//
// A Machine has no logic of its own. It makes the parts, hands each input to the part that it is for, runs their
// steps in order, and passes on the news that concerns several. Each part is a package below this one, and owns its state.
// A part calls only parts that come before it in these lists, and never the machine.
//
// Where the node stands, and whom it can talk to:
//
//	place        its seat and shards, and whether it may vote
//	bulk         what takes the bulk stream, and is still in transit
//	peers        who is live, and how long answers take
//	outbox       the messages of the batch
//	lease        the read leases that it has granted
//	siblings     results, held back until its region has the commits
//	readiness    whether it has caught up after being away
//
// A commit, in the paper's roles:
//
//	acceptor     holds attempts, votes on their options, and keeps promises
//	master       decides a record's options in a classic ballot
//	learner      counts votes, and finds verdicts
//	claims       gives contending transactions their turns
//	admission    judges a request before it is proposed
//	coordinator  takes a local transaction from its request to its result
//	audit        stops a node on a history that the protocol rules out
//	log          logs verdicts, and applies entries
//
// Around those:
//
//	transfer     copies records in bulk
//	catchup      orders and fetches the entries of other logs
//	parking      holds back a message until the node has what it rests on
//	outcomes     says what became of a transaction
//	reads        finds the latest state for a reader
//	membership   forms the cluster, and changes its members
//	collect      keeps the disk from growing with history
//
// The packages clock, event, seats, escrow and gates have what several parts share. None of this code touches a goroutine,
// clock, socket or file, or depends on map order. The machine's owner works in batches, and in each one must:
//
//  1. Call Advance with the time, at least every TickEvery, and by the last Output's WakeAt.
//  2. Make any number of calls to Receive, Submit and the other methods that take input.
//  3. Call Flush.
//  4. Make all that the batch wrote to the Disk durable, atomically and after all earlier batches.
//  5. Only then send the Output's envelopes, deliver its results, and let readers see the batch.
//
// The next batch may start before steps 4 and 5 are done. If any call panics with a state.Fault, or a
// write fails, the owner must drop the machine and every output that it has not yet released.
// If the Fault says that the store is outdated or has diverged, the owner must never vote with that store again.
package protocol
