package transfer

import (
	"mdcc/internal/limits"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/protocol/event"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// An acquisition gets some shards from one donor.
type acquisition struct {
	shards   *state.Acquisition
	download *download
	copied   bool  // all rows are here, and the log is being replayed on them
	logLimit int64 // the size of the log at which it is abandoned
}

// Acquiring reports whether an acquisition is under way. The log must not be truncated meanwhile, nor tombstones collected.
func (r *Receiver) Acquiring() bool { return r.acquiring != nil }

// Needed returns the shards on which the node must have whole proposals.
func (r *Receiver) Needed() record.ShardSet {
	if r.acquiring != nil {
		return r.store.Kept | r.acquiring.shards.Shards
	}
	return r.store.Kept
}

// TickShards moves the store a step toward the shards that the layout gives it, and purges some records of those that it has given up.
func (r *Receiver) TickShards() Outcome {
	outcome := r.stepAcquisition()
	r.store.Purge(r.Needed(), limits.CollectedPerStep)
	return outcome
}

func (r *Receiver) stepAcquisition() Outcome {
	wanted := r.place.Member().Keeps() &^ r.store.Kept
	switch a := r.acquiring; {
	case a == nil:
		r.acquire(wanted &^ r.store.Littered)
	case !wanted.Covers(a.shards.Shards) || r.store.LogBytes > a.logLimit || !a.copied && r.lost(a.download):
		return r.abandonShards()
	case !a.copied:
		r.retryIfDue(a.download)
	default:
		r.replay(a)
	}
	return None
}

func (r *Receiver) replay(a *acquisition) {
	if done := a.shards.Replay(r.chunkBytes); !done {
		return
	}
	r.events[event.ShardsAcquired]++
	r.acquiring = nil
	r.outbox.HeartbeatAll()
}

func (r *Receiver) acquire(wanted record.ShardSet) {
	if wanted == 0 {
		return
	}
	// A donor in this region is best, even if it has only some of the shards.
	donor, shards := r.bestDonor(r.place.Seat(), wanted, r.place.InRegion)
	if shards == 0 {
		donor, shards = r.bestDonor(r.place.Seat(), wanted, func(vector.Seat) bool { return true })
	}
	if shards != 0 {
		r.acquiring = &acquisition{
			shards:   r.store.Acquire(shards),
			download: r.start(donor, message.CopyRequest{Shards: shards, OnlyShards: true}),
			logLimit: r.store.LogBytes + limits.CatchUpLogFactor*r.logBytes,
		}
	}
}

func (r *Receiver) abandonShards() Outcome {
	r.events[event.AcquisitionAbandoned]++
	r.acquiring = nil
	return ShardsAbandoned
}

func (r *Receiver) onShardsChunk(from vector.NodeID, msg message.CopyChunk) Outcome {
	switch a := r.acquiring; {
	case a == nil || a.copied || !a.download.awaits(from, msg):
	case a.download.broken(msg) || msg.Shards != a.shards.Shards:
		return r.abandonShards()
	default:
		a.shards.Add(msg.Rows)
		r.advance(a.download, msg)
		a.copied = len(msg.Next) == 0
	}
	return None
}
