package prepared

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"mdcc/internal/limits"
	"mdcc/planner/engine/internal/script"
	"mdcc/sql/sqlerr"
)

func TestASnapshotKeepsItsStatements(t *testing.T) {
	s := NewSet(nil)
	if err := s.Add("a", &Statement{}); err != nil {
		t.Fatal(err)
	}
	before := s.Snapshot()
	s.Remove("a")
	if err := errors.Join(s.Add("b", &Statement{}), s.Add("", &Statement{}), s.Add("", &Statement{})); err != nil {
		t.Fatal(err)
	}
	if err := s.Add("b", &Statement{}); !sqlerr.Is(err, sqlerr.DuplicatePreparedStatement) {
		t.Errorf("a second b: got %v", err)
	}
	if _, err := before.Get(""); err == nil || !slices.Equal(before.Names(), []string{"a"}) || !slices.Equal(s.Names(), []string{"b"}) {
		t.Errorf("the snapshot has %v, and the set %v", before.Names(), s.Names())
	}
}

func TestOnlyALargeSetMindsShortMemory(t *testing.T) {
	short := errors.New("short")
	s := NewSet(func() error { return short })
	large := &Statement{Command: script.Command{Source: strings.Repeat(" ", limits.ShortMemoryBytes)}}
	if small, large := s.Add("small", &Statement{}), s.Add("large", large); small != nil || !errors.Is(large, short) {
		t.Errorf("got %v and %v", small, large)
	}
}
