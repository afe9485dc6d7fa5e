// Package clients has no code but its tests, which run real drivers, ORMs and tools against
// mdcc demo. It is a module of its own so that the server does not depend on them.
//
// Each client runs a shop: it creates the schema, migrates it, reads, upserts, rolls back a nested
// transaction, and takes stock in two transactions that overlap, which both commit only if the
// decrements commute. The script install gets the clients that are not written in Go.
package clients
