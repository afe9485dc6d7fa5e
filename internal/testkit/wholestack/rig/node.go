package rig

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"

	"mdcc/internal/server/node"
)

var loopback = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}

// A Node is a machine of the cluster, on or off.
type Node struct {
	Name   string
	Region int
	// Disk may be replaced while the node is off.
	Disk *Disk

	index  int
	config node.Config
	// peerPort stays bound while the node is off, so that no other program can take it. Each life listens on a duplicate.
	peerPort *net.TCPListener
	life     atomic.Pointer[life] // nil while it is off
}

// A life is one run of the server on a node.
type life struct {
	server *node.Node
	dialer *dialer
	// close stops the server without ceremony, and returns the fault that had stopped it already, if any had.
	close func() error
}

// RegionName returns the region as SQL names it.
func (n *Node) RegionName() string { return n.Name[:1] }

func (n *Node) String() string { return n.Name }

// Server returns the node's running server, or nil while the node is off.
func (n *Node) Server() *node.Node {
	if l := n.life.Load(); l != nil {
		return l.server
	}
	return nil
}

// Dial opens a connection to the node's SQL port.
func (n *Node) Dial(ctx context.Context) (net.Conn, error) {
	l := n.life.Load()
	if l == nil {
		return nil, fmt.Errorf("%s is off", n.Name)
	}
	return l.dialer.dial(ctx)
}

// Fault returns why the node's server has stopped by itself, if it has. Such a node is on until it is killed.
func (n *Node) Fault() error {
	l := n.life.Load()
	if l == nil {
		return nil
	}
	select {
	case <-l.server.Done():
		return l.close()
	default:
		return nil
	}
}

func (n *Node) boot() error {
	file, err := n.peerPort.File()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	peers, err := net.FileListener(file)
	if err != nil {
		return err
	}
	clients, err := net.ListenTCP("tcp", loopback)
	if err != nil {
		_ = peers.Close()
		return err
	}
	l := &life{dialer: &dialer{addr: clients.Addr().String(), open: map[net.Conn]struct{}{}}}
	config := n.config
	config.FS, config.Listeners = n.Disk.fs, node.Listeners{Peer: peers, SQL: clients}
	l.server, err = node.Start(config)
	if err != nil {
		return fmt.Errorf("%s does not start: %w", n.Name, err)
	}
	l.close = sync.OnceValue(func() error {
		l.dialer.closeAll()
		over, cancel := context.WithCancel(context.Background())
		cancel() // so that nothing is waited for
		return l.server.Close(over)
	})
	n.life.Store(l)
	return nil
}
