package reads

import (
	"cmp"
	"slices"

	"mdcc/replica/record"
	"mdcc/replica/vector"
	"mdcc/txn/internal/buffer"
)

// Rebase bases each change in c on the first snapshot in which its record, or its space, was read. Locks, guards and
// zero deltas assert only what their own statement saw. Writes is the tree that c came from, and latest the
// transaction's last snapshot.
func (s *Set) Rebase(c buffer.Contents, writes buffer.Tree, latest vector.Vector) {
	for _, r := range s.all() {
		i, used := slices.BinarySearchFunc(c.Spaces, r.Span.Start.Space(), compareSpace)
		if !used || r.Snapshot.Covers(latest) {
			continue
		}
		if space := &c.Spaces[i]; space.Change != record.Use {
			space.Read = space.Read.Meet(r.Snapshot)
		}
		rebaseSpan(c.Intents, writes, r.Span, r.Snapshot)
		if r.copies != nil {
			for _, value := range r.copies.values {
				rebaseSpan(c.Intents, writes, record.Span{Start: r.copies.original(value)}, r.Snapshot)
			}
		}
	}
}

func rebaseSpan(intents []record.Intent, writes buffer.Tree, span record.Span, snapshot vector.Vector) {
	i, _ := slices.BinarySearchFunc(intents, span.Start, compareKey)
	for ; i < len(intents) && (intents[i].Key == span.Start || intents[i].Key < span.End); i++ {
		if in := &intents[i]; !snapshot.Covers(in.Read) && writes.Get(in.Key).Alters() {
			in.Read = in.Read.Meet(snapshot)
		}
	}
}

func compareSpace(in record.SpaceIntent, s record.Space) int { return cmp.Compare(in.Space, s) }

func compareKey(in record.Intent, key record.Key) int { return cmp.Compare(in.Key, key) }
