// Package proxy is the logic of a host: it acts for a gateway at a storage node. It starts no goroutine, reads no
// clock and opens no socket, so package host and the simulator run the same code. Package failover is the other end.
//
//	Lender  takes id blocks out of the node's tickets, and remembers which it has lent; one a node    lender.go
//	Proxy   takes the calls of one gateway connection, and knows its tickets and questions            proxy.go, question.go
//	Outbox  collects results, news and id blocks for that connection's next update                    outbox.go
//
// To the node's machine, a gateway's transaction is one of the node's own. The Proxy only checks that its ticket was
// lent and has no other request outstanding. When the connection ends, its requests make no further attempts and its
// ids are released, so that whoever asks can close them.
//
// An update's vector has all that its results and news rest on, because the Outbox takes those first and the
// node's snapshot second. So a gateway that is told of a commit can read it.
//
// For each connection, the caller must:
//
//  1. Make an Outbox and a Proxy, which lends the first id block.
//  2. Give the gateway's calls to Take, in order. If that fails, end the connection.
//  3. Send what Outbox.Next returns, whenever the outbox wakes it or the node's board changes.
//     It must ask for the status in the first update, and again every StatusEvery.
//  4. Close the Proxy when the connection has ended.
package proxy
