// Package reads lets a reader see the latest state: every commit that had been shown on any node when the reader asked.
//
// A barrier waits until this node has applied all such commits. A majority had voted on each of them, so one node of any
// majority of its shard has applied it or holds it. The barrier probes all peers, and each replies with what it has applied and
// which attempts it holds. Waiting for the verdicts of all those would cost a second round trip under any load. But an attempt
// that only its coordinator has been counting can have been shown only after that node logged it, so that node's reply settles it.
// A later layout needed such a majority too, so the barrier meets it, and then wants the majorities of that layout.
//
// A barrier that is only about tables whose home is this region first asks that region's nodes alone. They can answer
// while they hold a Lease, which majorities of all shards have granted (see package lease). The holder counts from before it asked,
// and stops a tenth early. So those reads are linearizable if no clock gains a tenth on another within one lease.
// Nothing else depends on that, and no lease is asked for unless there are such reads.
//
// Barriers has the open barriers, and Lease the node's own lease. Both are only in memory.
// Barriers.Pass runs at the end of each batch, and Lease.Tick at each tick while the node votes.
package reads
