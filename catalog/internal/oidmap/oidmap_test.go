package oidmap

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// Each version is derived from a random earlier one, and at the end all must still equal their plain twins.
func TestVersionsAgreeWithPlainMaps(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	key := func() uint32 { return uint32(r.IntN(40)) << []int{0, 0, 7, 26}[r.IntN(4)] }
	versions, twins := []Map[int]{{}}, []map[uint32]int{{}}
	for range 300 {
		from := r.IntN(len(versions))
		m, twin, edit := versions[from], maps.Clone(twins[from]), new(Edit)
		for range r.IntN(30) {
			if k, v := key(), r.IntN(3); r.IntN(3) == 0 {
				m.Delete(edit, k)
				delete(twin, k)
			} else {
				m.Set(edit, k, v)
				twin[k] = v
			}
		}
		versions, twins = append(versions, m), append(twins, twin)
	}
	for i, m := range versions {
		twin := twins[i]
		if got := maps.Collect(m.All()); !maps.Equal(got, twin) || m.Len() != len(twin) {
			t.Fatalf("version %d has %d keys, %v; want %v", i, m.Len(), got, twin)
		}
		k := key()
		want, wanted := twin[k]
		if got, found := m.Lookup(k); got != want || found != wanted {
			t.Fatalf("version %d has %d, %t under %d; want %d, %t", i, got, found, k, want, wanted)
		}

		first, last := key(), key()
		var inRange []uint32
		for k := range m.Range(first, last) {
			inRange = append(inRange, k)
		}
		outside := func(k uint32) bool { return k < first || k > last }
		if want := slices.DeleteFunc(slices.Sorted(maps.Keys(twin)), outside); !slices.Equal(inRange, want) {
			t.Fatalf("version %d has %v from %d to %d; want %v", i, inRange, first, last, want)
		}

		j := r.IntN(len(versions))
		differing := maps.Clone(twin)
		for k, v := range twins[j] {
			if own, both := twin[k]; both && own == v {
				delete(differing, k)
			} else {
				differing[k] = v
			}
		}
		if got, want := Diff(m, versions[j]), slices.Sorted(maps.Keys(differing)); !slices.Equal(got, want) {
			t.Fatalf("versions %d and %d differ in %v; want %v", i, j, got, want)
		}
	}
}
