package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A violation is the panic that ends a run whose check has failed.
type violation string

func (v violation) Error() string { return string(v) }

func require(ok bool, format string, args ...any) {
	if !ok {
		panic(violation(fmt.Sprintf(format, args...)))
	}
}

// A node is a storage node, through all its runs.
type node struct {
	layout.Node
	region     int               // its number in the network
	file       []layout.Node     // the nodes that it is started with
	machine    *protocol.Machine // nil while it is down
	process    *process          // the latest
	durable    *memDisk
	skew       time.Duration
	view       *view // what its readers see
	boots      int
	upgradesAt time.Duration // when it hears that format 3 is in force
	lost       bool          // its disk was wiped, and it has yet to rejoin
	// outdated means that it was put back on an earlier disk, and has yet to find that out. After that it is refilling.
	outdated, refilling bool
	stopped             error // why it refuses to start
}

// txnID returns the id of a ticket of a node that is up.
func (n *node) txnID(t record.Ticket) record.TxnID {
	return record.TxnID{Origin: n.machine.Status().ID, Ticket: t}
}

func (n *node) String() string { return n.Name }

// member reports whether the node would serve SQL.
func (n *node) member() bool {
	id := state.LoadIdentity(n.durable)
	return id != nil && id.Standing == state.Voting && !n.outdated
}

// A cluster is the storage nodes, and the history that they are checked against. Whoever drives it moves its time and its envelopes.
type cluster struct {
	nodes   []*node
	layout  *layout.Layout // the latest that any node has made durable
	tuning  protocol.Tuning
	time    *timeline
	stores  message.StoreID
	reached coverage
	events  protocol.Events           // of the machines that have ended
	layouts map[uint64]*layout.Layout // by version
	byName  map[string]*node
	history *history
	// hasGateways means that others read at the nodes, even if each node keeps everything.
	hasGateways bool

	// transmit takes an envelope that has left its node.
	transmit func(from, to *node, e *message.Envelope)
	// speaking, if set, is told of an envelope before it is transmitted.
	speaking func(from *node, to string, e *message.Envelope)
	// faulted is told of a node that has found its store unfit, and is down.
	faulted func(*node, error)
	// forgetful means that a voter has forgotten votes, perhaps unnoticed. All that is promised then is that the copies agree.
	forgetful bool
}

func (c *cluster) clock() time.Duration { return c.time.clock() }

// newCluster makes nodes A, B and so on, as many in each region as shape says. A region is named after its first node.
func newCluster(shape []int, tuning protocol.Tuning) *cluster {
	c := &cluster{
		tuning: tuning, time: &timeline{}, history: newHistory(),
		layouts: map[uint64]*layout.Layout{}, byName: map[string]*node{}, reached: coverage{},
	}
	var file []layout.Node
	for _, count := range shape {
		region := ""
		for range count {
			n := c.addNode(region)
			region, file = n.Region, append(file, n.Node)
		}
	}
	for _, n := range c.nodes {
		n.file = file
	}
	c.layout, _ = layout.Found(file)
	return c
}

// addNode makes a node in a region, or in a new one if that is empty.
func (c *cluster) addNode(region string) *node {
	name := vector.NodeID(len(c.nodes)).String()
	n := &node{Node: layout.Node{Name: name, Region: cmp.Or(region, name)}, durable: newDisk()}
	c.nodes, c.byName[name] = append(c.nodes, n), n
	n.region = slices.Index(c.nodes, c.named(n.Region))
	return n
}

func (c *cluster) named(name string) *node { return c.byName[name] }
func (c *cluster) anyNode(d dice) *node    { return c.nodes[d.IntN(len(c.nodes))] }
func (c *cluster) removed(n *node) bool    { return c.layout.Removed(n.Name) }

// scattered reports whether any node reads at others.
func (c *cluster) scattered() bool { return c.layout.Partitioned() || c.hasGateways }

// present returns the nodes of the latest layout.
func (c *cluster) present() (nodes []*node) {
	for _, m := range c.layout.Members {
		if m.Standing != layout.Gone {
			nodes = append(nodes, c.named(m.Name))
		}
	}
	return nodes
}

// up returns those of them that are running.
func (c *cluster) up() []*node {
	return slices.DeleteFunc(c.present(), func(n *node) bool { return n.machine == nil })
}

func (c *cluster) start(n *node) {
	c.stores++
	n.boots++
	founding, err := layout.Found(n.file)
	require(err == nil, "%v", err)
	seat, _ := founding.Seat(n.Name)
	n.process = c.newProcess(n, protocol.Config{Layout: founding, Seat: seat, Store: c.stores, Refill: n.refilling, Tuning: c.tuning})
	c.step(n)
}

// step cuts a batch of some inputs at once, however many are still unsynced.
func (c *cluster) step(n *node, inputs ...loop.Input) {
	defer state.Catch(func(cause error) { c.fault(n, cause) })
	n.process.cut(inputs)
}

// fault does what a server does when its machine stops. An alarm for a store that is sound is a violation.
func (c *cluster) fault(n *node, cause error) {
	outdated := errors.Is(cause, state.ErrOutdated) && n.outdated
	require(outdated || errors.Is(cause, state.ErrDiverged) && c.forgetful, "%s: %v stops: %v", complaintAbout(cause), n, cause)
	status := n.machine.Status()
	c.crash(n, 0)
	if outdated {
		c.wipe(n)
		n.outdated, n.refilling = false, true
	} else {
		n.stopped = cause
		for _, other := range c.nodes {
			c.transmit(n, other, &message.Envelope{From: status.ID, Cluster: status.Cluster, Diverged: state.Evidence(cause)})
		}
	}
	c.faulted(n, cause)
}

// complaintAbout names the promises that are broken if a node is right to stop.
func complaintAbout(cause error) string {
	if errors.Is(cause, state.ErrDiverged) {
		return "split verdict, lost update or broken bound"
	}
	return "false alarm"
}

// putBack replaces the disk of a node that is down by an earlier one.
func (c *cluster) putBack(n *node, earlier *memDisk) {
	n.durable, n.view = earlier, nil
	n.lost, n.outdated = true, true
}

func receive(from *node, envelope []byte) loop.Input {
	return func(m loop.Machine) {
		e, err := codec.UnmarshalEnvelope(envelope)
		require(err == nil, "an envelope does not decode: %v", err)
		e.Sender = from.Name
		m.Receive(e)
	}
}

// crash stops a node. Of its unsynced batches, the first kept reach the disk all the same.
func (c *cluster) crash(n *node, kept int) {
	n.process.end(kept)
	for e, count := range n.machine.Status().Events {
		c.events[e] += count
	}
	n.machine = nil
	c.checkStoredCopies(n)
	c.history.abandon(n)
}

// wipe replaces the disk of a node that is down.
func (c *cluster) wipe(n *node) {
	n.durable, n.view, n.lost = newDisk(), nil, true
	c.history.wipes++
}
