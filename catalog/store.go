package catalog

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"sync"
	"sync/atomic"

	"mdcc/internal/limits"
	"mdcc/txn"
)

// A Store loads catalogs and keeps the recent ones. It is safe for concurrent use.
type Store struct {
	system     []Descriptor
	translator Translator
	latest     atomic.Pointer[cached] // the last one used, found without the lock

	mu     sync.Mutex
	recent []*cached // most recently used first
}

type cached struct {
	head    []byte // the head's record; empty before the first schema change
	catalog *Catalog
}

// NewStore returns a store whose catalogs also have the given virtual tables.
func NewStore(translator Translator, virtual ...*Table) *Store {
	acl := &[]Grant{{SuperuserOID, Usage | Create}, {Public, Usage}}
	s := &Store{translator: translator, system: []Descriptor{
		&Schema{Object{OID: SystemSchemaOID, Name: "pg_catalog", Owner: SuperuserOID, ACL: acl, Comment: "system catalog schema"}},
		&Schema{Object{OID: InformationSchemaOID, Name: "information_schema", Owner: SuperuserOID, ACL: acl}},
	}}
	for _, r := range predefinedRoles() {
		s.system = append(s.system, r)
	}
	for _, t := range virtual {
		s.system = append(s.system, t)
	}
	return s
}

// Load returns the schema as r sees it, its own changes included. A schema seen recently costs one get.
func (s *Store) Load(r txn.Reader) (*Catalog, error) {
	v, _, err := r.Get(headKey)
	if err != nil {
		return nil, err
	}
	last := s.latest.Load()
	if last != nil && bytes.Equal(last.head, v.Bytes) {
		return last.catalog, nil
	}
	if c := s.find(v.Bytes); c != nil {
		return c, nil
	}
	h, entries, err := read(r, v.Bytes)
	if err != nil {
		return nil, err
	}
	previous := &Catalog{}
	if last != nil {
		previous = last.catalog
	}
	return s.build(v.Bytes, h, entries, previous)
}

func read(r txn.Reader, headBytes []byte) (head, map[OID]entry, error) {
	entries := map[OID]entry{}
	if len(headBytes) == 0 {
		for _, d := range initial() {
			b, err := encodeDescriptor(d)
			if err != nil {
				return head{}, nil, err
			}
			entries[d.Header().OID] = newEntry(b)
		}
		return head{LastOID: firstDatabaseOID}, entries, nil
	}
	h, err := decodeHead(headBytes)
	if err != nil {
		return h, nil, err
	}
	it := r.GetRange(descriptorSpan, txn.Forward)
	defer it.Close()
	for it.Next() {
		entries[descriptorOID(it.Key())] = newEntry(it.Value().Bytes)
	}
	if it.Err() == nil && !bytes.Equal(digestOf(entries), h.Digest) {
		// The reader's own schema change lies over one that committed since, so it cannot commit.
		return h, nil, txn.ErrConflict
	}
	return h, entries, it.Err()
}

func (s *Store) build(headBytes []byte, h head, entries map[OID]entry, previous *Catalog) (*Catalog, error) {
	c := &Catalog{Version: sha256.Sum256(headBytes), store: s, head: h, entries: entries}
	if err := c.link(previous); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.promote(&cached{headBytes, c})
	return c, nil
}

func (s *Store) find(headBytes []byte) *Catalog {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.recent {
		if bytes.Equal(c.head, headBytes) {
			s.promote(c)
			return c.catalog
		}
	}
	return nil
}

func (s *Store) promote(c *cached) {
	s.recent = slices.DeleteFunc(s.recent, func(old *cached) bool { return bytes.Equal(old.head, c.head) })
	s.recent = slices.Insert(s.recent[:min(len(s.recent), limits.CachedCatalogs-1)], 0, c)
	s.latest.Store(c)
}
