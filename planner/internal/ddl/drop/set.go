package drop

import (
	"maps"
	"slices"

	"mdcc/catalog"
)

// A dropSet is what a statement drops.
type dropSet struct {
	edges   []catalog.Dependency
	members map[catalog.Address]bool
	// ordered has the members as they were added, so the statement's targets come first.
	ordered []catalog.Address
	// holders has the descriptors that go whole, with all their parts.
	holders map[catalog.OID]bool
	// cascades has the normal dependencies that were followed.
	cascades []catalog.Dependency
}

// edgesAround returns the dependencies of every descriptor that dropping the targets could touch, in OID order.
func edgesAround(cat *catalog.Catalog, targets []catalog.Address) (edges []catalog.Dependency) {
	reached := map[catalog.OID]catalog.Descriptor{}
	var visit func(catalog.Descriptor)
	visit = func(d catalog.Descriptor) {
		oid := d.Header().OID
		if reached[oid] != nil {
			return
		}
		reached[oid] = d
		for dependent := range cat.Dependents(oid) {
			visit(dependent)
		}
	}
	for _, a := range targets {
		visit(catalog.ByOID[catalog.Descriptor](cat, a.Holder))
	}
	for _, oid := range slices.Sorted(maps.Keys(reached)) {
		edges = append(edges, cat.DependenciesOf(reached[oid])...)
	}
	return edges
}

// newSet returns the targets and all that goes with them even without CASCADE.
func newSet(edges []catalog.Dependency, targets []catalog.Address) *dropSet {
	d := &dropSet{edges: edges, members: map[catalog.Address]bool{}, holders: map[catalog.OID]bool{}}
	for _, a := range targets {
		d.add(a)
	}
	d.addAutomatic()
	return d
}

// isWhole reports whether an address is that of a descriptor, and not of one of its parts.
func isWhole(a catalog.Address) bool { return a.OID == a.Holder && a.Column == 0 }

func (d *dropSet) add(a catalog.Address) {
	d.members[a] = true
	d.ordered = append(d.ordered, a)
	if isWhole(a) {
		d.holders[a.OID] = true
	}
}

func (d *dropSet) has(a catalog.Address) bool { return d.members[a] || d.holders[a.Holder] }

// addAutomatic adds what goes with the set even without CASCADE.
func (d *dropSet) addAutomatic() {
	for grew := true; grew; {
		grew = d.follow(false)
	}
}

// cascade adds whatever depends on the set at all.
func (d *dropSet) cascade() {
	for grew := true; grew; {
		grew = d.follow(true)
		d.addAutomatic()
	}
}

// follow makes one pass over the normal dependencies, or over the others, and reports whether the set grew.
func (d *dropSet) follow(normal bool) bool {
	before := len(d.ordered)
	for _, dep := range d.edges {
		if (dep.Strength == catalog.Normal) == normal && d.has(dep.To) && !d.has(dep.From) {
			d.add(dep.From)
			if normal {
				d.cascades = append(d.cascades, dep)
			}
		}
	}
	return len(d.ordered) > before
}
