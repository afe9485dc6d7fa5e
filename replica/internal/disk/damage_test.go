package disk

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
)

var quiet = slog.New(slog.DiscardHandler)

// valueOf is incompressible, and for one row large enough to go in a file apart.
func valueOf(i int) []byte {
	value := make([]byte, 100)
	if i == 1 {
		value = make([]byte, limits.InlineValueBytes)
	}
	_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(value)
	return value
}

func write(d *Disk, from, to int) {
	for i := from; i < to; i++ {
		d.Set(row(0, i), valueOf(i))
		must(d.Commit()())
	}
}

func expectWritten(t *testing.T, d *Disk, rows int) {
	t.Helper()
	for i := range rows {
		var got []byte
		d.Get(row(0, i), func(value []byte) { got = slices.Clone(value) })
		if !bytes.Equal(got, valueOf(i)) {
			t.Fatalf("row %d is lost or wrong", i)
		}
	}
}

// files is a store, by the names of its files.
type files map[string][]byte

func filesOf(fs vfs.FS) files {
	names, err := fs.List("store")
	must(err)
	all := files{}
	for _, name := range names {
		if name != "LOCK" {
			all[name], err = readFile(fs, "store/"+name, 1<<30)
			must(err)
		}
	}
	return all
}

func (all files) mount() vfs.FS {
	fs := vfs.NewMem()
	must(fs.MkdirAll("store", 0o700))
	for name, data := range all {
		must(replaceFile(fs, "store", name, slices.Clone(data)))
	}
	return fs
}

// with returns the store with other contents in a file, or without the file if they are nil.
func (all files) with(name string, data []byte) files {
	changed := maps.Clone(all)
	changed[name] = data
	if data == nil {
		delete(changed, name)
	}
	return changed
}

func flipped(data []byte, at int) []byte {
	data = slices.Clone(data)
	data[at] ^= 0x10
	return data
}

// killedStore has tables of two runs, a large value, and rows that are only in the log.
func killedStore(t *testing.T) (_ files, rows int) {
	fs := vfs.NewMem()
	d := openOn(t, fs)
	write(d, 0, 5)
	must(d.Close())
	d = openOn(t, fs)
	write(d, 5, 10)
	must(d.db.Flush())
	write(d, 10, 15)
	must(d.Close())
	return filesOf(fs), 15
}

func TestDamageIsNeverSilent(t *testing.T) {
	whole, rows := killedStore(t)
	rng := rand.New(rand.NewPCG(1, 1))
	refused := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(whole)) {
		data := whole[name]
		harms := map[string][]byte{"lost": nil, "emptied": {}, "cut in half": data[:len(data)/2]}
		for range min(len(data), 6) {
			at := rng.IntN(len(data))
			harms[fmt.Sprint("flipped at ", at)] = flipped(data, at)
		}
		if at := bytes.Index(data, valueOf(rows-1)); at >= 0 {
			harms["flipped in the last write"] = flipped(data, at)
		} else if len(data) > 0 {
			harms["flipped at the end"] = flipped(data, len(data)-1)
		}
		for harm, data := range harms {
			t.Run(name+" "+harm, func(t *testing.T) {
				damaged := whole.with(name, data)
				fs := damaged.mount()
				d, err := Open(fs, "store", quiet, func(err error) { t.Error(err) })
				if err == nil {
					expectWritten(t, d, rows)
					must(d.Close())
					return
				}
				refused[strings.Trim(name, "0123456789.-")] = true
				if !errors.Is(err, state.ErrDamaged) {
					t.Errorf("it is refused with %v", err)
				} else if !maps.EqualFunc(filesOf(fs), damaged, bytes.Equal) {
					t.Error("the refusal has changed the store")
				}
			})
		}
	}
	for _, kind := range []string{"log", "sst", "blob", "MANIFEST", "FORMAT", receiptFile} {
		if !refused[kind] {
			t.Errorf("no harm to a %s file was refused", kind)
		}
	}
}

func TestATornWriteIsNoDamage(t *testing.T) {
	for seed := range uint64(10) {
		mem := vfs.NewCrashableMem()
		var cutting atomic.Bool
		var torn vfs.FS
		d := openOn(t, errorfs.Wrap(mem, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log") && cutting.CompareAndSwap(true, false) {
				torn = mem.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: rand.New(rand.NewPCG(seed, 0))})
			}
			return nil
		})))
		write(d, 0, 3)
		cutting.Store(true)
		d.Set(row(0, 3), bytes.Repeat(valueOf(3), 200))
		must(errors.Join(d.Commit()(), d.Close()))
		d = openOn(t, torn)
		expectWritten(t, d, 3)
		must(d.Close())
	}
}

func TestDamageIsFoundWhileRunning(t *testing.T) {
	whole, _ := killedStore(t)
	for _, kind := range []string{".sst", ".blob", ".log"} {
		synctest.Test(t, func(t *testing.T) {
			fs, failed := whole.mount(), make(chan error, 16)
			d, err := Open(fs, "store", quiet, func(err error) { failed <- err })
			must(err)
			synctest.Wait()
			for name, data := range filesOf(fs) {
				switch {
				case !strings.HasSuffix(name, kind):
				case kind == ".log":
					must(fs.Remove("store/" + name))
				default:
					f, err := fs.OpenReadWrite("store/"+name, vfs.WriteCategoryUnspecified)
					must(err)
					_, err = f.WriteAt(flipped(data, 50), 0)
					must(errors.Join(err, f.Close()))
				}
			}
			time.Sleep(2 * limits.ScrubPause)
			if len(failed) == 0 {
				t.Errorf("damage to a %s file was not noticed", kind)
			} else if err := <-failed; !errors.Is(err, state.ErrDamaged) {
				t.Error(err)
			}
			must(d.Close())
		})
	}
}

func TestAHangingCallStallsAndThenFailsTheDisk(t *testing.T) {
	for _, file := range []string{".log", receiptFile} {
		synctest.Test(t, func(t *testing.T) {
			var hanging atomic.Bool
			freed, failed := make(chan struct{}), make(chan error, 16)
			d, err := Open(errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
				if hanging.Load() && op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, file) {
					<-freed
				}
				return nil
			})), "store", quiet, func(err error) { failed <- err })
			must(err)
			hanging.Store(true)
			written := make(chan struct{})
			go func() {
				write(d, 0, 1)
				close(written)
			}()
			time.Sleep(2 * limits.StallUnready)
			if stall := d.Stall(); !strings.Contains(stall, file) || len(failed) > 0 {
				t.Errorf("the stall is %q, with %d failures", stall, len(failed))
			}
			time.Sleep(limits.StallFatal)
			if len(failed) == 0 {
				t.Errorf("a sync of %s hangs, and the disk has not failed", file)
			}
			close(freed)
			<-written
			time.Sleep(limits.StallUnready)
			if stall := d.Stall(); stall != "" {
				t.Errorf("it still says %q", stall)
			}
			must(d.Close())
		})
	}
}
