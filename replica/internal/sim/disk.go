package sim

import (
	"github.com/google/btree"

	"mdcc/internal/version"
	"mdcc/replica/internal/state"
)

type row struct {
	key   string
	value []byte
}

// A memDisk is a state.Disk whose past states cost nothing to keep, so a crash can go back to any of them.
type memDisk struct {
	rows  *btree.BTreeG[row]
	last  *memDisk // the state before the present batch
	dirty bool
	// format says what the disk is marked with. A mark is durable at once, so it is in no batch.
	format func() version.Format
}

func newDisk() *memDisk {
	return &memDisk{rows: btree.NewG(8, func(a, b row) bool { return a.key < b.key })}
}

// reopen returns a disk that starts from the frozen state d.
func (d *memDisk) reopen() *memDisk { return &memDisk{rows: d.rows.Clone(), last: d} }

// commit ends a batch, and returns the state after it.
func (d *memDisk) commit() *memDisk {
	if d.dirty {
		d.last, d.dirty = &memDisk{rows: d.rows.Clone()}, false
	}
	return d.last
}

func (d *memDisk) Get(key []byte, found func([]byte)) {
	if r, ok := d.rows.Get(row{key: string(key)}); ok {
		found(r.value)
	}
}

func (d *memDisk) Scan(start, end []byte, visit func(key, value []byte) bool) {
	var key []byte
	d.rows.AscendRange(row{key: string(start)}, row{key: string(end)}, func(r row) bool {
		key = append(key[:0], r.key...)
		return visit(key, r.value)
	})
}

func (d *memDisk) ScanBackward(start, end []byte, visit func(key, value []byte) bool) {
	d.rows.DescendLessOrEqual(row{key: string(end)}, func(r row) bool {
		return r.key == string(end) || r.key >= string(start) && visit([]byte(r.key), r.value)
	})
}

func (d *memDisk) Set(key, value []byte) {
	d.dirty = true
	d.rows.ReplaceOrInsert(row{string(key), value})
}

func (d *memDisk) Reserve(key []byte, size int) []byte {
	value := make([]byte, size)
	d.Set(key, value)
	return value
}

func (d *memDisk) Delete(key []byte) {
	d.dirty = true
	d.rows.Delete(row{key: string(key)})
}

func (d *memDisk) DeleteRange(start, end []byte) {
	var keys []string
	d.Scan(start, end, func(key, _ []byte) bool {
		keys = append(keys, string(key))
		return true
	})
	for _, key := range keys {
		d.Delete([]byte(key))
	}
}

func (d *memDisk) Format() version.Format { return d.format() }
func (d *memDisk) Written() bool          { return d.dirty }
func (d *memDisk) Freeze() state.Frozen   { return d.last }
func (d *memDisk) Close()                 {}
