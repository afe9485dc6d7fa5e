package storage

import (
	"log/slog"

	"mdcc/replica/internal/archive"
	"mdcc/replica/internal/disk"
	"mdcc/replica/internal/loop"
	"mdcc/replica/internal/protocol"
	"mdcc/replica/internal/remote"
	"mdcc/replica/internal/snapshot"
	"mdcc/replica/internal/status"
	"mdcc/replica/internal/transport"
)

// An outlet is the loop.Outlet of a server.
type outlet struct {
	log       *slog.Logger
	links     *transport.Transport
	snapshots *snapshot.Source
	archive   *archive.Archive
}

func (o *outlet) OpenSnapshot(b loop.Batch) *snapshot.Snapshot {
	frozen := b.Records.(*disk.Frozen)
	othersReadHere := b.Status.Layout.Partitioned() || len(o.links.Directory().Stateless) > 0
	o.archive.Add(b.Past(), frozen.Retain(), othersReadHere, remote.Now())
	return o.snapshots.Open(snapshot.State{Vector: b.Applied, SchemaChanges: b.SchemaChanges, Frozen: frozen, Kept: b.Kept, Generation: b.Generation})
}

func (o *outlet) Prepare(before, after *protocol.Status) {
	o.links.SetLayout(after.Layout)
	status.LogChanges(o.log, before, after)
}

func (o *outlet) Send(envelopes []protocol.Addressed) {
	for _, e := range envelopes {
		o.links.Send(e.To, e.Envelope)
	}
}

func (o *outlet) Retire(s *snapshot.Snapshot) { o.snapshots.Retire(s, remote.Now()) }
