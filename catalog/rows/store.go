package rows

import (
	"mdcc/catalog"
	"mdcc/txn"
)

// A storer writes the records of rows, and with load and unload also their index entries and counts.
// Of the constraints, it keeps only those that are in the records: unique keys, bounds and cardinality limits.
type storer struct {
	tx      *txn.Txn
	catalog *catalog.Catalog
	indexes indexer
	groups  groups
}

func (s *storer) updateInPlace(t *catalog.Table, primary body, old, row catalog.Row, set []Assignment) error {
	if err := s.guardObserved(t, primary); err != nil {
		return err
	}
	plain := false
	for _, a := range set {
		if c := t.Columns[a.Ordinal]; c.Counter == nil {
			plain = true
		} else if err := s.updateCounter(t, primary.counterKey(t, c), a, old, row); err != nil {
			return err
		}
	}
	if !plain {
		return nil
	}
	return s.tx.Put(primary.rowKey(t), encode(t.Primary(), row))
}

func (s *storer) putRow(t *catalog.Table, row catalog.Row) error {
	primary := primaryBody(t, row)
	key := primary.rowKey(t)
	if _, taken, err := s.tx.Get(key); err != nil {
		return err
	} else if taken {
		return s.indexes.duplicate(t.Primary(), row)
	}
	if err := s.tx.Put(key, encode(t.Primary(), row)); err != nil {
		return err
	}
	for _, c := range t.Counters {
		if err := s.putCounter(primary.counterKey(t, c), c, row); err != nil {
			return err
		}
	}
	return nil
}

func (s *storer) deleteRow(t *catalog.Table, row catalog.Row) error {
	primary := primaryBody(t, row)
	for _, c := range t.Counters {
		if err := s.tx.Delete(primary.counterKey(t, c)); err != nil {
			return err
		}
	}
	return s.tx.Delete(primary.rowKey(t))
}

// load adds a row without regard to checks and foreign keys.
func (s *storer) load(t *catalog.Table, row catalog.Row) error {
	if err := s.putRow(t, row); err != nil {
		return err
	}
	return s.derive(t, nil, row)
}

// derive updates all the indexes and counts of a table for a row that comes or goes.
func (s *storer) derive(t *catalog.Table, old, row catalog.Row) error {
	for _, ix := range t.Indexes[1:] {
		if err := s.indexes.reindex(ix, old, row); err != nil {
			return err
		}
	}
	for _, l := range t.Limits {
		s.groups.count(t, l, old, -1)
		s.groups.count(t, l, row, +1)
	}
	return nil
}

// unload undoes load.
func (s *storer) unload(t *catalog.Table, primary body) error {
	row := make(catalog.Row, len(t.Columns))
	if found, err := getRow(row, s.tx, t, primary, nil); err != nil {
		return err
	} else if !found {
		return errTorn
	}
	if err := s.deleteRow(t, row); err != nil {
		return err
	}
	return s.derive(t, row, nil)
}
