// Package engine runs SQL sessions and their transactions on a node. It knows nothing of sockets or of any protocol.
//
// # Using it
//
// Go code connects, and runs statements:
//
//	conn, err := e.Connect(ctx, engine.Login{User: "mdcc", Database: "mdcc"})
//	defer conn.Close()
//	result, err := conn.Exec(ctx, "UPDATE items SET stock = stock - 1 WHERE id = $1 RETURNING stock", engine.Int(7))
//
// A server of a protocol uses a Session, on which a Conn is built. It turns each of its client's messages into a
// request, and implements Client to turn the answers into messages. Package pgwire does that for PostgreSQL's.
//
// A SQL function runs statements inside the one that called it through the planner.Runner in its builtin.Env:
//
//	runner, _ := builtin.Attached[planner.Runner](env)
//
// # How a request runs
//
// A request becomes one or more steps (step.go), and the session runs each like this (run.go):
//
//  1. It begins a transaction if there is none, and adds the step to the transaction's journal.
//  2. The step does its work through the parts below, and gives its answers to the Client, whose Output holds them.
//  3. After a conflict, the session goes back to the start of the transaction and runs the journal's steps again. If
//     they give all that the client has been shown, the client never learns of it.
//  4. After any other error, the transaction fails, and steps are skipped up to the next Sync.
//
// # The parts
//
// Each is a package under internal/, and uses only those that come after it here. None refers to the Session,
// which wires them together (login.go).
//
//	executor     runs one statement, the client's or a nested one
//	functions    SQL functions and views about sessions
//	control      BEGIN, COMMIT, ROLLBACK and savepoints, across all the parts
//	stale        checks that a write did not fail only because this region lags
//	delivery     decides when held answers are shown
//	portal       open results and cursors
//	prepared     prepared statements
//	variables    SET and SHOW, and the session's role
//	transaction  the state of the block, and its work in the store
//	locks        the session's advisory locks
//	replay       the journal, and the decisions of a replay
//	registry     the node's sessions, as others see them
//	activity     what each session is doing, and totals by statement
//	report       notices, and the SQLSTATE of each error
//	interrupt    cancels, timeouts and the end of the session
//	admission    the node's queues for statements and commits
//	advisory     advisory locks across the cluster
//	notify       LISTEN and NOTIFY
//	census       counts a database's sessions on all nodes
//	settings     the values of settings
//	script       the cache of parsed texts
//	roles        what a role may do to sessions
package engine
