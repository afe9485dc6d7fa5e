package disk

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
)

func openOn(t testing.TB, fs vfs.FS) *Disk {
	d, err := Open(fs, "store", slog.New(slog.DiscardHandler), func(err error) { t.Error(err) })
	must(err)
	return d
}

func row(g state.Generation, i int) []byte { return g.RecordRow(record.Key(fmt.Sprintf("%06d", i))) }

func expectRow(t *testing.T, r state.Reader, key []byte, want string) {
	t.Helper()
	got := ""
	r.Get(key, func(value []byte) { got = string(value) })
	if got != want {
		t.Fatalf("%q is %.20q, want %.20q", key, got, want)
	}
}

func (d *Disk) awaitRefill() {
	for must(d.Commit()()); d.keys.refill != nil; runtime.Gosched() {
		must(d.Commit()())
	}
}

// TestEveryStateKeepsItsRows reads old and new states in turn, through rows that are kept and filters that are replaced.
func TestEveryStateKeepsItsRows(t *testing.T) {
	type held struct {
		*Frozen
		rows map[string]string
	}
	const keys = 60
	r, fs, rows := rand.New(rand.NewPCG(1, 0)), vfs.NewMem(), map[string]string{}
	pick := func() []byte { return row(state.Generation(r.IntN(2)), r.IntN(keys)) }
	clearRange := func(d *Disk, start, end []byte) {
		d.DeleteRange(start, end)
		maps.DeleteFunc(rows, func(k, _ string) bool { return string(start) <= k && k < string(end) })
	}
	for range 3 {
		d := openOn(t, fs)
		var states []held
		for step := range 3000 {
			switch key, dice := pick(), r.IntN(200); {
			case dice < 100:
				rows[string(key)] = fmt.Sprint(step)
				d.Set(key, fmt.Append(nil, step))
			case dice < 140:
				delete(rows, string(key))
				d.Delete(key)
			case dice == 140:
				g, first := state.Generation(r.IntN(2)), r.IntN(keys)
				clearRange(d, row(g, first), row(g, first+9))
			case dice == 141:
				clearRange(d, row(0, 0)[:5], row(1, 0)[:5])
			default:
				must(d.Commit()())
				if d.keys.refill == nil && dice < 150 {
					d.keys.begin(d.db, 0)
				}
				states = append(states, held{d.Snapshot(), maps.Clone(rows)})
				if len(states) > 30 {
					states[0].Close()
					states = states[1:]
				}
			}
			for _, s := range states {
				key := pick()
				expectRow(t, s, key, s.rows[string(key)])
				expectRow(t, d, key, rows[string(key)])
			}
		}
		for _, s := range states {
			s.Close()
		}
		must(d.Commit()())
		must(d.Close())
	}
}

func TestTheFilterGrowsWithTheStore(t *testing.T) {
	const keys = 60_000
	fs := vfs.NewMem()
	for run := range 2 {
		d := openOn(t, fs)
		for i := 0; run == 0 && i < keys; i++ {
			d.Set(row(0, i), []byte("v"))
			if i%1000 == 0 {
				must(d.Commit()())
			}
		}
		d.awaitRefill()
		passed := 0
		for i := range keys {
			if !d.keys.current.mayHave(hashOf(row(0, i))) {
				t.Fatalf("run %d: the filter lacks key %d", run, i)
			} else if d.keys.current.mayHave(hashOf(row(1, i))) {
				passed++
			}
		}
		if passed > keys/20 {
			t.Errorf("run %d: %d of %d absent keys pass", run, passed, keys)
		}
		must(d.Close())
	}
}

func TestTheRowCacheIsBounded(t *testing.T) {
	var r rowCache
	value := []byte(strings.Repeat("v", limits.CachedRowBytes-100))
	for i := range 3 * limits.RowCacheBytes / len(value) {
		r.offer(hashOf(row(0, i)), append(row(0, i), value...), len(row(0, i)), 0)
	}
	held := 0
	for i := range r.slots {
		held += len(r.slots[i].row)
	}
	if held > limits.RowCacheBytes || held < limits.RowCacheBytes/2 {
		t.Errorf("it holds %d bytes", held)
	}
}
