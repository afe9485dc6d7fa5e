// Package online makes a change to a large table in many small transactions, while the table's writers go on.
// Such a change is a build. The table's descriptor holds its next version meanwhile, and every writer keeps its rows
// fit for both.
//
// A statement that is built online commits in three parts:
//
//  1. One transaction rehearses the statement: it runs it on the descriptors alone, and rolls that back
//     (rehearsal.go). If the change can be a build and the table is large, it gives the table a build (plan.go).
//  2. A job fills the build in steps, each a transaction that converts or checks a batch of rows (job.go).
//  3. The statement's own transaction makes the table its next version (pending.go). So the change happens exactly
//     if that commits, under the same deadline, fence and replay as any other statement.
//
// Every step writes the build's progress record, so of two steps at once only one commits. That keeps a build safe
// whichever nodes work on it.
//
// If the progress stands still, as when the statement's node has died, another node adopts the build (adopt.go).
// It finishes the build, unless that is tied to its session, and then undoes it. Therefore a statement whose build is
// not tied may report a failure only once it has undone the build. If it cannot, it says that the outcome is unknown.
//
// A node has one [Builder], and a transaction one [Pending]. The package knows no kind of statement: it is given a
// function that runs one.
package online
