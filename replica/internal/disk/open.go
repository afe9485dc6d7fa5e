package disk

import (
	"errors"
	"log/slog"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/descriptors"
	"mdcc/internal/limits"
	formats "mdcc/internal/version"
	"mdcc/replica/internal/state"
)

const pebbleFormat = pebble.FormatValueSeparation

// Open opens or creates the database in dir. It leaves a damaged one as it is, and returns a state.ErrDamaged.
// Fail is told, from any goroutine, of a write that fails or hangs, and of damage that is found later.
func Open(fs vfs.FS, dir string, log *slog.Logger, fail func(error)) (*Disk, error) {
	d, opts := newDisk(fs, log, fail)
	err := d.open(dir, opts)
	if err != nil {
		release(d.detector)
		return nil, err
	}
	if size := d.db.Metrics().Total().TablesSize; size < limits.KeyFilterStoreBytes {
		const bytesPerKey = 64 // a guess: a filter that turns out too small costs a second scan
		d.keys.begin(d.db, int(size/bytesPerKey))
	}
	scrubber := &scrubber{db: d.db, dir: dir, opts: opts, stop: d.closing}
	for _, task := range []func() error{d.keepReceiptSynced, scrubber.run} {
		d.background.Go(func() {
			if err := task(); err != nil {
				fail(err)
			}
		})
	}
	return d, nil
}

func (d *Disk) open(dir string, opts *pebble.Options) (err error) {
	d.mark, err = checkFormat(opts.FS, dir)
	if err != nil {
		return err
	}
	opts.Lock, err = lockStore(opts.FS, dir)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			release(opts.Lock)
		}
	}()
	d.last, err = inspect(dir, opts)
	if err != nil {
		return err
	}
	// This also writes what the log holds to a table, so the last batch is durable even if it had not been synced.
	d.db, err = pebble.Open(dir, opts)
	if err != nil {
		return err
	}
	d.receipt, err = openReceipt(opts.FS, dir, d.last)
	if err != nil {
		release(d.db)
		return err
	}
	d.lock, d.batch = opts.Lock, d.db.NewIndexedBatch()
	return nil
}

// Salvage opens whatever can still be read of the database in dir. Nothing is ever written to it.
func Salvage(fs vfs.FS, dir string, log *slog.Logger) (_ *Disk, err error) {
	d, opts := newDisk(fs, log, func(err error) { log.Error("a part of the store cannot be read", "error", err) })
	opts.ReadOnly, d.mark.found = true, formats.Newest
	defer func() {
		if err != nil {
			release(d.detector)
		}
	}()
	if _, err := fs.Stat(fs.PathJoin(dir, formatFile)); err == nil {
		if mark, err := checkFormat(fs, dir); err == nil {
			d.mark = mark
		} else if !errors.Is(err, state.ErrDamaged) {
			return nil, err
		}
	}
	opts.Lock, err = lockStore(fs, dir)
	if err != nil {
		return nil, err
	}
	d.db, err = openMended(dir, opts, log)
	if err != nil {
		release(opts.Lock)
		return nil, err
	}
	d.lock, d.batch = opts.Lock, d.db.NewIndexedBatch()
	return d, nil
}

func lockStore(fs vfs.FS, dir string) (*pebble.Lock, error) {
	lock, err := pebble.LockDirectory(dir, fs)
	if errors.Is(err, syscall.EAGAIN) {
		return nil, errors.New("another process is using it")
	}
	return lock, err
}

func newDisk(fs vfs.FS, log *slog.Logger, fail func(error)) (*Disk, *pebble.Options) {
	d := &Disk{stalls: &stallWatch{log: log, fail: fail}, closing: make(chan struct{})}
	opts := &pebble.Options{
		FormatMajorVersion: pebbleFormat,
		CacheSize:          limits.BlockCacheBytes,
		MaxOpenFiles:       descriptors.OfNode().Store,
		MemTableSize:       limits.MemTableBytes,
		Logger:             logger{log, fail},
		EventListener: &pebble.EventListener{
			BackgroundError: fail,
			DataCorruption:  func(info pebble.DataCorruptionInfo) { fail(damagedFile(info)) },
		},
	}
	// Pebble adds this detector by itself only if it is given no file system.
	opts.FS, d.detector = vfs.WithDiskHealthChecks(fs, limits.StallUnready, nil, d.stalls.report)
	// The other levels inherit these. A file's index then has one level, which spares each get a search.
	opts.Levels[0].FilterPolicy, opts.Levels[0].IndexBlockSize = bloom.FilterPolicy(10), 256<<10
	// A large proposal or row would make its block too large to cache, and each get that lands there would read it all.
	opts.Experimental.ValueSeparationPolicy = func() pebble.ValueSeparationPolicy {
		return pebble.ValueSeparationPolicy{
			Enabled: true, MinimumSize: limits.InlineValueBytes,
			MaxBlobReferenceDepth: 10, RewriteMinimumAge: time.Minute, TargetGarbageRatio: 0.2,
		}
	}
	return d, opts
}

func (d *Disk) keepReceiptSynced() error {
	ticker := time.NewTicker(limits.ReceiptSyncEvery)
	defer ticker.Stop()
	for {
		select {
		case <-d.closing:
			return nil
		case <-ticker.C:
			if err := d.stalls.watch(vfs.OpTypeSyncData, d.receipt.sync); err != nil {
				return err
			}
		}
	}
}
