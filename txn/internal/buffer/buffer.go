// Package buffer holds what a transaction would commit: one option for each record, what it does to each space, and the
// spans that it clears. It reads no snapshot and talks to no node.
//
// A second option on a record is folded into the first, so that the one option has the effect and the conflicts of both.
// Two deltas become their sum. Where no delta will do, the buffer asks its caller for the record's value and writes that.
// Every option and space carries the snapshot that it is based on, and where two meet, the earlier counts.
//
// Nothing in a buffer is modified in place, so a Clone, which is what a savepoint or a view keeps, takes constant time.
// The buffer enforces the limits on a key, a value and a transaction. A write that is refused changes no record.
package buffer

import (
	"errors"
	"fmt"
	"slices"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
	"mdcc/txn/internal/txnerr"
)

// A Buffer is everything that a transaction would commit. The zero Buffer is empty.
type Buffer struct {
	// Schema is nil unless the transaction changes the schema. It is only kept here, so that a rollback undoes it with the writes.
	Schema SchemaChange

	writes Tree
	bytes  int
	spaces []space // sorted
	clear  []record.Span
}

// A SchemaChange is the catalog's account of what a transaction has done to the schema. It is never modified.
type SchemaChange interface{ IsSchemaChange() }

type space struct {
	record.SpaceIntent
	// redefinedAt is the transaction's count of changes just after it last defined or dropped the space, or 0.
	redefinedAt uint64
}

// Clone returns a buffer that later changes to b leave alone, and the other way round.
func (b *Buffer) Clone() Buffer {
	clone := *b
	clone.writes = b.writes.Clone()
	return clone
}

// Writes returns the options on records. The tree follows the buffer unless it is cloned.
func (b *Buffer) Writes() Tree { return b.writes }

// Bytes returns the size of the keys and values.
func (b *Buffer) Bytes() int { return b.bytes }

// Empty reports whether there is nothing to commit.
func (b *Buffer) Empty() bool { return len(b.spaces) == 0 }

// Alters reports whether committing would change a record or a space, and not only check or lock some.
func (b *Buffer) Alters() bool {
	for w := range b.writes.All {
		if w.Alters() {
			return true
		}
	}
	return b.Redefines()
}

// Redefines reports whether committing would define or drop a space.
func (b *Buffer) Redefines() bool {
	return slices.ContainsFunc(b.spaces, func(s space) bool { return s.Change != record.Use })
}

// Write takes over w, whose Read must be set. It calls current only if it has an option on the same record.
func (b *Buffer) Write(w *Write, current Getter) error {
	if err := b.Use(w.Key.Space(), w.Read); err != nil {
		return err
	}
	records, bytes := b.writes.Len()+1, b.bytes
	if earlier := b.writes.Get(w.Key); earlier != nil {
		if err := w.fold(earlier, current); err != nil {
			return err
		}
		records, bytes = records-1, bytes-earlier.size()
	}
	bytes += w.size()
	switch {
	case len(w.Key) > limits.KeyBytes:
		return fmt.Errorf("%w: a key of %d bytes is over the limit of %d", txnerr.ErrTooLarge, len(w.Key), limits.KeyBytes)
	case w.size()-len(w.Key) > limits.ValueBytes:
		return fmt.Errorf("%w: a row of %d bytes is over the limit of %d", txnerr.ErrTooLarge, w.size(), limits.ValueBytes)
	case bytes > limits.TxnBytes:
		return fmt.Errorf("%w: a transaction may write at most %d bytes", txnerr.ErrTooLarge, limits.TxnBytes)
	case records > limits.TxnRecords:
		return fmt.Errorf("%w: a transaction may write at most %d records", txnerr.ErrTooLarge, limits.TxnRecords)
	}
	b.writes.Set(w)
	b.bytes = bytes
	return nil
}

// Backdate bases the option on a key, which must have one, on no more than a snapshot has.
func (b *Buffer) Backdate(key record.Key, snapshot vector.Vector) {
	w := *b.writes.Get(key)
	w.Read = w.Read.Meet(snapshot)
	b.writes.Set(&w)
}

func (b *Buffer) find(s record.Space) (int, bool) {
	return slices.BinarySearchFunc(b.spaces, s, func(in space, s record.Space) int { return int(int64(in.Space) - int64(s)) })
}

// Uses reports whether the buffer has anything in a space.
func (b *Buffer) Uses(s record.Space) bool {
	_, found := b.find(s)
	return found
}

// Use lets the transaction commit only if a space has not been redefined since a snapshot.
func (b *Buffer) Use(s record.Space, read vector.Vector) error {
	if s == 0 || s > record.Reserved {
		return fmt.Errorf("space %d belongs to the replica", s)
	}
	switch i, found := b.find(s); {
	case !found:
		b.spaces = slices.Insert(slices.Clip(b.spaces), i, space{SpaceIntent: record.SpaceIntent{Space: s, Read: read}})
	case !read.Covers(b.spaces[i].Read):
		b.spaces = slices.Clone(b.spaces)
		b.spaces[i].Read = b.spaces[i].Read.Meet(read)
	}
	return nil
}

// Redefine defines or drops a space, as the transaction's change number at. The last definition counts, and a drop is final.
func (b *Buffer) Redefine(in record.SpaceIntent, at uint64) error {
	if err := b.Use(in.Space, in.Read); err != nil {
		return err
	}
	i, _ := b.find(in.Space)
	b.spaces = slices.Clone(b.spaces)
	s := &b.spaces[i]
	s.redefinedAt = at
	if s.Change != record.Drop {
		s.Change, s.Placement = in.Change, in.Placement
	}
	return nil
}

// RedefinedAt returns the number of the last change that defined or dropped a space, or 0.
func (b *Buffer) RedefinedAt(s record.Space) uint64 {
	if i, found := b.find(s); found {
		return b.spaces[i].redefinedAt
	}
	return 0
}

// Clear has the commit reclaim a span. Its space must be redefined by then.
func (b *Buffer) Clear(span record.Span, read vector.Vector) error {
	if err := b.Use(span.Start.Space(), read); err != nil {
		return err
	}
	b.clear = append(slices.Clip(b.clear), span)
	return nil
}

// Contents is a buffer in the form that a request has it. The caller may modify Intents and Spaces.
type Contents struct {
	Intents []record.Intent      // sorted by key
	Spaces  []record.SpaceIntent // sorted by space
	Clear   []record.Span
}

// Contents returns all that the buffer holds.
func (b *Buffer) Contents() (Contents, error) {
	for _, span := range b.clear {
		if b.RedefinedAt(span.Start.Space()) == 0 {
			return Contents{}, errors.New("a span was cleared in a space that the transaction does not define")
		}
	}
	c := Contents{Intents: make([]record.Intent, 0, b.writes.Len()), Spaces: make([]record.SpaceIntent, len(b.spaces)), Clear: b.clear}
	for w := range b.writes.All {
		c.Intents = append(c.Intents, w.Intent)
	}
	for i, s := range b.spaces {
		c.Spaces[i] = s.SpaceIntent
	}
	return c, nil
}
