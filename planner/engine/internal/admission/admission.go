// Package admission shares a node's processors, commits and memory among its sessions, and turns work away
// when there is too much of it.
//
// A node has one Controller with two admission queues: one for running statements and one for open commits.
// Each session has a Ticket, which records the places that it holds in them. A transaction goes through these steps:
//
//  1. StartStatement takes a place among the running statements. The first statement that writes also reserves a
//     place among the open commits, so that a node that cannot commit more does not spend itself on statements.
//  2. StopStatement gives the first place up whenever the session turns to its client.
//  3. StartCommit gives it up too, and renews the reservation. LeaveCommit ends that.
//
// A statement that waits, for a lock or for another region, holds neither place: see Pause. Work that is half done
// never stands in line again, so an overloaded node turns away only new work.
//
// Of the cluster, the package needs only to know whether it has a quorum and how long a round trip takes.
package admission

import (
	"sync/atomic"
	"time"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/sql/sqlerr"
)

// ErrMemoryShort refuses large and long work while the node is near its memory limit.
var ErrMemoryShort = sqlerr.New(sqlerr.OutOfMemory, "this node is near its memory limit, and is refusing large and long work").
	WithHint("The transaction did not commit. Retry it after a pause, or in smaller parts.")

// A Cluster tells whether commits are slow because of this node's load or because of the network.
type Cluster interface {
	Quorate() bool
	CommitRoundTrip(record.Placement) time.Duration
}

// A Controller is shared by the sessions of a node. It is safe for concurrent use.
type Controller struct {
	cluster             Cluster
	running, committing *queue
	memoryShort         atomic.Bool
	shed                atomic.Uint64
	// calmRoundTrip is the shortest round trip since the node last had only one commit open.
	// Under load, a round trip also includes the time spent in the nodes' queues.
	calmRoundTrip atomic.Int64
}

// NewController returns a controller whose places are all free.
func NewController(cluster Cluster) *Controller {
	sized := func(fewest, most int) *queue {
		return newQueue(queueConfig{FewestPlaces: fewest, MostPlaces: most, Patience: limits.QueueTime, RefusalsPerSecond: limits.RefusalsPerSecond})
	}
	return &Controller{
		cluster:    cluster,
		running:    sized(limits.RunningStatements, limits.RunningStatements),
		committing: sized(limits.FewestOpenCommits, limits.OpenCommits),
	}
}

// adaptToCommit sizes the queue of commits by how long they take. More of them at once help only while they wait for
// the network. When they wait for processors, more make each one dearer: caches overflow, and recoveries start.
func (c *Controller) adaptToCommit(took time.Duration) {
	trip, calm := c.cluster.CommitRoundTrip(record.Placement{}), time.Duration(c.calmRoundTrip.Load())
	if calm == 0 || trip < calm || c.committing.Taken() == 1 {
		calm = trip
		c.calmRoundTrip.Store(int64(calm))
	}
	c.committing.Adapt(took > limits.SlowCommitTime+limits.SlowCommitRoundTrips*calm)
}

// Shed returns how many statements and commits have been turned away.
func (c *Controller) Shed() uint64 { return c.shed.Load() }

// SetMemoryShort says whether the node is near its memory limit.
func (c *Controller) SetMemoryShort(short bool) { c.memoryShort.Store(short) }

// CheckMemory returns ErrMemoryShort while the node is near its memory limit.
func (c *Controller) CheckMemory() error {
	if c.memoryShort.Load() {
		return ErrMemoryShort
	}
	return nil
}
