// Package replica is the storage node: its share of a region's copy of the records, and one seat in the protocol that changes them.
// It knows nothing of SQL.
//
// The protocol itself is a pure state machine, in internal/protocol. This package drives it on Pebble and gRPC.
package replica

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/transport"
	"mdcc/replica/internal/upgrade"
	"mdcc/replica/record"
)

// ErrStopped means that the node is stopping.
var ErrStopped = errors.New("the node is stopping")

// A Member is a node of the cluster, and the address at which this node reaches it.
type Member = layout.Node

// Config describes a node.
type Config struct {
	Dir     string
	Name    string
	Members []Member // the storage nodes, in any order
	// Stateless names the nodes with no storage that may attach to this one.
	Stateless []string
	// Listener takes the other nodes' connections, and is closed with the node. A lone node needs none.
	Listener net.Listener
	Log      *slog.Logger // nil discards
	// ServerTLS, if set, must verify client certificates: a peer is known by the common name in its own.
	// ClientTLS then gives the settings for dialling the named peer.
	ServerTLS *tls.Config
	ClientTLS func(peer string) *tls.Config
	// NewMachine, if set, replaces MDCC with a rival that it is measured against.
	NewMachine NewMachine
	// FS is the machine's file system if nil. Tests give one that can lose power.
	FS vfs.FS
	// Salvage opens a store that would be refused, and only lets it be read.
	Salvage bool

	tuning protocol.Tuning
}

// A Node is a running replica. It is safe for concurrent use.
//
// One goroutine feeds the state machine whatever input is waiting, and hands Pebble the writes as one batch.
// A second waits for that batch's sync, and only then publishes its snapshot, sends its envelopes and
// answers its requests. So nothing is seen before it is durable, and the first goroutine works on the
// next batch meanwhile: a sync for each vote would cap a node at the disk's rate of syncs.
type Node struct {
	name, region string
	log          *slog.Logger
	disk         *disk.Disk
	custodian    custodian
	salvaging    bool
	pulse        pulse
	links        *transport.Transport
	format       *upgrade.Switch
	stateless    []string // as at the start; the links have the present list
	archive      *archive
	router       router
	hosting      hosting
	guest        *guest // set in a stateless node, which has no disk and no machine
	inbox        chan func(Machine)
	pacer        pacer
	// snapshotDue makes the next batch take a snapshot even if no record has changed.
	snapshotDue atomic.Bool
	// syncIdle holds a token while no batch awaits its sync.
	syncIdle chan struct{}
	// tickets is the last that was issued. All of this run are above firstTicket.
	tickets     atomic.Uint64
	firstTicket record.Ticket

	running context.Context // ends, with the cause, when the node stops
	stop    context.CancelCauseFunc
	loops   sync.WaitGroup
	readers sync.WaitGroup // the snapshots that are open

	mu        sync.Mutex
	snapshot  *Snapshot // the latest that is durable; nil once closed
	waiters   map[record.Ticket]chan<- record.Result
	listeners []*func(News) // never modified in place
	status    protocol.Status
	changed   chan struct{} // if anyone is waiting: closed when status is replaced
}

func newNode(cfg Config, region string) *Node {
	n := &Node{
		name: cfg.Name, region: region, log: cmp.Or(cfg.Log, slog.New(slog.DiscardHandler)),
		inbox: make(chan func(Machine), limits.InputsPerBatch), waiters: map[record.Ticket]chan<- record.Result{},
		syncIdle: make(chan struct{}, 1), stateless: cfg.Stateless, archive: newArchive(),
	}
	n.running, n.stop = context.WithCancelCause(context.Background())
	return n
}

// Open starts a node on its data folder, which it creates if need be.
// It refuses a store that is unfit to vote with, unless the other nodes can refill it.
func Open(cfg Config) (*Node, error) {
	n, err := open(cfg)
	if errors.Is(err, ErrRefill) {
		return open(cfg)
	}
	return n, err
}

