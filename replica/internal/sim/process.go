package sim

import (
	"context"
	"errors"
	"slices"
	"time"

	"mdcc/internal/version"
	"mdcc/replica/internal/archive"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/proxy"
	"mdcc/replica/internal/route"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/state"
	"mdcc/replica/internal/status"
	"mdcc/replica/record"
)

// A front is the parts with which a running node of either kind shows snapshots, and reads them at other nodes.
type front struct {
	name      string
	region    int // its number in the network
	board     *status.Board
	snapshots *snapshot.Source
	router    *route.Router
	ended     bool
	hadPins   bool
}

func newFront(name, regionName string, region int) *front {
	return &front{
		name: name, region: region, board: status.NewBoard(context.Background()),
		snapshots: snapshot.NewSource(snapshot.Config{}), router: route.NewRouter(name, regionName),
	}
}

// latest returns the snapshot that a client would get now, without keeping it open.
func (f *front) latest() *snapshot.Snapshot {
	s, err := f.board.Snapshot()
	require(err == nil, "%v", err)
	s.Release()
	return s
}

// A process is one run of a storage node. It is the loop.Disk and the loop.Outlet of the real loop, and
// checks at each of the loop's calls that a client could see nothing too early.
type process struct {
	*front
	cluster  *cluster
	node     *node
	disk     *memDisk
	batcher  *loop.Batcher
	releaser *loop.Releaser
	archive  *archive.Archive
	lender   *proxy.Lender

	unsynced []loop.Batch
	// syncErr is what the next sync returns, and synced whether that of the batch in hand has succeeded.
	syncErr error
	synced  bool
	// opened has the batch of the last snapshot that was opened, until the checks have seen that snapshot on the board.
	opened struct {
		snapshot *snapshot.Snapshot
		batch    loop.Batch
	}
	// These are of the batch in hand: what the listeners were told, and what is to be done about its results.
	news      protocol.News
	reactions []func()
	serving   bool // a batch has been released
}

func (c *cluster) newProcess(n *node, cfg protocol.Config) *process {
	p := &process{
		front: newFront(n.Name, n.Region, n.region), cluster: c, node: n, disk: n.durable.reopen(),
		archive: archive.New(), lender: proxy.NewLender(c.history.tickets),
	}
	p.disk.format = func() version.Format { return c.format(n) }
	clock := func() time.Duration { return c.clock() + n.skew }
	n.machine = protocol.New(cfg, p.disk, clock())
	p.batcher = loop.NewBatcher(n.machine, p, clock)
	p.releaser = p.batcher.NewReleaser(p.board, p)
	p.board.Listen(p.hear)
	return p
}

func (p *process) Written() bool        { return p.disk.Written() }
func (p *process) Freeze() state.Frozen { return p.disk.Freeze() }

func (p *process) Commit() (sync func() error) {
	after := p.disk.commit()
	return func() error {
		if p.syncErr == nil {
			p.node.durable, p.synced = after, true
		}
		return p.syncErr
	}
}

// cut ends the open batch, after adding what it has room for of some inputs. It returns the others.
func (p *process) cut(inputs []loop.Input) []loop.Input {
	b := p.batcher.Cut(len(inputs), func() loop.Input {
		next := inputs[0]
		inputs = inputs[1:]
		return next
	})
	p.unsynced = append(p.unsynced, b)
	return inputs
}

// finish has the loop sync and release the oldest batch, and then lets the clients react to its results.
func (p *process) finish() {
	c, n, b, before := p.cluster, p.node, p.unsynced[0], p.node.view
	p.unsynced, p.synced, p.news = p.unsynced[1:], false, protocol.News{}
	p.releaser.Finish(b, func(error) {})
	if p.syncErr != nil {
		return
	}
	require(len(p.reactions) == len(b.Results), "%v answers a request that is not open", n)
	if p.serving && !c.forgetful {
		c.history.checkNotes(n, before, p.news)
	}
	p.serving = true
	reactions := p.reactions
	p.reactions = nil
	for _, react := range reactions {
		react()
	}
}

var errPowerCut = errors.New("the power was cut")

// end stops the process. The first kept of its unsynced batches reach the disk all the same, and the syncs of the others fail.
func (p *process) end(kept int) {
	for _, b := range p.unsynced[:kept] {
		require(b.Sync() == nil, "a sync fails")
	}
	p.unsynced, p.syncErr, p.ended = p.unsynced[kept:], errPowerCut, true
	for len(p.unsynced) > 0 {
		p.cluster.reach(batchLost)
		p.finish()
	}
}

func (p *process) requireSynced(what string) {
	require(p.synced, "durability: %v %s before its batch is durable", p.node, what)
}

// look checks the snapshot on the board, if it is new, and makes it the node's view.
func (p *process) look() {
	c, n, b := p.cluster, p.node, p.opened.batch
	if p.opened.snapshot == nil || !p.serving && p.board.Status().Layout == nil || p.latest() != p.opened.snapshot {
		return
	}
	p.opened.snapshot = nil
	switch {
	case n.view != nil && n.view.kept == b.Kept && slices.Equal(n.view.applied, b.Applied):
	case c.forgetful:
		n.view = readView(n, b)
		c.checkCopiesAgree(n)
	default:
		n.view = c.history.observe(n, b)
		c.checkArchive(n)
	}
}

func (p *process) OpenSnapshot(b loop.Batch) *snapshot.Snapshot {
	p.requireSynced("opens a snapshot")
	othersReadHere := b.Status.Layout.Partitioned() || p.cluster.hasGateways
	p.archive.Add(b.Past(), b.Records.(*memDisk), othersReadHere, p.cluster.clock())
	p.opened.batch = b
	p.opened.snapshot = p.snapshots.Open(snapshot.State{Vector: b.Applied, SchemaChanges: b.SchemaChanges})
	return p.opened.snapshot
}

func (p *process) Prepare(_, after *protocol.Status) {
	p.requireSynced("publishes")
	p.node.lost = p.node.lost && !p.node.member()
	if after.Standing != state.Fresh {
		p.cluster.checkLayout(p.node, after.Layout)
	}
}

// hear is the node's listener.
func (p *process) hear(news protocol.News) {
	p.look()
	p.news = news
	require(len(p.reactions) == 0, "notes: %v answers its clients before it tells its listeners", p.node)
	for _, note := range news.Notes {
		require(p.cluster.forgetful || p.node.view.holds.has(int(note[0])), "notes: %v tells of a commit before it shows it", p.node)
	}
}

// A waiter is a status.Waiter that is a function.
type waiter func(record.Result)

func (w waiter) Answer(res record.Result) { w(res) }

// await has react called with each result of a ticket, once its batch has been released.
// Check, if not nil, is called earlier: at the very moment that a client would get the result.
func (p *process) await(t record.Ticket, check, react func(record.Result)) {
	p.board.Waiters().Add(t, waiter(func(res record.Result) {
		p.requireSynced("answers")
		p.look()
		if check != nil {
			check(res)
		}
		p.reactions = append(p.reactions, func() { react(res) })
	}))
}

func (p *process) Send(envelopes []protocol.Addressed) {
	c, n := p.cluster, p.node
	p.requireSynced("sends")
	p.look()
	for _, e := range envelopes {
		if !c.forgetful && !n.outdated {
			c.history.checkVerdicts(e.Envelope)
		}
		if c.speaking != nil {
			c.speaking(n, e.To, e.Envelope)
		}
		if to := c.named(e.To); to != nil {
			c.transmit(n, to, e.Envelope)
		}
	}
}

func (p *process) Retire(s *snapshot.Snapshot) { p.snapshots.Retire(s, p.cluster.clock()) }
