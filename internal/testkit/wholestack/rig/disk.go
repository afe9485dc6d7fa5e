package rig

import (
	"errors"
	"io"
	"math/rand/v2"
	"path"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

const (
	dataFolder  = "data"
	storeFolder = dataFolder + "/store"
)

// A Disk is a file system in memory that knows which of its bytes were synced.
type Disk struct {
	memory *vfs.MemFS
	fs     vfs.FS // memory, with syncs that can be stalled

	mu      sync.Mutex
	resumed chan struct{} // nil unless it is stalled
	waiting int
}

// NewDisk returns an empty disk.
func NewDisk() *Disk { return diskOf(vfs.NewCrashableMem()) }

func diskOf(memory *vfs.MemFS) *Disk {
	d := &Disk{memory: memory}
	d.fs = errorfs.Wrap(memory, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData {
			d.awaitResume()
		}
		return nil
	}))
	return d
}

func (d *Disk) awaitResume() {
	d.mu.Lock()
	resumed := d.resumed
	if resumed != nil {
		d.waiting++
	}
	d.mu.Unlock()
	if resumed != nil {
		<-resumed
	}
}

// Stall holds back every sync until Resume.
func (d *Disk) Stall() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.resumed == nil {
		d.resumed = make(chan struct{})
	}
}

// Holding reports whether a sync is being held back.
func (d *Disk) Holding() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.waiting > 0
}

// Resume ends a stall.
func (d *Disk) Resume() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.resumed != nil {
		close(d.resumed)
		d.resumed, d.waiting = nil, 0
	}
}

// Copy returns a copy with all that has been written, as a process that is killed leaves it.
func (d *Disk) Copy() *Disk {
	return diskOf(d.memory.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 100, RNG: rand.New(rand.NewPCG(0, 0))}))
}

// Torn returns a copy with what has been synced, and a random part of the other blocks and names.
func (d *Disk) Torn(r *rand.Rand) *Disk {
	return diskOf(d.memory.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * r.IntN(3), RNG: r}))
}

// A File is one of the store's.
type File struct {
	Name  string
	Bytes int64
}

// Files lists the store's files that match a pattern, by name. No node may be running on the disk.
func (d *Disk) Files(pattern string) (files []File, _ error) {
	names, err := d.memory.List(storeFolder)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	for _, name := range names {
		matches, matchErr := path.Match(pattern, name)
		info, statErr := d.memory.Stat(path.Join(storeFolder, name))
		if err := errors.Join(matchErr, statErr); err != nil {
			return nil, err
		}
		if matches && !info.IsDir() {
			files = append(files, File{name, info.Size()})
		}
	}
	return files, nil
}

// Remove deletes one of the store's files, for good.
func (d *Disk) Remove(name string) error {
	if err := d.memory.Remove(path.Join(storeFolder, name)); err != nil {
		return err
	}
	folder, err := d.memory.OpenDir(storeFolder)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Flip inverts one bit of one of the store's files, for good.
func (d *Disk) Flip(name string, bit int64) error {
	f, err := d.memory.OpenReadWrite(path.Join(storeFolder, name), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	var b [1]byte
	if _, err := f.ReadAt(b[:], bit/8); err != nil && !errors.Is(err, io.EOF) {
		return errors.Join(err, f.Close())
	}
	b[0] ^= 1 << (bit % 8)
	_, err = f.WriteAt(b[:], bit/8)
	return errors.Join(err, f.Sync(), f.Close())
}
