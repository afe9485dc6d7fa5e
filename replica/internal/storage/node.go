// Package storage is a node that keeps records and votes. It puts the parts of such a node together, and looks after
// the life of its store: opening it, refusing or refilling one that is unfit, and stopping when the disk fails.
//
// Open (open.go) works in this order, so that nothing is sent or shown that a crash could take back:
//
//  1. The custodian (custodian.go) opens the store, or sets an unfit one aside and opens an empty one.
//  2. The protocol machine starts on it, and its first batch is made durable.
//  3. The links to the other nodes start, and the first batch is released.
//  4. The node begins to serve other nodes' reads (package remote) and gateways (package host).
//  5. The driver starts, and from then on releases each batch through the outlet (outlet.go).
//
// The parts share a status.Board and a context, and none of them knows the Node. Any of them stops the node by
// ending that context with a cause (life.go). If the cause is that the store is unfit, the store is marked
// so that the next start does not vote with it, and Close says what the operator can do.
package storage

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"mdcc/internal/version"
	"mdcc/replica/internal/archive"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/driver"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/proxy"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/transport"
	"mdcc/replica/internal/upgrade"
	"mdcc/replica/record"
)

// A Node is a running storage node. It is safe for concurrent use. replica.Role documents the methods.
type Node struct {
	*driver.Coordinator
	name      string
	log       *slog.Logger
	salvaging bool
	// firstTicket is below all the tickets of this run, and above those of earlier ones.
	firstTicket record.Ticket

	life       life
	goroutines sync.WaitGroup

	custodian custodian
	disk      *disk.Disk
	format    *upgrade.Switch
	links     *transport.Transport
	board     *status.Board
	batcher   *loop.Batcher
	driver    *driver.Driver
	pulse     driver.Pulse
	snapshots *snapshot.Source
	reads     *remote.Client
	archive   *archive.Archive
	lender    *proxy.Lender
}

// Stateless is false.
func (n *Node) Stateless() bool { return false }

// Lone reports whether this node is the whole cluster.
func (n *Node) Lone() bool { return len(n.board.Status().Layout.Members) == 1 }

// Rank counts the live nodes in seats below this one.
func (n *Node) Rank() (rank int) {
	view := n.board.Status()
	for _, p := range view.Peers[:view.ID.Seat()] {
		if p.Live {
			rank++
		}
	}
	return rank
}

// Issued reports whether a name is of a ticket that this run has issued, and has not lent.
func (n *Node) Issued(name record.TxnID) bool {
	return name == n.TxnID(name.Ticket) && name.Ticket > n.firstTicket && !n.lender.HasLent(name.Ticket)
}

// Format returns the format that every node of the cluster can read.
func (n *Node) Format() version.Format { return n.format.InForce() }

// Status returns the node's present view.
func (n *Node) Status() status.Report {
	view := n.board.Status()
	report := status.Describe(view)
	report.CatchingUp, report.Salvaging = n.pulse.CatchingUp(view), n.salvaging
	report.Stall, report.RemoteReads = n.disk.Stall(), n.reads.Calls()
	if cause := n.life.cause(); !errors.Is(cause, status.ErrStopped) {
		report.Fault = cause
	}
	return report
}

// AwaitCaughtUp waits until the node is not catching up.
func (n *Node) AwaitCaughtUp(ctx context.Context) error {
	return n.board.Await(ctx, func(s *protocol.Status) bool { return !n.pulse.CatchingUp(s) })
}

// AwaitHandedOver waits until the node is leaving and has given up its votes.
func (n *Node) AwaitHandedOver(ctx context.Context) error {
	return n.board.Await(ctx, func(s *protocol.Status) bool {
		return s.Removed() || s.Layout.Phase == layout.HandedOver && s.Layout.Members[s.ID.Seat()].Standing == layout.Leaving
	})
}

// Reshape asks the machine to begin a change of the members.
func (n *Node) Reshape(ctx context.Context, members []layout.Node) error {
	refusal, err := driver.Query(ctx, n.driver, func(m loop.Machine) error { return m.Reshape(members, n.links.Directory().Addrs) })
	if err != nil {
		return err
	}
	return refusal
}

// SetDirectory takes the members' addresses and the names of the gateways.
func (n *Node) SetDirectory(members []layout.Node, gateways []string) {
	n.links.SetDirectory(remote.Directory(members, gateways))
	n.batcher.RenewSnapshot() // a first gateway needs a state in the archive to read
}

// Board returns what the node has published, for tests.
func (n *Node) Board() *status.Board { return n.board }

// Reads returns the node's client of the others, for tests.
func (n *Node) Reads() *remote.Client { return n.reads }

// Archive returns the states that the node keeps for others, for tests.
func (n *Node) Archive() *archive.Archive { return n.archive }

// Close stops the node, once its snapshots have been released.
func (n *Node) Close() error {
	n.life.stop(status.ErrStopped)
	fault := n.life.cause()
	if unfit(fault) {
		n.goroutines.Wait() // one of them may have more to tell the other nodes
	}
	n.links.Close()
	switch {
	case errors.Is(fault, status.ErrStopped):
		return n.closeStore()
	case !unfit(fault):
		return fault // Pebble may never finish closing on a disk that has failed
	}
	if err := n.closeStore(); err != nil {
		n.log.Error("could not close the store", "error", err)
	}
	return n.custodian.withRemedy(fault)
}

func (n *Node) closeStore() error {
	n.goroutines.Wait()
	n.archive.Close()
	wasOpen := n.board.Close()
	if !wasOpen {
		return nil
	}
	if err := n.snapshots.AwaitReleased(); err != nil {
		return err
	}
	return n.disk.Close()
}
