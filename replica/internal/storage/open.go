package storage

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/uptime"
	"mdcc/replica/internal/archive"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/driver"
	"mdcc/replica/internal/host"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/pb"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/proxy"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/transport"
	"mdcc/replica/internal/upgrade"
)

// Config describes a storage node. replica.Config documents the fields.
type Config struct {
	Dir, Name  string
	Members    []layout.Node
	Gateways   []string
	Listener   net.Listener
	Log        *slog.Logger
	ServerTLS  *tls.Config
	ClientTLS  func(peer string) *tls.Config
	NewMachine loop.NewMachine
	FS         vfs.FS
	Salvage    bool
}

// Open starts a storage node, and returns it with an observer of what it publishes.
// If the store turns out to be unfit and can be refilled, it starts again on an empty one.
func Open(cfg Config) (*Node, status.Observer, error) {
	founding, err := layout.Found(cfg.Members)
	if err != nil {
		return nil, status.Observer{}, err
	}
	seat, listed := founding.Seat(cfg.Name)
	if !listed {
		return nil, status.Observer{}, fmt.Errorf("node %q is not among the members", cfg.Name)
	}
	start := protocol.Config{Layout: founding, Seat: seat, Salvage: cfg.Salvage, Tuning: protocol.DefaultTuning}
	region := founding.Members[seat].Region
	n, err := open(cfg, start, region)
	if errors.Is(err, ErrRefill) {
		n, err = open(cfg, start, region)
	}
	if err != nil {
		return nil, status.Observer{}, fmt.Errorf("data folder %s: %w", cfg.Dir, err)
	}
	return n, status.NewObserver(n.board, cfg.Name, region), nil
}

func open(cfg Config, start protocol.Config, region string) (*Node, error) {
	n := &Node{name: cfg.Name, log: cfg.Log, salvaging: cfg.Salvage, life: newLife()}
	n.custodian = custodian{folder: disk.Folder{FS: cfg.FS, Dir: cfg.Dir}, log: cfg.Log, onlyCopy: start.Layout.Quorums().N == 1}
	var first loop.Batch
	err := n.life.unlessStalled(func() (err error) {
		first, err = n.recover(cfg.NewMachine, &start)
		return err
	})
	if err != nil {
		return nil, err
	}

	running := n.life.running
	n.board, n.driver, n.archive = status.NewBoard(running), driver.New(running), archive.New()
	n.format = newSwitch(n.disk, len(cfg.Gateways) > 0, n.log, n.life.diskFailed)
	n.links = startLinks(cfg, first.Status.Layout, n.format, n.driver, func() { n.life.toldRemoved(n.board) })
	n.reads = remote.NewClient(running, n.name, region, n.board, n.links)
	n.snapshots = snapshot.NewSource(snapshot.Config{Fetcher: n.reads, Format: n.format.InForce, StoredBytes: n.disk.StoredBytes})
	tickets := new(atomic.Uint64)
	tickets.Store(uint64(n.firstTicket))
	n.Coordinator, n.lender = driver.NewCoordinator(n.driver, n.board, tickets, n.links), proxy.NewLender(tickets)

	releaser := n.batcher.NewReleaser(n.board, &outlet{log: n.log, links: n.links, snapshots: n.snapshots, archive: n.archive})
	releaser.Release(first)
	n.serve()
	n.goroutines.Go(func() { n.reads.KeepPins(n.snapshots) })
	n.goroutines.Go(func() { n.pulse.Run(n.driver) })
	n.goroutines.Go(func() { n.watchStore(start.Refill) })
	n.goroutines.Go(func() { pollUntilNewest(running, n.format) })
	n.goroutines.Go(func() { n.driver.CutBatches(n.batcher, n.life.machineFailed) })
	n.goroutines.Go(func() { n.driver.ReleaseBatches(releaser, n.life.diskFailed) })
	return n, nil
}

// recover opens the store, checks whose it is, starts the machine, and makes its first batch durable.
func (n *Node) recover(newMachine loop.NewMachine, start *protocol.Config) (first loop.Batch, err error) {
	if n.salvaging {
		n.disk, err = n.custodian.salvage()
	} else {
		n.disk, start.Refill, err = n.custodian.open(n.life.diskFailed)
	}
	if err != nil {
		return first, err
	}
	defer func() {
		if cause := n.life.cause(); err != nil && unfit(cause) {
			n.custodian.condemn(cause)
			err = n.custodian.withRemedy(cause)
		}
		if err != nil {
			err = errors.Join(err, n.disk.Close())
		}
	}()
	defer state.Catch(func(fault error) { err = fault })
	if id := state.LoadIdentity(n.disk); id != nil && id.Name() != n.name {
		return first, fmt.Errorf("it belongs to node %q, not %q", id.Name(), n.name)
	}
	var random [8]byte
	_, _ = rand.Read(random[:]) // it cannot fail
	start.Store = message.StoreID(binary.BigEndian.Uint64(random[:]) | 1)
	machine := newMachine(*start, n.disk, uptime.Now())
	n.firstTicket, n.batcher = machine.FirstTicket(), loop.NewBatcher(machine, n.disk, uptime.Now)
	first = n.batcher.Cut(0, nil)
	err = first.Sync()
	if err != nil {
		first.Drop()
	}
	return first, err
}

// startLinks dials the other nodes, and has what they send put into the driver's inbox.
func startLinks(cfg Config, l *layout.Layout, format *upgrade.Switch, d *driver.Driver, removed func()) *transport.Transport {
	return transport.Start(transport.Config{
		Name: cfg.Name, Directory: remote.Directory(cfg.Members, cfg.Gateways), Listener: cfg.Listener, Log: cfg.Log, Format: format,
		ServerTLS: cfg.ServerTLS, ClientTLS: cfg.ClientTLS,
		Receive:      func(e *message.Envelope) { d.Tell(func(m loop.Machine) { m.Receive(e) }) },
		Disconnected: func(name string) { d.Tell(func(m loop.Machine) { m.Disconnected(name) }) },
		Removed:      removed,
	}, l)
}

// serve begins to take the other nodes' links and calls.
func (n *Node) serve() {
	links := n.links
	admitter := remote.Admitter{Name: n.name, Board: n.board, Identify: links.Admit}
	reads := remote.NewService(admitter, n.board, n.archive)
	links.Serve(&server{reads: reads, host: host.New(host.Config{
		Name: n.name, Running: n.life.running, Coordinator: n.Coordinator, Board: n.board, Lender: n.lender, Admitter: admitter,
		Gateways: func() []string { return links.Directory().Stateless }, Format: n.format.InForce,
	})})
	n.goroutines.Go(func() { reads.TrimArchive(n.life.running) })
}

// A server hands each call of the Storage service to the part that answers it.
type server struct {
	pb.UnimplementedStorageServer
	reads *remote.Service
	host  *host.Host
}

func (s *server) Read(ctx context.Context, req *pb.ReadRequest) (*pb.ReadReply, error) {
	return s.reads.Read(ctx, req)
}

func (s *server) Pin(ctx context.Context, req *pb.PinRequest) (*pb.PinReply, error) {
	return s.reads.Pin(ctx, req)
}

func (s *server) Attach(stream pb.Storage_AttachServer) error { return s.host.Attach(stream) }
