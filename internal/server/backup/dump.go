package backup

import (
	"context"
	"io"
	"maps"
	"slices"
	"time"

	"mdcc/internal/version"
	"mdcc/replica"
	"mdcc/replica/record"
)

// A backup treats these spaces differently from the rest.
const (
	catalogSpace record.Space = 1
	// advisorySpace has locks, which belong to sessions that a restored cluster will not have.
	advisorySpace record.Space = 3
	markerSpace   record.Space = 5
)

var everything = record.Span{Start: record.PrefixSpan(1, nil).Start, End: record.PrefixSpan(record.Reserved, nil).End}

func included(s record.Space) bool {
	return s >= 1 && s <= record.Reserved && s != advisorySpace && s != markerSpace
}

// Dump writes a snapshot of the given region as a backup.
func Dump(ctx context.Context, out io.Writer, snapshot *replica.Snapshot, region string) error {
	it := snapshot.Range(everything, false)
	defer it.Close()
	return dump(ctx, out, snapshot, Header{Region: region}, it)
}

// DumpShare writes, in the form of a backup, the node's own records of some shards, and those that every node has.
func DumpShare(ctx context.Context, out io.Writer, snapshot *replica.Snapshot, region string, shards record.ShardSet) error {
	it, err := snapshot.OwnRange(everything, shards)
	if err != nil {
		return err
	}
	defer it.Close()
	return dump(ctx, out, snapshot, Header{Region: region, Share: true}, it)
}

func dump(ctx context.Context, out io.Writer, snapshot *replica.Snapshot, h Header, it *replica.Iterator) error {
	if _, restoring, err := snapshot.Get(ctx, markerKey); err != nil {
		return err
	} else if restoring {
		return ErrRestoring
	}
	spaces, err := snapshot.Spaces(ctx)
	if err != nil {
		return err
	}
	h.Taken, h.Version, h.Format = time.Now().UTC().Truncate(time.Second), version.String(), snapshot.Format()
	for _, id := range slices.Sorted(maps.Keys(spaces)) {
		if included(id) {
			h.Spaces = append(h.Spaces, Space{id, spaces[id].Classic, spaces[id].Home})
		}
	}
	w, err := newWriter(out, h)
	if err != nil {
		return err
	}
	for it.Next(ctx) {
		if included(it.Key().Space()) {
			if err := w.record(it.Key(), it.Value()); err != nil {
				return err
			}
		}
	}
	if err := it.Err(); err != nil {
		return err
	}
	return w.finish()
}
