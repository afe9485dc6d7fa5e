// Package failover is the logic of a gateway, which is a node with no storage. It keeps the gateway's promises while
// the gateway goes from one host to another. It starts no goroutine, reads no clock and opens no socket, so package
// gateway and the simulator run the same code.
//
// A gateway is no member of the cluster. It attaches to a storage node, its host, and shows that node's snapshots.
// The host coordinates the gateway's transactions under tickets that it has lent in id blocks. So their ids are the
// host's, and no other node need know that the gateway exists.
//
//	Chooser      ranks the storage nodes as hosts                                                 chooser.go
//	Conn         one host connection: catches up, and then publishes the host's updates           conn.go
//	Coordinator  turns the gateway's requests into calls, and keeps them from host to host        coordinator.go, blocks.go
//
// The promises are:
//
//   - Reads never go back in time. A Conn publishes nothing until its host has all that the gateway has shown.
//     The last host's final entries may be lost with it. Their commits then come in other logs, so the Conn also
//     sends a barrier, and begins when either the vector is covered or the barrier has passed.
//   - A request reaches at most one host, so it commits at most once. A ticket is good only on the connection
//     that lent it. A request with any other ticket is answered record.Closed, and is not sent.
//   - A request is answered truly. If its connection ends first, the Coordinator asks the next host for the verdict
//     of its id, and answers with that. Questions are simply put again.
//
// For each host, the caller must:
//
//  1. Attach to the first of Chooser.Candidates whose first update passes CheckFirst.
//  2. Make a Conn, once the one before it is closed, and give that update and all later ones to Hear.
//  3. When Hear fails, or the stream breaks or goes silent, Close the Conn and tell the Chooser.
package failover
