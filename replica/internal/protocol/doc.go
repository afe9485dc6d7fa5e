// Package protocol is MDCC as one deterministic state machine per node. It plays all the paper's parts:
//
//	coordinator  admits a local transaction and proposes it          coordinator.go, admission.go, claims.go
//	deputy       stands in for a node that lacks a record's shard    deputy.go
//	acceptor     holds proposals and votes on their options          acceptor.go, escrow.go
//	master       decides a record's options in a classic ballot      master.go
//	learner      counts votes, and logs the verdict                  learner.go
//	applier      executes the verdicts of all logs in causal order   log.go, catchup.go, copy.go
//
// It also says what became of a transaction (names.go), and finds the latest state for a reader (barrier.go, lease.go).
// The members change by transactions too (reshape.go), and shards follow them (acquire.go).
// A store that is an old copy is found out (outdated.go), and so is any harm that it has done (audit.go).
// Readers learn when a node has caught up (homecoming.go), and has what its region has acknowledged (region.go).
//
// docs/protocol.md has the reasons and the proofs. The machine touches no goroutine, clock, socket or
// file, and never depends on map order. Its owner works in batches, and in each one must:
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
