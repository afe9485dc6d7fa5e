package past

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"mdcc/internal/version"
	"mdcc/replica/internal/layout"
	"mdcc/replica/internal/message"
	"mdcc/replica/internal/state"
	"mdcc/replica/record"
	"mdcc/replica/vector"
)

// A mapDisk counts its frozen states that are open.
type mapDisk struct {
	rows map[string][]byte
	open *int
}

func (d mapDisk) Reserve(key []byte, size int) []byte {
	d.Set(key, make([]byte, size))
	return d.rows[string(key)]
}

func (d mapDisk) Format() version.Format { return version.Newest }

func (d mapDisk) Set(key, value []byte) { d.rows[string(key)] = value }
func (d mapDisk) Delete(key []byte)     { delete(d.rows, string(key)) }
func (d mapDisk) Close()                { *d.open-- }
func (d mapDisk) Written() bool         { return true }
func (d mapDisk) Freeze() state.Frozen  { return d.freeze() }

func (d mapDisk) freeze() mapDisk {
	*d.open++
	return mapDisk{maps.Clone(d.rows), d.open}
}

func (d mapDisk) Get(key []byte, found func([]byte)) {
	if value, ok := d.rows[string(key)]; ok {
		found(value)
	}
}

func (d mapDisk) keys(start, end []byte) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(d.rows)), func(k string) bool { return k < string(start) || k >= string(end) })
}

func (d mapDisk) DeleteRange(start, end []byte) {
	for _, k := range d.keys(start, end) {
		delete(d.rows, k)
	}
}

func (d mapDisk) Scan(start, end []byte, visit func(key, value []byte) bool) {
	_ = slices.ContainsFunc(d.keys(start, end), func(k string) bool { return !visit([]byte(k), d.rows[k]) })
}

func (d mapDisk) ScanBackward(start, end []byte, visit func(key, value []byte) bool) {
	keys := d.keys(start, end)
	slices.Reverse(keys)
	_ = slices.ContainsFunc(keys, func(k string) bool { return !visit([]byte(k), d.rows[k]) })
}

// A node executes entries on a real store, which is what views are held to.
type node struct {
	disk    mapDisk
	store   *state.Store
	history History
	done    map[message.AttemptID]bool
	batch   []message.Entry
	now     time.Duration
}

func newNode(t *testing.T, l Limits) *node {
	lone, err := layout.Found([]layout.Node{{Name: "a", Region: "a"}})
	if err != nil {
		t.Fatal(err)
	}
	n := &node{disk: mapDisk{map[string][]byte{}, new(int)}, history: History{Limits: l}, done: map[message.AttemptID]bool{}}
	n.store = state.Open(n.disk, state.Identity{Layout: lone})
	n.flush()
	return n
}

func (n *node) apply(e message.Entry) {
	if n.done[e.Attempt] {
		e.Proposal = nil
	} else {
		for _, o := range e.Proposal.All {
			n.store.Execute(o, e.Position)
		}
		for _, span := range e.Proposal.Clear {
			n.store.Clear(span)
		}
	}
	n.done[e.Attempt], n.batch, n.store.Applied = true, append(n.batch, e), n.store.Applied.With(e.Position)
}

func (n *node) flush() {
	n.store.Flush()
	n.now += time.Millisecond
	n.history.Add(n.now, Batch{Applied: n.store.Applied, Kept: record.AllShards, Commits: n.batch}, n.disk.freeze())
	n.batch = nil
}

const table, keys = record.FirstTable, 30

func key(i int) record.Key { return record.NewKey(table, []byte{byte(i)}, 1) }

func show(k record.Key, v *record.Value) string {
	return fmt.Sprintf("%v=%s/%v/%v", k, v.Bytes, v.Counter, v.Amount)
}

