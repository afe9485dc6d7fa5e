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
	copies   *copies // set if the span's records are copies of others
}

// copies are the values in a range that stood in for other records, as an index's entries do for their rows.
// Those records count as read too. Their keys are worked out only if the commit needs them.
type copies struct {
	values   [][]byte
	original func(value []byte) record.Key
}

// A readSet remembers when a transaction first saw each record. Reading only appends;
// the work of matching reads to writes is left to the commit.
type readSet struct {
	reads []*read
	// count and bytes measure what has been noted since the set was last coarsened.
	count, bytes int
	// keys has the single keys that a serializable transaction read before then.
	keys     keySet
	counters counterReads
	// moved has the spaces that count as read through Moved. They are older than any other read of theirs.
	moved []*read
}

func (rs *readSet) all() []*read {
	if rs.moved == nil {
		return rs.reads
	}
	return slices.Concat(rs.moved, rs.reads)
}

// note adds a read to the transaction's set.
func (t *Txn) note(span record.Span, snapshot vector.Vector) *read {
	t.makeRoom(len(span.Start) + len(span.End))
	r := &read{span: span, snapshot: snapshot}
	t.reads.reads = append(t.reads.reads, r)
	return r
}

// noteCopy adds a value to a read of copies.
func (t *Txn) noteCopy(r *read, value []byte) {
	t.makeRoom(len(value))
	if r.copies != nil {
		r.copies.values = append(r.copies.values, value)
	}
}

func (t *Txn) makeRoom(bytes int) {
	rs := &t.reads
	rs.count, rs.bytes = rs.count+1, rs.bytes+bytes
	if rs.count > limits.TrackedReads || rs.bytes > limits.TrackedReadBytes {
		rs.coarsen(t.GuardsReads())
	}
}

// coarsen replaces the reads by one for each space, in its earliest snapshot, which conflicts with all that they did.
// Guards are the exception: that of a range does not notice a writer at a lower level, so with keepKeys keys stay keys.
func (rs *readSet) coarsen(keepKeys bool) {
	var coarse []*read
	spaces := map[record.Space]*read{}
	for _, r := range rs.reads {
		s := r.span.Start.Space()
		if keepKeys && r.span.End == "" && isTable(s) {
			rs.keys.add(r.span.Start)
			continue
		}
		if spaces[s] == nil {
			spaces[s] = &read{span: record.PrefixSpan(s, nil), snapshot: r.snapshot}
			coarse = append(coarse, spaces[s])
		}
		backdate(&spaces[s].snapshot, r.snapshot)
		r.copies = nil // the whole space covers whatever its iterator has yet to return
	}
	rs.reads, rs.count, rs.bytes = coarse, 0, 0
}

// backdate keeps what two snapshots both have. That is the earlier, unless a stateless node lost its host between them.
func backdate(v *vector.Vector, other vector.Vector) { *v = v.Meet(other) }

// rebase bases each change in req on the first snapshot in which its record, or its space, was read.
// Locks, guards and zero deltas assert only what their own statement saw.
func (t *Txn) rebase(req *record.Request) {
	latest := t.snapshot.Vector()
	for _, r := range t.reads.all() {
		space, used := findSpace(req.Spaces, r.span.Start.Space())
		if !used || r.snapshot.Covers(latest) {
			continue
		}
		if req.Spaces[space].Change != record.Use {
			backdate(&req.Spaces[space].Read, r.snapshot)
		}
		t.rebaseSpan(req.Intents, r.span, r.snapshot)
		if r.copies != nil {
			for _, value := range r.copies.values {
				t.rebaseSpan(req.Intents, record.Span{Start: r.copies.original(value)}, r.snapshot)
			}
		}
	}
}

func (t *Txn) rebaseSpan(intents []record.Intent, span record.Span, snapshot vector.Vector) {
	i, _ := slices.BinarySearchFunc(intents, span.Start, compareKey)
	for ; i < len(intents) && (intents[i].Key == span.Start || intents[i].Key < span.End); i++ {
		if in := &intents[i]; !snapshot.Covers(in.Read) && t.buffer.writes.get(in.Key).changes() {
			backdate(&in.Read, snapshot)
		}
	}
}

// Note counts a record as read, when the caller has learned of its value from another in the same space.
func (v *View) Note(key record.Key) {
	if v.err == nil && v.txn.isolation == ReadCommitted { // with one snapshot, every write is based on it already
		v.txn.note(record.Span{Start: key}, v.snapshot.Vector())
	}
}

// Note is View.Note, after a read in the present statement.
func (t *Txn) Note(key record.Key) { t.now().Note(key) }

// Moved says that the records of one space have been copied to another, under keys that may differ.
// If the transaction has read any of them, all the copies count as read since then.
func (t *Txn) Moved(from, to record.Space) {
	all := t.reads.all()
	i := slices.IndexFunc(all, func(r *read) bool { return r.span.Start.Space() == from })
	if _, own := findSpace(t.buffer.spaces, to); i >= 0 && !own {
		t.reads.moved = append(t.reads.moved, &read{span: record.PrefixSpan(to, nil), snapshot: all[i].snapshot})
	}
}

// Overtaken reports whether the transaction has written in a span on the basis of another snapshot than the view's.
// Only then can its writes lie over later commits, and the records that it reads there not fit together.
func (v *View) Overtaken(span record.Span) bool {
	return v.err != nil || v.writes.has(span, func(w *write) bool { return !w.Read.Covers(v.snapshot.Vector()) })
}

// Overtaken is View.Overtaken, after a read in the present statement.
func (t *Txn) Overtaken(span record.Span) bool { return t.now().Overtaken(span) }

// now returns a view that holds nothing, and is valid until the next write or statement.
func (t *Txn) now() *View {
	return &View{txn: t, snapshot: t.snapshot, writes: t.buffer.writes, unsettled: t.unsettled}
}
