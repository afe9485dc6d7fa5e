package txn

import (
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A read is a span, or one key if the span has no end, and the snapshot that it was read in.
type read struct {
	span     record.Span
	snapshot vector.Vector
}

// A readSet remembers when a transaction first saw each record. Reading only appends;
// the work of matching reads to writes is left to the commit.
type readSet struct {
	reads []*read
	bytes int // of the keys noted since it was last coarsened
}

func (rs *readSet) note(span record.Span, snapshot vector.Vector) *read {
	if rs.bytes += len(span.Start) + len(span.End); len(rs.reads) >= limits.TrackedReads || rs.bytes > limits.TrackedReadBytes {
		rs.coarsen()
	}
	r := &read{span, snapshot}
	rs.reads = append(rs.reads, r)
	return r
}

// coarsen replaces the reads by one for each space, in its earliest snapshot.
func (rs *readSet) coarsen() {
	var coarse []*read
	spaces := map[record.Space]*read{}
	for _, r := range rs.reads {
		s := r.span.Start.Space()
		if spaces[s] == nil {
			spaces[s] = &read{record.PrefixSpan(s, nil), r.snapshot}
			coarse = append(coarse, spaces[s])
		}
		backdate(&spaces[s].snapshot, r.snapshot)
	}
	rs.reads, rs.bytes = coarse, 0
}

// backdate keeps what two snapshots both have. That is the earlier, unless a stateless node lost its host between them.
func backdate(v *vector.Vector, other vector.Vector) { *v = v.Meet(other) }

// rebase bases each change in req on the first snapshot in which its record, or its space, was read.
// Guards and zero deltas assert only what their own statement saw.
func (rs *readSet) rebase(req *record.Request, latest vector.Vector) {
	for _, r := range rs.reads {
		if r.snapshot.Covers(latest) {
			continue
		}
		if i, found := findSpace(req.Spaces, r.span.Start.Space()); found && req.Spaces[i].Change != record.Use {
			backdate(&req.Spaces[i].Read, r.snapshot)
		}
		i, _ := slices.BinarySearchFunc(req.Intents, r.span.Start, compareKey)
		for ; i < len(req.Intents) && (req.Intents[i].Key == r.span.Start || req.Intents[i].Key < r.span.End); i++ {
			if in := &req.Intents[i]; in.Changes() {
				backdate(&in.Read, r.snapshot)
			}
		}
	}
}
