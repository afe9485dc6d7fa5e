package txn_test

import (
	"fmt"
	"net"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/version"
	"mdcc/replica"
	"mdcc/replica/record"
	"mdcc/txn"
)

// A countingFS counts the bytes that go into Pebble's write-ahead logs, which every stored byte passes through once.
type countingFS struct {
	vfs.FS
	logged *atomic.Int64
}

type countingFile struct {
	vfs.File
	logged *atomic.Int64
}

func (fs countingFS) count(name string, f vfs.File, err error) (vfs.File, error) {
	if err != nil || !strings.HasSuffix(name, ".log") {
		return f, err
	}
	return countingFile{f, fs.logged}, nil
}

func (fs countingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := fs.FS.Create(name, category)
	return fs.count(name, f, err)
}

func (fs countingFS) ReuseForWrite(old, name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := fs.FS.ReuseForWrite(old, name, category)
	return fs.count(name, f, err)
}

func (f countingFile) Write(b []byte) (int, error) {
	f.logged.Add(int64(len(b)))
	return f.File.Write(b)
}

// openCounted starts one node in each region, in the newest format, and returns a DB on the first.
func openCounted(b *testing.B, regions int, logged *atomic.Int64) *txn.DB {
	var members []replica.Member
	var listeners []net.Listener
	for i := range regions {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		must(b, err)
		name := fmt.Sprint("r", i)
		members, listeners = append(members, replica.Member{Name: name, Region: name, Addr: l.Addr().String()}), append(listeners, l)
	}
	var nodes []*replica.Node
	for i, m := range members {
		n, err := replica.Open(replica.Config{Dir: b.TempDir(), Name: m.Name, Members: members, Listener: listeners[i], FS: countingFS{vfs.Default, logged}})
		must(b, err)
		b.Cleanup(func() { must(b, n.Close()) })
		nodes = append(nodes, n)
	}
	for _, n := range nodes {
		must(b, n.AwaitAll(b.Context()))
		for n.Format() < version.Newest {
			time.Sleep(time.Millisecond)
		}
	}
	return txn.New(nodes[0])
}

// BenchmarkWriteSet reports what one byte of keys and values costs each of five nodes, on average, in memory that is
// allocated and in bytes that are stored. The row itself accounts for 1 of those stored.
func BenchmarkWriteSet(b *testing.B) {
	const regions = 5
	for _, shape := range []struct{ rows, bytes int }{{3, 100}, {1000, 200}, {16, 64 << 10}} {
		b.Run(fmt.Sprintf("%dx%dB", shape.rows, shape.bytes), func(b *testing.B) {
			var logged atomic.Int64
			db, value := openCounted(b, regions, &logged), record.Value{Bytes: make([]byte, shape.bytes)}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			logged.Store(0)
			payload, next := 0, 0
			b.ReportAllocs()
			for b.Loop() {
				tx := db.Begin(txn.ReadCommitted)
				for range shape.rows {
					next++
					must(b, tx.Put(key(fmt.Sprintf("%09d", next)), value))
				}
				payload += tx.Bytes()
				must(b, tx.Commit(b.Context()))
			}
			must(b, db.CatchUp(b.Context()))
			runtime.ReadMemStats(&after)
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(payload*regions), "allocated/B")
			b.ReportMetric(float64(logged.Load())/float64(payload*regions), "stored/B")
		})
	}
}
