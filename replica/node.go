// Package replica gives the layers above a Node: snapshots to read from, and a way to commit. It knows nothing of SQL.
//
// There are two kinds of node, behind the one interface Role. A storage node keeps its share of a region's copy of
// the records, and has one seat in the protocol that changes them. A gateway, which the manual calls a stateless
// node, keeps nothing and works through a storage node, its host. Open starts the first kind and OpenStateless the
// second. This package only names the parts, which are in internal/:
//
//	storage   a storage node: its start, its store's custody and its stop
//	gateway   a gateway
//	status    what either has published: the latest snapshot, the status, news and results
//	snapshot  reads as of one vector, wherever the records are
//
// The logic that must hold under faults is in packages with no goroutine, clock or socket, which the simulator
// (internal/sim) runs as they are. A server runs each through a thin shell:
//
//	logic            shell    job
//	protocol, loop   driver   votes and learns, in batches whose effects wait for their sync
//	route, archive   remote   reads at other nodes, and serves their reads
//	failover         gateway  goes from host to host, and loses no commit's result
//	proxy            host     acts for a gateway at its host
package replica

import (
	"cmp"
	"crypto/tls"
	"log/slog"
	"net"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/replica/internal/gateway"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/storage"
)

// Config describes a node.
type Config struct {
	Dir     string
	Name    string
	Members []Member // the storage nodes, in any order
	// Stateless names the gateways that may attach to this node.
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
}

func (cfg Config) logger() *slog.Logger { return cmp.Or(cfg.Log, slog.New(slog.DiscardHandler)) }

// A Node is a running node of either kind. It is safe for concurrent use.
type Node struct {
	// Observer reads what the node has published, which both kinds do alike.
	status.Observer
	Role
}

// Open starts a storage node on its data folder, which it creates if need be.
// It refuses a store that is unfit to vote with, unless the other nodes can refill it.
func Open(cfg Config) (*Node, error) {
	if cfg.NewMachine == nil {
		cfg.NewMachine = newMDCC
	}
	role, observer, err := storage.Open(storage.Config{
		Dir: cfg.Dir, Name: cfg.Name, Members: cfg.Members, Gateways: cfg.Stateless, Listener: cfg.Listener, Log: cfg.logger(),
		ServerTLS: cfg.ServerTLS, ClientTLS: cfg.ClientTLS, NewMachine: cfg.NewMachine, FS: cmp.Or(cfg.FS, vfs.Default), Salvage: cfg.Salvage,
	})
	if err != nil {
		return nil, err
	}
	return &Node{observer, role}, nil
}

func newMDCC(cfg protocol.Config, disk state.Disk, now time.Duration) Machine {
	return protocol.New(cfg, disk, now)
}

// OpenStateless starts a gateway in a region. It needs no folder and no listener, and the storage nodes must list it.
func OpenStateless(cfg Config, region string) (*Node, error) {
	role, observer, err := gateway.Open(gateway.Config{Name: cfg.Name, Region: region, Members: cfg.Members, Log: cfg.logger(), ClientTLS: cfg.ClientTLS})
	if err != nil {
		return nil, err
	}
	return &Node{observer, role}, nil
}
