// Package transport carries envelopes between nodes, and connects the two ends of the Storage service.
//
// A node has a link to each other member, which it redials for as long as it runs. A link carries envelopes one way,
// on two gRPC streams that each have a TCP connection and a queue of their own:
//
//	prompt  votes, verdicts, heartbeats and small proposals
//	bulk    the envelopes that the protocol has marked as Bulk: large proposals, catch-up and copies
//
// So a vote never waits behind bulk data, in a queue, in gRPC's flow control or in a socket's buffer. Each stream
// keeps its order, and there is none between the two. The link is up only while both are, so if either
// breaks, both are redialed. One that silently stalls is found by its keepalive, and the other goes on until then.
//
// Send never blocks. It drops an envelope if the link is down or the queue is full, since the protocol repeats whatever
// matters. The bytes of a write set are not copied on the way out: every link hands gRPC the same ones.
//
// Each stream begins with a greeting, which the receiver checks against the layout, the certificate and the format.
// Every frame says which format is in force, and the receiver follows that before it passes on the frame's envelopes.
package transport