// randomLogs returns entries of three logs in an order that they can be applied in, and some transactions twice.
// A transaction has seen every earlier one that it does not commute with.
func randomLogs(r *rand.Rand) (entries []message.Entry) {
	var seen [3]vector.Vector
	conflict := func(a, b *message.Proposal) bool {
		for _, o := range a.All {
			if i, shared := b.Find(o.Key); shared && !o.Kind.Commutes(b.Option(i).Kind) {
				return true
			}
		}
		return len(a.Clear)+len(b.Clear) > 0
	}
	for seq := range uint64(60) {
		p, log := &message.Proposal{ID: message.AttemptID{Seq: seq + 1}}, r.IntN(len(seen))
		var options []record.Option
		for i := r.IntN(keys); i < keys && len(options) < 3; i += 1 + r.IntN(keys/2) {
			options = append(options, []record.Option{
				{Key: key(i)}, {Key: key(i), Value: &record.Value{Bytes: fmt.Append(nil, seq)}}, {Key: key(i), Kind: record.KindGuard},
				{Key: key(i), Kind: record.KindDelta}, {Key: key(i), Kind: record.KindDelta, Delta: &record.Delta{Amount: record.AmountOf(1 << (seq % 40))}},
			}[min(r.IntN(8), 4)])
		}
		p.Writes = record.NewWriteSet(options)
		if start := r.IntN(keys); r.IntN(30) == 0 {
			p.Clear = []record.Span{record.NewSpan(table, []byte{byte(start)}, []byte{byte(start + 5)})}
		}
		for _, e := range entries {
			if conflict(p, e.Proposal) || r.IntN(40) == 0 {
				p.Seen = p.Seen.Join(e.Deps.With(e.Position))
			}
		}
		for i := range 1 + r.IntN(4)/3 {
			log := (log + i) % len(seen)
			deps := seen[log].Join(p.Seen)
			at := vector.Position{Log: vector.NodeID(log), Seq: deps.At(vector.NodeID(log)) + 1}
			entries, seen[log] = append(entries, message.Entry{Position: at, Deps: deps, Attempt: p.ID, Committed: true, Proposal: p}), deps.With(at)
		}
	}
	return entries
}

// applyAll applies entries in a random order that keeps to their dependencies.
func (n *node) applyAll(r *rand.Rand, entries []message.Entry, after func()) {
	for entries = slices.Clone(entries); len(entries) > 0; {
		if i := r.IntN(len(entries)); n.store.Applied.Covers(entries[i].Deps) {
			n.apply(entries[i])
			entries = slices.Delete(entries, i, i+1)
			after()
		}
	}
}

func scanAll(v *View, s Scan) (all []string) {
	for s.Span.Start < s.Span.End {
		var rows []Row
		rows, s.Span = v.Page(s)
		for _, r := range rows {
			all = append(all, show(r.Key, r.Value))
		}
	}
	if s.Backward {
		slices.Reverse(all)
	}
	return all
}

