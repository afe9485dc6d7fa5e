// Package disk is a node's Pebble database, as the batches and frozen states that the protocol needs.
package disk

import (
	"errors"
	"fmt"
	"log/slog"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/internal/descriptors"
	"mdcc/internal/limits"
	"mdcc/replica/internal/state"
)

// A Disk implements state.Disk. One goroutine writes to it.
type Disk struct {
	db       *pebble.DB
	batch    *pebble.Batch
	version  version // of the last batch that was committed
	spares   spares
	recent   recent
	presence presence
	mark     formatMark
}

// Open opens or creates the database in dir. Fail is told of any write that fails, from any goroutine.
func Open(fs vfs.FS, dir string, log *slog.Logger, fail func(error)) (*Disk, error) {
	mark, err := checkFormat(fs, dir)
	if err != nil {
		return nil, err
	}
	opts := &pebble.Options{
		FS:                 fs,
		FormatMajorVersion: pebble.FormatValueSeparation,
		CacheSize:          limits.BlockCacheBytes,
		MaxOpenFiles:       descriptors.OfNode().Store,
		MemTableSize:       limits.MemTableBytes,
		Logger:             logger{log, fail},
		EventListener:      &pebble.EventListener{BackgroundError: fail},
	}
	// The other levels inherit these. A file's index then has one level, which spares each get a search.
	opts.Levels[0].FilterPolicy, opts.Levels[0].IndexBlockSize = bloom.FilterPolicy(10), 256<<10
	// A large proposal or row would make its block too large to cache, and each get that lands there would read it all.
	opts.Experimental.ValueSeparationPolicy = func() pebble.ValueSeparationPolicy {
		return pebble.ValueSeparationPolicy{
			Enabled: true, MinimumSize: limits.InlineValueBytes,
			MaxBlobReferenceDepth: 10, RewriteMinimumAge: time.Minute, TargetGarbageRatio: 0.2,
		}
	}
	db, err := pebble.Open(dir, opts)
	if errors.Is(err, syscall.EAGAIN) {
		return nil, errors.New("another process is using it")
	} else if err != nil {
		return nil, err
	}
	d := &Disk{db: db, batch: db.NewIndexedBatch(), mark: mark}
	if size := db.Metrics().Total().TablesSize; size < limits.PresenceStoreBytes {
		const bytesPerKey = 64 // a guess: a filter that turns out too small costs a second scan
		d.presence.begin(db, int(size/bytesPerKey))
	}
	return d, nil
}

// Close drops the unfinished batch and closes the database. All snapshots must be closed.
func (d *Disk) Close() error {
	d.presence.close()
	return errors.Join(d.batch.Close(), d.db.Close())
}

// logger turns the failures that Pebble would exit on into faults, so that the node stops with their cause.
type logger struct {
	log  *slog.Logger
	fail func(error)
}

func (l logger) Infof(format string, args ...any)  { l.log.Debug(fmt.Sprintf(format, args...)) }
func (l logger) Errorf(format string, args ...any) { l.log.Error(fmt.Sprintf(format, args...)) }

func (l logger) Fatalf(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	l.fail(err)
	panic(state.Fault{Err: err})
}

func must(err error) {
	if err != nil {
		panic(state.Fault{Err: err})
	}
}

// Set implements state.Disk.
func (d *Disk) Set(key, value []byte) {
	if state.IsRecordRow(key) {
		h := hashOf(key)
		d.presence.write(h)
		d.recent.write(h, key, d.version+1)
	}
	must(d.batch.Set(key, value, nil))
}

// Delete implements state.Disk.
func (d *Disk) Delete(key []byte) {
	if state.IsRecordRow(key) {
		d.recent.write(hashOf(key), key, d.version+1)
	}
	must(d.batch.Delete(key, nil))
}

// DeleteRange implements state.Disk.
func (d *Disk) DeleteRange(start, end []byte) {
	if state.MayHaveRecordRows(start, end) {
		d.recent.writeRange(start, end, d.version+1)
	}
	must(d.batch.DeleteRange(start, end, nil))
}

// Get implements state.Disk.
func (d *Disk) Get(key []byte, found func([]byte)) {
	if !state.IsRecordRow(key) || d.presence.current.mayHave(hashOf(key)) {
		must(get(d.batch, key, found))
	}
}

// Scan implements state.Disk.
func (d *Disk) Scan(start, end []byte, visit func(key, value []byte) bool) {
	it, err := d.batch.NewIter(&pebble.IterOptions{LowerBound: start, UpperBound: end})
	must(err)
	defer release(it)
	must(scan(it, false, visit))
}

// Freeze implements state.Disk.
func (d *Disk) Freeze() state.Frozen { return d.Snapshot() }

// Snapshot returns the state after the last Commit, which may not be durable yet.
func (d *Disk) Snapshot() *Frozen {
	return &Frozen{snapshot: d.db.NewSnapshot(), version: d.version, present: d.presence.current, spares: &d.spares, recent: &d.recent}
}

// Written reports whether the present batch has any writes.
func (d *Disk) Written() bool { return !d.batch.Empty() }

// Commit applies the batch and starts the next. The caller must call the result, which
// returns once the batch is durable.
func (d *Disk) Commit() (synced func() error) {
	synced = func() error { return nil }
	if b := d.batch; !b.Empty() {
		d.batch = d.db.NewIndexedBatch()
		must(d.db.ApplyNoSyncWait(b, pebble.Sync))
		d.version++
		synced = func() error { return errors.Join(b.SyncWait(), b.Close()) }
	}
	d.presence.renew(d.db)
	return synced
}

// StoredBytes estimates how much of the table files a range takes.
func (d *Disk) StoredBytes(start, end []byte) (uint64, error) {
	return d.db.EstimateDiskUsage(start, end)
}
