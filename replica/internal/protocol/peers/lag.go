package peers

import (
	"time"

	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A peer on a slow or stalled bulk stream goes on answering heartbeats, so it stays live. But it cannot vote on a
// proposal that it has yet to get, nor on any that rests on a commit that it has yet to get. Such a peer lags, and is not
// waited for. It is judged against the others, since a transaction that is slow to reach everyone is merely large.

// FindLaggards decides which peers lag. It runs at each tick.
func (ps *Peers) FindLaggards() {
	for seat := range ps.place.Others() {
		p := ps.table.At(seat)
		sentAt, found := p.bulk.OldestCommitData()
		p.lags = found && ps.outpaced(sentAt)
	}
}

// outpaced reports whether a majority of every shard has got all that was sent up to some time, and in well under half the time since.
func (ps *Peers) outpaced(sentAt time.Duration) bool {
	late := ps.clock.Now - sentAt - ps.Patience() - ps.grace
	return late > 0 && ps.place.Layout().Majorities(record.AllShards, func(seat vector.Seat) bool {
		stream := &ps.table.At(seat).bulk
		oldest, found := stream.OldestCommitData()
		return ps.Live(seat) && (!found || oldest > sentAt) && 2*stream.Took() < late
	})
}

// Lags reports whether a seat is too far behind on its bulk stream for its vote to be worth waiting for.
func (ps *Peers) Lags(seat vector.Seat) bool { return ps.table.At(seat).lags }

// KeepsUp reports whether a seat is live and does not lag.
func (ps *Peers) KeepsUp(seat vector.Seat) bool { return ps.Live(seat) && !ps.Lags(seat) }