func TestEveryStateOfAnotherNodeIsServed(t *testing.T) {
	overlaid := 0
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		entries := randomLogs(r)
		server := newNode(t, Limits{Recent: 3, Every: 5 * time.Millisecond, For: time.Hour, Bytes: 1 << 20, Commits: 1000})
		server.applyAll(r, entries, func() {
			if r.IntN(2) == 0 {
				server.flush()
			}
		})
		server.flush()
		reader := newNode(t, Limits{})
		reader.applyAll(r, entries, func() {
			view := server.history.At(reader.store.Applied)
			defer view.Close()
			overlaid += len(view.commits)
			first, end := r.IntN(keys/3), keys-r.IntN(keys/3)
			scan := Scan{
				Span: record.NewSpan(table, []byte{byte(first)}, []byte{byte(end)}), Parts: Parts(r.Uint32() | r.Uint32()),
				Backward: r.IntN(2) == 0, Rows: 1 + r.IntN(6), Bytes: 1 + r.IntN(60),
			}
			var want []string
			for i := first; i < end; i++ {
				got, value := view.Get(key(i)), reader.store.Record(key(i)).Value
				if (got == nil) != (value == nil) || got != nil && show("", got) != show("", value) {
					t.Fatalf("seed %d, at %v: %v is %+v, want %+v", seed, reader.store.Applied, key(i), got, value)
				} else if value != nil && scan.Parts&PartOf(key(i)) != 0 {
					want = append(want, show(key(i), value))
				} else if value == nil {
					gap := view.Gap(key(i))
					for other := range keys {
						if inside := gap.Contains(key(other)); inside && reader.store.Record(key(other)).Value != nil || !inside && other == i {
							t.Fatalf("seed %d, at %v: the gap %q around %v is wrong about %v", seed, reader.store.Applied, gap, key(i), key(other))
						}
					}
				}
			}
			if got := scanAll(view, scan); !slices.Equal(got, want) {
				t.Fatalf("seed %d, at %v: %+v gives\n%v, want\n%v", seed, reader.store.Applied, scan, got, want)
			}
		})
		server.history.Clear()
		if *server.disk.open != 0 {
			t.Fatalf("seed %d: %d states were left open", seed, *server.disk.open)
		}
	}
	if overlaid == 0 {
		t.Error("no view had a commit over its base")
	}
}

func put(log vector.NodeID, seq uint64, k record.Key, bytes int) message.Entry {
	p := &message.Proposal{Writes: record.NewWriteSet([]record.Option{{Key: k, Value: &record.Value{Bytes: make([]byte, bytes)}}}), Shards: k.Shard().Set()}
	return message.Entry{Position: vector.Position{Log: log, Seq: seq}, Attempt: message.AttemptID{Coordinator: log, Seq: seq}, Committed: true, Proposal: p}
}

func TestWhatCannotBeServedIsRefused(t *testing.T) {
	a1, b1 := vector.Vector{{Log: 0, Seq: 1}}, vector.Vector{{Log: 1, Seq: 1}}
	roomy := Limits{Recent: 4, For: time.Second, Bytes: 1 << 20, Commits: 10}
	for name, c := range map[string]struct {
		limits Limits
		then   func(*node)
		b1     bool // whether the vector is served that the node was never at
	}{
		"within the limits": {roomy, func(*node) {}, true},
		"too large":         {Limits{Recent: 4, For: time.Second, Bytes: 1000, Commits: 10}, func(*node) {}, false},
		"too many":          {Limits{Recent: 4, For: time.Second, Bytes: 1 << 20, Commits: 1}, func(*node) {}, false},
		"too old":           {roomy, func(n *node) { n.history.Trim(n.now + time.Second) }, false},
		"skipped by a copy": {roomy, func(n *node) { n.history.Add(n.now, Batch{Applied: n.store.Applied, Skipped: true}, n.disk.freeze()) }, false},
	} {
		n := newNode(t, c.limits)
		for _, e := range []message.Entry{put(0, 1, key(0), 1), put(1, 1, key(1), 2000)} {
			n.apply(e)
			n.flush()
		}
		c.then(n)
		if (n.history.At(b1) != nil) != c.b1 {
			t.Errorf("%s: served is not %v", name, c.b1)
		}
		if n.history.At(a1.Join(b1)) == nil || n.history.At(vector.Vector{{Log: 0, Seq: 2}}) != nil {
			t.Errorf("%s: it must serve its latest state, and none beyond", name)
		}
	}
}

func TestAStubLeavesItsShardsOut(t *testing.T) {
	n, stub := newNode(t, DefaultLimits), put(1, 1, key(1), 1)
	stub.Proposal = state.Stub(stub.Proposal)
	n.apply(put(0, 1, key(0), 1))
	n.apply(stub)
	n.flush()
	if got, want := n.history.At(vector.Vector{stub.Position}).Parts(), All&^PartOf(key(1)); got != want {
		t.Errorf("the view has %x, want %x", got, want)
	}
}
