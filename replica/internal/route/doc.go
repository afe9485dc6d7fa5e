// Package route decides which nodes to ask for records that this node does not keep, and when to give up.
// It starts no goroutine, reads no clock and opens no socket, so package remote and the simulator run the same code.
//
// A Search takes one question through the nodes. Its caller repeats these steps until the search is Done:
//
//  1. Call Next with the node's status. It returns a Step.
//  2. If the step says CatchUp, wait up to limits.UnreachableWait for the node to apply its vector, and replace the step by what CaughtUp returns.
//  3. Wait for the step's Pause. If it has an Err, the search has failed.
//  4. Make the step's Calls, all at once, and hand each to Note when all have ended.
//
// For each part, the search asks the reachable node that ranks first by these, in order:
//
//   - It has failed this search less often.
//   - It keeps the part. One that does not is still asked, since it may have kept it as of the snapshot.
//   - It votes, and is not shunned. A node is shunned for a second after any read of this node has failed there.
//   - It is in this node's region.
//   - Its round trip is shorter.
//
// A node that fails, or is behind the vector, is asked again after a pause. One that says that it no longer has a
// part as of the vector is not asked for it again by any search for that snapshot. When all who keep a part have said
// so, the snapshot is too old. Every answer is as of exactly the snapshot's vector, so a read is right or is refused.
//
// The state has three lifetimes: a Router is the node's, a Target a snapshot's, and a Search one question's.
package route
