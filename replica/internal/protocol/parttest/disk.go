package parttest

import (
	"maps"
	"slices"

	"mdcc/internal/version"
	"mdcc/replica/internal/state"
)

// A Disk is a state.Disk in memory. It has no batches: a write is durable at once.
type Disk map[string][]byte

// Get implements state.Disk, as do the methods below.
func (d Disk) Get(key []byte, found func([]byte)) {
	if value, ok := d[string(key)]; ok {
		found(value)
	}
}

func (d Disk) Scan(start, end []byte, visit func(key, value []byte) bool) {
	for _, key := range slices.Sorted(maps.Keys(d)) {
		if key >= string(start) && key < string(end) && !visit([]byte(key), d[key]) {
			return
		}
	}
}

func (d Disk) Reserve(key []byte, size int) []byte {
	d[string(key)] = make([]byte, size)
	return d[string(key)]
}

func (d Disk) DeleteRange(start, end []byte) {
	maps.DeleteFunc(d, func(key string, _ []byte) bool { return key >= string(start) && key < string(end) })
}

func (d Disk) Set(key, value []byte)  { d[string(key)] = slices.Clone(value) }
func (d Disk) Delete(key []byte)      { delete(d, string(key)) }
func (d Disk) Written() bool          { return true }
func (d Disk) Freeze() state.Frozen   { return maps.Clone(d) }
func (d Disk) Format() version.Format { return version.Format3 }
func (d Disk) Close()                 {}
