package disk

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"mdcc/replica/internal/state"
)

// A Disk implements state.Disk. One goroutine writes to it.
type Disk struct {
	db      *pebble.DB
	batch   *pebble.Batch
	version version // of the last batch that was committed
	spares  spares
	rows    rowCache
	keys    keyFilter
	mark    formatMark
	format  atomic.Uint32 // of the last MarkFormat, or 0
	last    batchNumber
	receipt *receipt
	stalls  *stallWatch

	lock, detector io.Closer
	closing        chan struct{}
	background     sync.WaitGroup
}

// Close drops the unfinished batch and closes the database. All snapshots must be closed.
func (d *Disk) Close() error {
	close(d.closing)
	d.background.Wait()
	d.keys.close()
	err := errors.Join(d.batch.Close(), d.db.Close())
	if !d.salvaging() {
		err = errors.Join(err, d.receipt.close())
	}
	return errors.Join(err, d.lock.Close(), d.detector.Close())
}

// salvaging reports whether the store is only read. What is written then stays in a batch that is never applied.
func (d *Disk) salvaging() bool { return d.receipt == nil }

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
func (d *Disk) Set(key, value []byte) { copy(d.Reserve(key, len(value)), value) }

// Reserve implements state.Disk. The result lies within Pebble's batch.
func (d *Disk) Reserve(key []byte, size int) []byte {
	if state.IsRecordRow(key) {
		h := hashOf(key)
		d.keys.write(h)
		d.rows.write(h, key, d.version+1)
	}
	op := d.batch.SetDeferred(len(key), size)
	copy(op.Key, key)
	must(op.Finish()) // this indexes the key, and does not look at the value
	return op.Value
}

// Delete implements state.Disk.
func (d *Disk) Delete(key []byte) {
	if state.IsRecordRow(key) {
		d.rows.write(hashOf(key), key, d.version+1)
	}
	must(d.batch.Delete(key, nil))
}

// DeleteRange implements state.Disk.
func (d *Disk) DeleteRange(start, end []byte) {
	if state.MayHaveRecordRows(start, end) {
		d.rows.writeRange(start, end, d.version+1)
	}
	must(d.batch.DeleteRange(start, end, nil))
}

// Get implements state.Disk.
func (d *Disk) Get(key []byte, found func([]byte)) {
	if !state.IsRecordRow(key) || d.keys.current.mayHave(hashOf(key)) {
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
	return &Frozen{snapshot: d.db.NewSnapshot(), version: d.version, filter: d.keys.current, spares: &d.spares, rows: &d.rows}
}

// Written implements state.Disk.
func (d *Disk) Written() bool { return !d.batch.Empty() }

// Commit applies the batch and starts the next. The caller must call the results in order. Each
// returns once its batch is durable.
func (d *Disk) Commit() (synced func() error) {
	synced = func() error { return nil }
	if b := d.batch; !b.Empty() && !d.salvaging() {
		d.last++
		number := d.last
		must(number.label(b))
		d.batch = d.db.NewIndexedBatch()
		must(d.db.ApplyNoSyncWait(b, pebble.Sync))
		d.version++
		synced = func() error {
			if err := errors.Join(b.SyncWait(), b.Close()); err != nil {
				return err
			}
			return d.stalls.watch(vfs.OpTypeWrite, func() error { return d.receipt.write(number) })
		}
	}
	d.keys.renew(d.db)
	return synced
}

// StoredBytes estimates how much of the table files a range takes.
func (d *Disk) StoredBytes(start, end []byte) (uint64, error) {
	return d.db.EstimateDiskUsage(start, end)
}
