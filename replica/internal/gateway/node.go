// Package gateway is a node with no storage: the one that the configuration gives storage = false. It has a storage
// node as its host, shows that node's snapshots, reads all records at other nodes, and commits through the host.
//
// The rules that make this safe are in package failover. This package gives them streams, timers and calls that block:
//
//	Node         the parts put together, and what an operator may ask of them           node.go
//	Coordinator  commits and asks questions for the node's clients, and waits for them  coordinator.go
//	traveler     the goroutine that finds a host, follows it, and finds the next        travel.go
//	stream       one Attach stream, with its queue of calls and its watch on silence    stream.go
//
// A gateway keeps nothing, so it needs no folder and no listener. The storage nodes must list it by name.
// Its status is its host's. Until it has had a host, it has an empty snapshot and is no member.
package gateway

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"

	"mdcc/internal/version"
	"mdcc/replica/internal/failover"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/transport"
	"mdcc/replica/internal/upgrade"
)

// Config describes a gateway. replica.Config documents the fields.
type Config struct {
	Name, Region string
	Members      []layout.Node
	Log          *slog.Logger
	ClientTLS    func(peer string) *tls.Config
}

// A Node is a running gateway. It is safe for concurrent use. replica.Role documents the methods.
type Node struct {
	*Coordinator
	board     *status.Board
	snapshots *snapshot.Source
	reads     *remote.Client
	links     *transport.Transport
	format    *upgrade.Switch

	stop       context.CancelCauseFunc
	goroutines sync.WaitGroup
}

// Open starts a gateway, and returns it with an observer of what it publishes.
func Open(cfg Config) (*Node, status.Observer, error) {
	founding, err := layout.Found(cfg.Members)
	if err != nil {
		return nil, status.Observer{}, err
	}
	if _, listed := founding.Seat(cfg.Name); listed {
		return nil, status.Observer{}, fmt.Errorf("node %q is among the storage nodes", cfg.Name)
	}
	running, stop := context.WithCancelCause(context.Background())
	n := &Node{board: status.NewBoard(running), stop: stop}
	// With no store to mark, the switch only follows the host's.
	n.format = upgrade.New(upgrade.Config{InForce: version.Format1, Mark: func(version.Format) error { return nil }})
	n.links = transport.Start(transport.Config{
		Name: cfg.Name, Directory: remote.Directory(cfg.Members, nil), Log: cfg.Log, Format: n.format, ClientTLS: cfg.ClientTLS,
	}, founding)
	n.reads = remote.NewClient(running, cfg.Name, cfg.Region, n.board, n.links)
	n.snapshots = snapshot.NewSource(snapshot.Config{Fetcher: n.reads, Format: n.format.InForce})
	failover.PublishEmpty(n.board, n.snapshots, founding)

	core := failover.NewCoordinator(n.board.Waiters())
	n.Coordinator = &Coordinator{running: running, core: core, board: n.board, format: n.format}
	t := &traveler{
		running: running, region: cfg.Region, log: cfg.Log, dial: n.reads.Dial, format: n.format,
		conn:    failover.ConnConfig{Coordinator: core, Board: n.board, Snapshots: n.snapshots, SetLayout: n.links.SetLayout},
		chooser: failover.NewChooser(cfg.Region, rand.Perm), refusals: map[string]string{},
	}
	n.goroutines.Go(t.travel)
	n.goroutines.Go(func() { n.reads.KeepPins(n.snapshots) })
	return n, status.NewObserver(n.board, cfg.Name, cfg.Region), nil
}

// Stateless is true.
func (n *Node) Stateless() bool { return true }

// Lone is false, since a gateway is never the whole cluster.
func (n *Node) Lone() bool { return false }

// Rank puts the gateway after all storage nodes.
func (n *Node) Rank() int { return len(n.board.Status().Peers) }

// Format returns the format that the host last had in force.
func (n *Node) Format() version.Format { return n.format.InForce() }

// Status returns the host's view of the cluster. The gateway is Voting while it has a host.
func (n *Node) Status() status.Report {
	report := status.Describe(n.board.Status())
	report.RemoteReads = n.reads.Calls()
	return report
}

// AwaitCaughtUp waits until the host is not catching up.
func (n *Node) AwaitCaughtUp(ctx context.Context) error {
	return n.board.Await(ctx, func(s *protocol.Status) bool { return !s.CatchingUp })
}

// AwaitHandedOver waits until ctx or the node ends, since a gateway has no votes to hand over.
func (n *Node) AwaitHandedOver(ctx context.Context) error {
	return n.board.Await(ctx, func(*protocol.Status) bool { return false })
}

// Reshape refuses.
func (n *Node) Reshape(context.Context, []layout.Node) error {
	return errors.New("this node has no storage; ask one that has")
}

// SetDirectory takes the members' addresses.
func (n *Node) SetDirectory(members []layout.Node, gateways []string) {
	n.links.SetDirectory(remote.Directory(members, gateways))
}

// Board returns what the node has published, for tests.
func (n *Node) Board() *status.Board { return n.board }

// Reads returns the node's client of the others, for tests.
func (n *Node) Reads() *remote.Client { return n.reads }

// Close stops the node, once its snapshots have been released.
func (n *Node) Close() error {
	n.stop(status.ErrStopped)
	n.links.Close()
	n.goroutines.Wait()
	wasOpen := n.board.Close()
	if !wasOpen {
		return nil
	}
	return n.snapshots.AwaitReleased()
}
