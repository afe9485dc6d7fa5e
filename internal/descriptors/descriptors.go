// Package descriptors divides the files that the process may have open among a node's parts.
//
// A store that cannot open a file must stop its node, so the parts whose use outsiders decide, its
// three ports, get only what the store cannot need.
package descriptors

import (
	"math"
	"sync/atomic"
	"syscall"

	"mdcc/internal/limits"
)

// Shares says how many descriptors each part of one node may have open.
type Shares struct {
	// Store is for the files that Pebble keeps open for reading.
	Store int
	// HTTP and Peer are for the connections to those ports.
	HTTP, Peer int
	// SQL is for the connections to the SQL ports of all the process's nodes together.
	SQL int
}

var nodes atomic.Int64

// ShareAmong says that the process is about to run several nodes.
func ShareAmong(n int) { nodes.Store(int64(n)) }

// OfNode returns one node's shares. Go has already raised the process's limit as far as it may.
func OfNode() Shares {
	limit := syscall.Rlimit{Cur: 1024}
	_ = syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) // the usual limit stands in if this fails
	return divide(int(min(limit.Cur, math.MaxInt32)), int(max(nodes.Load(), 1)))
}

func divide(total, nodes int) Shares {
	each := total / nodes
	s := Shares{
		Store: min(each/4, limits.StoreFiles),
		HTTP:  max(min(each/16, limits.HTTPConnections), 1),
		Peer:  min(max(each/16, limits.FewestPeerSockets), limits.MostPeerSockets),
	}
	spare := min(max(each/8, limits.FewestSpareFiles), limits.MostSpareFiles)
	s.SQL = max(total-nodes*(s.Store+s.HTTP+s.Peer+spare), limits.FewestSQLSockets*nodes)
	return s
}
