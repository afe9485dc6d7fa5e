package sim

import (
	"encoding/binary"
	"hash"
	"hash/fnv"
	"time"

	"mdcc/replica/internal/codec"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/message"
)

type link struct{ from, to *node }

// A network carries envelopes between the nodes. It delays, loses and repeats them, and keeps a digest of all that was sent.
type network struct {
	agenda *agenda
	dice   dice
	// deliver takes an envelope that has arrived.
	deliver func(*node, loop.Input)

	trips map[[2]int]time.Duration // one way, between two regions
	scale time.Duration            // about the longest that a trip can be
	cut   map[link]bool
	// The chance that an envelope is lost, is sent twice, and is held up for seconds.
	loss, repeats, stragglers float64
	jitter                    time.Duration
	bulk                      *bulkStreams
	digest                    hash.Hash64
}

// localDelay is that of a link within a region.
const localDelay = 250 * time.Microsecond

func newNetwork(a *agenda, d dice, bulk *bulkStreams) *network {
	return &network{
		agenda: a, dice: d, bulk: bulk, digest: fnv.New64a(),
		scale: 10 * time.Millisecond << d.IntN(4), trips: map[[2]int]time.Duration{}, cut: map[link]bool{},
	}
}

func (net *network) delay(from, to *node) time.Duration {
	return net.delayBetween(from.region, to.region)
}

// delayBetween returns the time that it takes to get from one region to another.
func (net *network) delayBetween(from, to int) time.Duration {
	pair := [2]int{min(from, to), max(from, to)}
	if from == to {
		return localDelay
	} else if net.trips[pair] == 0 {
		net.trips[pair] = time.Millisecond + net.dice.upTo(net.scale)
	}
	return net.trips[pair]
}

func (net *network) send(from, to *node, e *message.Envelope) {
	envelope := codec.MarshalEnvelope(e)
	net.digest.Write(binary.AppendVarint(envelope[:len(envelope):len(envelope)], int64(net.agenda.now)))
	if net.cut[link{from, to}] {
		return
	}
	wait, queued := net.bulk.waitToLeave(link{from, to}, e, net.agenda.now)
	for again := queued; again; again = net.dice.chance(net.repeats) {
		delay := wait + net.delay(from, to) + net.dice.upTo(net.jitter)
		if net.dice.chance(net.stragglers) {
			delay += net.dice.upTo(8 * time.Second)
		}
		if !net.loses() {
			net.agenda.after(delay, func() { net.deliver(to, receive(from, envelope)) })
		}
	}
}

// loses draws whether something that is sent now is lost.
func (net *network) loses() bool { return net.dice.chance(net.loss) }

// breaks draws whether a call fails, which needs the links in both directions.
func (net *network) breaks(from, to *node) bool {
	return net.cut[link{from, to}] || net.cut[link{to, from}] || net.loses()
}

func (net *network) setCut(from, to *node, cut bool) { net.cut[link{from, to}] = cut }

// worsen draws how unreliable the links are in a storm.
func (net *network) worsen() {
	net.loss, net.repeats, net.stragglers = net.dice.some(0.4), net.dice.some(0.2), net.dice.some(0.1)
	net.jitter = time.Duration(net.dice.some(float64(200 * time.Millisecond)))
}

// heal mends every link, and leaves only a little jitter.
func (net *network) heal() {
	net.loss, net.repeats, net.stragglers = 0, 0, 0
	net.jitter /= 10
	net.bulk.slowness = 0
	clear(net.cut)
}
