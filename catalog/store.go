package catalog

import (
	"bytes"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"

	"mdcc/catalog/internal/oidmap"
	"mdcc/internal/limits"
	"mdcc/internal/version"
	"mdcc/replica/record"
	"mdcc/txn"
)

// A Store loads the catalogs of one node, and keeps the recent ones. It is safe for concurrent use.
type Store struct {
	// empty has only the built-in descriptors.
	empty *Catalog
	// latest is the last committed catalog that was used, or nil. Most statements find theirs here, without a lock.
	latest atomic.Pointer[Catalog]
	recent *lru.Cache[Version, *Catalog]
}

// NewStore returns a store whose catalogs also have the given system relations.
func NewStore(translator Translator, system ...*Table) *Store {
	empty := &Catalog{translator: translator, oids: newOIDAllocator(), builtIn: systemSchemas()}
	for _, r := range predefinedRoles() {
		empty.builtIn = append(empty.builtIn, r)
	}
	for _, t := range system {
		empty.builtIn = append(empty.builtIn, t)
	}
	d := derivation{catalog: empty, edit: new(oidmap.Edit)}
	for _, descriptor := range empty.builtIn {
		d.add(&entry{descriptor: descriptor})
	}
	recent, _ := lru.New[Version, *Catalog](limits.CachedCatalogs) // only a size below 1 fails
	return &Store{empty: empty, recent: recent}
}

// Load returns the schema as a transaction sees it, its own changes included. A schema seen recently costs one get.
// It returns txn.ErrConflict if those changes do not go with others that have committed since.
func (s *Store) Load(tx *txn.Txn) (*Catalog, error) {
	stored, _, err := tx.Get(headKey)
	if err != nil {
		return nil, err
	}
	own := layerOf(tx)
	if own != nil {
		if err := own.checkHidesNothing(tx); err != nil {
			return nil, err
		}
	}
	latest := s.latest.Load()
	if latest != nil && latest.head.is(stored) {
		return latest, nil
	}
	if own != nil && own.catalog.head.is(stored) {
		return own.catalog, nil
	}
	c, found := s.recent.Get(versionOf(stored))
	if !found {
		c, err = s.read(tx, stored, latest, own)
		if err != nil {
			return nil, err
		}
		s.recent.Add(c.Version, c)
	}
	if own == nil {
		s.latest.Store(c)
	}
	return c, nil
}

// read returns the catalog that has the stored head. It starts from the transaction's own layer, or else from the latest catalog.
func (s *Store) read(tx *txn.Txn, stored record.Value, latest *Catalog, own *layer) (*Catalog, error) {
	h, err := decodeHead(stored)
	if err != nil {
		return nil, err
	}
	if h.Format == 0 {
		return s.initial(h)
	}
	base := s.empty
	if own != nil {
		base = own.catalog
	} else if latest != nil {
		base = latest
	}

	changed := records{}
	if h.Format >= version.Format3 && base != s.empty {
		err = base.search(tx, 0, allOIDs, changed)
	} else {
		err = base.scan(tx, allOIDs, changed)
	}
	if err == nil && own != nil {
		err = own.admit(tx, changed)
	}
	if err != nil {
		return nil, err
	}

	c, err := base.derive(h.Format, changed)
	switch {
	case err != nil:
		return nil, err
	case h.sumsUp(&c.sums):
		c.setHead(h)
		return c, nil
	case own != nil:
		return nil, txn.ErrConflict // one of its own records hides a change that has committed since
	}
	return nil, corrupt("its descriptors do not add up to its head")
}

// initial returns the catalog of a cluster that has had no schema change.
func (s *Store) initial(h head) (*Catalog, error) {
	first, err := encodeDescriptors(initialDescriptors())
	if err != nil {
		return nil, err
	}
	c, err := s.empty.derive(h.Format, first)
	if err != nil {
		return nil, err
	}
	c.setHead(h)
	return c, nil
}

// mostSearched is how many ranges within one are searched one by one. With more, a single scan takes fewer reads.
const mostSearched = 8

// search adds the stored records in a range that are not c's. It follows the sums that differ, from a level down.
func (c *Catalog) search(r txn.Reader, level int, within oidRange, changed records) error {
	if level == levels {
		return c.scan(r, within, changed)
	}
	ranges, err := c.sums.differing(r, level, within)
	if err != nil {
		return err
	}
	if len(ranges) > mostSearched {
		return c.scan(r, within, changed)
	}
	for _, smaller := range ranges {
		if err := c.search(r, level+1, smaller, changed); err != nil {
			return err
		}
	}
	return nil
}

// scan adds the stored records in a range that are not c's, by reading them all.
func (c *Catalog) scan(r txn.Reader, within oidRange, changed records) error {
	for oid, e := range c.entries.Range(within.first, within.last) {
		if e.bytes != nil {
			changed[oid] = nil
		}
	}
	it := r.GetRange(descriptorSpan(within), txn.Forward)
	defer it.Close()
	for it.Next() {
		oid, stored := oidIn(it.Key()), it.Value().Bytes
		if bytes.Equal(stored, c.record(oid)) {
			delete(changed, oid)
		} else {
			changed[oid] = stored
		}
	}
	return it.Err()
}
