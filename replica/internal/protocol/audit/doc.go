// Package audit stops a node whose store, or whose cluster, has a history that the protocol rules out.
//
// A voter that was put back from an old copy has forgotten votes. Until it meets a node that saw them, it may help others to a
// verdict that contradicts an earlier one, or use its log positions and attempt numbers again. There are two defences:
//
//   - Histories checks each envelope. A store that is told of a state which it never passed through is outdated, and stops.
//   - The Auditor checks each entry before it is applied. No order of two contradicting entries is right, so the
//     first node that meets both stops as diverged.
//
// Both stop the node by panicking with a state.Fault. A false alarm would stop a sound cluster, so the auditor raises none
// where the evidence has left the log. What it keeps in memory is only an index of the log, which it can read again.
package audit
