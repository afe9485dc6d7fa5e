package disk

import (
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
)

func TestReusedIteratorsKeepToTheirStateAndAreAllClosed(t *testing.T) {
	d := openOn(t, vfs.NewMem())
	var states []*Frozen
	for i := range 2 * limits.SpareIterators {
		d.Set([]byte{byte(i)}, nil)
		must(d.Commit()())
		states = append(states, d.Snapshot())
	}
	for range 40 {
		for last, f := range states {
			for first := range last + 1 {
				rows := 0
				f.Scan([]byte{byte(first)}, []byte{2 * limits.SpareIterators}, func(_, _ []byte) bool { rows++; return true })
				if rows != last+1-first {
					t.Fatalf("state %d has %d rows from %d on", last, rows, first)
				}
			}
		}
	}
	for _, f := range states {
		f.Close()
	}
	if err := d.Close(); err != nil {
		t.Error(err)
	}
}
