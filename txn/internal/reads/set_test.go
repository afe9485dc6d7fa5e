package reads

import (
	"slices"
	"testing"

	"mdcc/internal/limits"
	"mdcc/replica/record"
	"mdcc/replica/vector"
	"mdcc/txn/internal/buffer"
)

func key(name string) record.Key { return record.NewKey(20, []byte(name), 1) }

func at(seq uint64) vector.Vector { return vector.Vector{{Log: 1, Seq: seq}} }

// bases returns the snapshots that a delete of a, a guard of b and a delete of c end up with, if made in snapshot 9.
func bases(t *testing.T, s *Set) (seqs []uint64) {
	t.Helper()
	var b buffer.Buffer
	for _, o := range []record.Option{{Key: key("a")}, {Key: key("b"), Kind: record.KindGuard}, {Key: key("c")}} {
		if err := b.Write(&buffer.Write{Intent: record.Intent{Option: o, Read: at(9)}}, nil); err != nil {
			t.Fatal(err)
		}
	}
	c, err := b.Contents()
	if err != nil {
		t.Fatal(err)
	}
	s.Rebase(c, b.Writes(), at(9))
	for _, in := range c.Intents {
		seqs = append(seqs, in.Read.At(1))
	}
	return seqs
}

func TestChangesAreBasedOnTheirFirstReads(t *testing.T) {
	var s Set
	s.Note(record.Span{Start: key("a"), End: key("c")}, at(2))
	mark := s.Mark()
	s.Note(record.Span{Start: key("c")}, at(3))
	if got := bases(t, &s); !slices.Equal(got, []uint64{2, 9, 3}) {
		t.Errorf("got %v", got)
	}
	s.Undo(mark)
	if got := bases(t, &s); !slices.Equal(got, []uint64{2, 9, 9}) {
		t.Errorf("after an undo: got %v", got)
	}
	for range limits.TrackedReads {
		s.Note(record.Span{Start: key("z")}, at(4))
	}
	if _, exact := s.Since(mark); exact || !slices.Equal(bases(t, &s), []uint64{2, 9, 2}) {
		t.Errorf("past the limit: got %v, and exact is %v", bases(t, &s), exact)
	}
}
