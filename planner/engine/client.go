package engine

import (
	"mdcc/planner/engine/internal/executor"
	"mdcc/planner/engine/internal/portal"
	"mdcc/planner/engine/internal/replay"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
	"mdcc/txn"
)

// A Client receives a session's answers. It must hold each of them in the session's Output, and show nothing before
// Flush, because a replay may replace what is held. The same answers must always come out the same there.
type Client interface {
	// Acknowledge answers a request that has no other answer.
	Acknowledge(Acknowledgement)
	// Parameters describes those of a prepared statement, and Columns the rows of a result.
	Parameters(oids []uint32)
	Columns(*Layout)
	// Row gives one row of a result. Its error is the statement's.
	Row(*Layout, []types.Value) error
	// Complete ends a statement that succeeded, with a tag such as "UPDATE 2".
	Complete(tag string)
	// Error ends one that failed. Any position in an error or a notice is in source, and must be left out if that is empty.
	Error(e *sqlerr.Error, source string)
	Notice(e *sqlerr.Error, source string)
	// Notification gives one from a channel that the session listens to.
	Notification(txn.Note)
	// Setting gives the new value of a setting that clients keep track of.
	Setting(name, value string)
	// Ready follows all the answers to a Query or a Sync.
	Ready(Status)

	// CopyIn and CopyOut check the options of a COPY FROM or a COPY TO, and return the client's side of it.
	CopyIn(*ast.Copy) (CopyIn, error)
	CopyOut(*ast.Copy) (CopyOut, error)

	// Flush shows all the answers that are held. Its error ends the session.
	Flush() error
	// Wake ends the present or the next wait for the client, so that its driver calls Session.Idle again
	// or returns from CopyIn.Receive. Any goroutine may call it, and it must not block.
	Wake()
}

type (
	// An Output holds a Client's answers until they are shown, and compares a replay's with those that were.
	// Package transcript has one for answers of any type.
	Output = replay.Output
	// A Layout describes the rows of a result.
	Layout = portal.Layout
	// A CopyIn is the client's side of a COPY FROM.
	CopyIn = executor.CopyIn
	// A CopyOut is the client's side of a COPY TO.
	CopyOut = executor.CopyOut
)

// An Acknowledgement is an answer with no content.
type Acknowledgement uint8

// The acknowledgements.
const (
	Parsed    Acknowledgement = iota // a statement was prepared
	Bound                            // a portal was made
	Closed                           // a statement or a portal was closed
	Suspended                        // an Execute reached its limit of rows
	Empty                            // the text had no statement
)

// A Status is where a session stands when it is ready for a request.
type Status uint8

// The statuses.
const (
	Idle Status = iota
	InTransaction
	InFailedTransaction
)
