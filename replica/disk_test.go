package replica

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"mdcc/replica/record"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// startAll runs a node on each file system, and waits until all have met.
func startAll(t *testing.T, disks ...vfs.FS) (nodes []*Node) {
	t.Helper()
	var members []Member
	var listeners []net.Listener
	for i := range disks {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		name := string(rune('a' + i))
		members, listeners = append(members, Member{Name: name, Region: name, Addr: l.Addr().String()}), append(listeners, l)
	}
	for i, fs := range disks {
		n, err := Open(Config{Dir: "data", Name: members[i].Name, Members: members, Listener: listeners[i], FS: fs})
		must(t, err)
		t.Cleanup(func() { _ = n.Close() })
		nodes = append(nodes, n)
	}
	for _, n := range nodes {
		must(t, n.AwaitAll(t.Context()))
	}
	return nodes
}

func row(i int) record.Key { return record.NewKey(1, fmt.Appendf(nil, "%06d", i), 6) }

// insert writes row i, and reports whether that was acknowledged.
func insert(ctx context.Context, n *Node, i int) bool {
	s, err := n.Snapshot()
	if err != nil {
		return false
	}
	defer s.Release()
	results, err := n.Submit(ctx, &record.Request{
		Ticket: n.Ticket(), Spaces: []record.SpaceIntent{{Space: 1, Read: s.Vector()}},
		Intents: record.NewIntents([]record.Intent{{Option: record.Option{Key: row(i), Value: &record.Value{}}, Read: s.Vector()}}),
	})
	if err != nil {
		return false
	}
	select {
	case res := <-results:
		return res.Outcome == record.Committed
	case <-n.Done():
		return false
	}
}

func expectRows(t *testing.T, n *Node, rows int) {
	t.Helper()
	must(t, n.Barrier(t.Context()))
	s, err := n.Snapshot()
	must(t, err)
	defer s.Release()
	for i := range rows {
		_, exists, err := s.Get(t.Context(), row(i))
		must(t, err)
		if !exists {
			t.Fatalf("row %d was acknowledged and is lost at %s", i, n.Region())
		}
	}
}

func isSync(op errorfs.Op) bool {
	return op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData
}

// TestPowerCut cuts the power of all regions at the k-th sync of the run, for each k.
func TestPowerCut(t *testing.T) {
	const rows = 3
	for _, regions := range []int{1, 3} {
		for k, reached := int64(1), true; reached; k++ {
			t.Run(fmt.Sprintf("%d regions, sync %d", regions, k), func(t *testing.T) {
				var mu sync.Mutex // no sync begins while the disks are being cloned
				var syncs, acknowledged atomic.Int64
				var disks, clones []vfs.FS
				var mems []*vfs.MemFS
				var durable int
				syncs.Store(-1 << 40)
				for range regions {
					mem := vfs.NewCrashableMem()
					mems, disks = append(mems, mem), append(disks, errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
						if !isSync(op) {
							return nil
						}
						mu.Lock()
						defer mu.Unlock()
						if syncs.Add(1) == k {
							time.Sleep(5 * time.Millisecond) // long enough for an answer that does not wait for this sync
							durable = int(acknowledged.Load())
							for _, mem := range mems {
								clones = append(clones, mem.CrashClone(vfs.CrashCloneCfg{}))
							}
						}
						return nil
					})))
				}
				nodes := startAll(t, disks...)
				syncs.Store(0)
				for i := range rows {
					if !insert(t.Context(), nodes[i%regions], i) {
						t.Fatalf("row %d was not committed", i)
					}
					acknowledged.Add(1)
				}
				for _, n := range nodes {
					must(t, n.Close())
				}
				reached = clones != nil
				if reached {
					for _, n := range startAll(t, clones...) {
						expectRows(t, n, durable)
					}
				}
			})
			reached = reached && !t.Failed()
		}
	}
}

// TestAFailingDisk fills or breaks one node's disk under load.
func TestAFailingDisk(t *testing.T) {
	for _, c := range []struct {
		name  string
		fails func(errorfs.Op) bool
		err   error
	}{
		{"full", func(op errorfs.Op) bool { return op.Kind == errorfs.OpFileWrite }, syscall.ENOSPC},
		{"failing sync", isSync, syscall.EIO},
	} {
		t.Run(c.name, func(t *testing.T) {
			var broken atomic.Bool
			mems := []*vfs.MemFS{vfs.NewCrashableMem(), vfs.NewCrashableMem(), vfs.NewCrashableMem()}
			nodes := startAll(t, errorfs.Wrap(mems[0], errorfs.InjectorFunc(func(op errorfs.Op) error {
				if broken.Load() && c.fails(op) {
					return c.err
				}
				return nil
			})), mems[1], mems[2])
			rows := 0
			for ; insert(t.Context(), nodes[0], rows); rows++ {
				if rows > 5 {
					t.Fatal("a commit was acknowledged that the disk did not take")
				}
				broken.Store(rows == 5)
			}
			if err := nodes[0].Close(); !errors.Is(err, c.err) || !strings.Contains(err.Error(), "stopped voting") {
				t.Errorf("the node stopped with %v", err)
			}
			if !insert(t.Context(), nodes[1], rows) {
				t.Fatal("the other two do not go on")
			}
			var clones []vfs.FS
			for i, mem := range mems {
				_ = nodes[i].Close()
				clones = append(clones, mem.CrashClone(vfs.CrashCloneCfg{}))
			}
			for _, n := range startAll(t, clones...) {
				expectRows(t, n, rows+1)
			}
		})
	}
}
