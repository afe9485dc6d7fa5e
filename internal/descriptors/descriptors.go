// Package descriptors divides the files that the process may have open among a node's parts.
//
// A store that cannot open a file must stop its node, so the parts whose use outsiders decide, the
// SQL port and the HTTP port, get only what the store and the links between nodes cannot need.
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
	// HTTP and SQL are for the connections to those ports.
	HTTP, SQL int
}

var nodes atomic.Int64

// ShareAmong says that the process is about to run several nodes.
func ShareAmong(n int) { nodes.Store(int64(n)) }

// OfNode returns one node's shares. Go has already raised the process's limit as far as it may.
func OfNode() Shares {
	limit := syscall.Rlimit{Cur: 1024}
	_ = syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) // the usual limit stands in if this fails
	return divide(int(min(limit.Cur, math.MaxInt32)) / int(max(nodes.Load(), 1)))
}

func divide(total int) Shares {
	s := Shares{Store: min(total/4, limits.StoreFiles), HTTP: max(min(total/16, limits.HTTPConnections), 1)}
	spare := min(max(total/8, limits.FewestSpareFiles), limits.MostSpareFiles)
	s.SQL = max(total-s.Store-s.HTTP-spare, limits.FewestSQLSockets)
	return s
}