func open(cfg Config) (*Node, error) {
	founding, err := layout.Found(cfg.Members)
	if err != nil {
		return nil, err
	}
	seat, listed := founding.Seat(cfg.Name)
	if !listed {
		return nil, fmt.Errorf("node %q is not among the members", cfg.Name)
	}
	n := newNode(cfg, founding.Members[seat].Region)
	n.salvaging = cfg.Salvage
	n.custodian = custodian{folder: disk.Folder{FS: cmp.Or(cfg.FS, vfs.Default), Dir: cfg.Dir}, log: n.log, onlyCopy: founding.Quorums().N == 1}
	start := protocol.Config{Layout: founding, Seat: seat, Salvage: cfg.Salvage, Tuning: cmp.Or(cfg.tuning, protocol.DefaultTuning)}
	var machine *driver
	var first batch
	err = n.unlessStalled(func() (err error) {
		machine, first, err = n.recover(cfg, &start)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("data folder %s: %w", cfg.Dir, err)
	}
	n.firstTicket = machine.FirstTicket()
	n.tickets.Store(uint64(n.firstTicket))
	n.format = n.storeSwitch(n.disk.New())
	n.links = transport.Start(transport.Config{
		Name: n.name, Directory: newDirectory(cfg.Members, cfg.Stateless), Listener: cfg.Listener, Log: n.log, Format: n.format,
		ServerTLS: cfg.ServerTLS, ClientTLS: cfg.ClientTLS,
		Receive:      func(e *message.Envelope) { n.enqueue(n.running, func(m Machine) { m.Receive(e) }) },
		Disconnected: func(name string) { n.enqueue(n.running, func(m Machine) { m.Disconnected(name) }) },
		Removed:      n.toldRemoved,
	}, first.status.Layout)
	n.release(first)
	n.links.Serve(&service{node: n})
	n.loops.Go(n.keepPins)
	n.loops.Go(n.keepPulse)
	n.loops.Go(func() { n.watchStore(start.Refill) })
	n.loops.Go(n.awaitNewestFormat)
	unsynced := make(chan batch, 1)
	n.loops.Go(func() { n.step(machine, unsynced) })
	n.loops.Go(func() { n.sync(unsynced) })
	return n, nil
}

// unlessStalled runs f, and gives up on it if the disk fails meanwhile, since it may then never return.
func (n *Node) unlessStalled(f func() error) error {
	done := make(chan error, 1)
	go func() { done <- f() }()
	select {
	case err := <-done:
		return err
	case <-n.running.Done():
	}
	if cause := context.Cause(n.running); !unfit(cause) {
		return cause
	}
	return <-done
}

// recover opens the store, checks whose it is, and runs the machine's first batch through to its sync.
func (n *Node) recover(cfg Config, start *protocol.Config) (machine *driver, first batch, err error) {
	if cfg.Salvage {
		n.disk, err = n.custodian.salvage()
	} else {
		n.disk, start.Refill, err = n.custodian.open(n.diskFailed)
	}
	if err != nil {
		return nil, first, err
	}
	defer func() {
		if cause := context.Cause(n.running); err != nil && unfit(cause) {
			n.custodian.condemn(cause)
			err = n.custodian.withRemedy(cause)
		}
		if err != nil {
			err = errors.Join(err, n.disk.Close())
		}
	}()
	defer state.Catch(func(fault error) { err = fault })
	if id := state.LoadIdentity(n.disk); id != nil && id.Name() != cfg.Name {
		return nil, first, fmt.Errorf("it belongs to node %q, not %q", id.Name(), cfg.Name)
	}
	var random [8]byte
	_, _ = rand.Read(random[:]) // it cannot fail
	start.Store = message.StoreID(binary.BigEndian.Uint64(random[:]) | 1)
	machine = newDriver(cfg.NewMachine, *start, n.disk)
	first = n.flush(machine)
	if err = first.synced(); err != nil {
		first.snapshot.Release()
	}
	return machine, first, err
}

// Done is closed when the node stops, whether by Close or by a fault.
func (n *Node) Done() <-chan struct{} { return n.running.Done() }

// Close stops the node, once its snapshots have been released. It returns the fault that had
// stopped it already, if there was one. A commit that is outstanding is left to recovery.
func (n *Node) Close() error {
	n.stop(ErrStopped)
	fault := context.Cause(n.running)
	if unfit(fault) {
		n.loops.Wait() // one of them may have more to tell the other nodes
	}
	n.links.Close()
	switch {
	case errors.Is(fault, ErrStopped):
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
	n.loops.Wait()
	n.archive.close()
	n.mu.Lock()
	last := n.snapshot
	n.snapshot = nil
	n.mu.Unlock()
	if last == nil {
		return nil
	}
	last.Release()
	if !n.awaitReaders() {
		return errors.New("the store was left open, because a transaction is still reading it")
	}
	if n.guest != nil {
		return nil
	}
	return n.disk.Close()
}
