// Package loop runs a protocol machine in batches, and lets nothing of a batch be seen before the batch is durable.
// It starts no goroutine and has no clock, disk or socket of its own. Package driver runs it in a server, and the
// simulator runs the same code.
//
// It has two halves, which may run on two goroutines. The Batcher feeds the machine and cuts batches. The Releaser
// waits for each batch's sync and then releases its effects. So the machine works on one batch while the one before
// it is being synced: a sync for each vote would cap a node at the disk's rate of syncs.
//
// For each batch, the caller must:
//
//  1. Open it with Feed when an input comes, or with Tick every protocol.TickEvery and at the last batch's WakeAt.
//  2. Feed it further inputs, unless it is Full, until the sync of the batch before it has ended. Its own sync could
//     not begin sooner, so this costs no time, and the busier the node, the more commits share each write and envelope.
//  3. Wait for Pause, which is zero unless syncs are queueing for a processor or the disk (pace.go).
//  4. Call Cut with the inputs that are waiting by then.
//  5. Hand the batch to Releaser.Finish, in the order in which the batches were cut.
//
// Finish waits for the sync. Then it publishes the batch on the node's status.Board (the snapshot, then the news, then
// the results), and sends its envelopes. After a sync has failed, it releases neither that batch nor any later one,
// since those rest on the writes that were lost.
package loop
