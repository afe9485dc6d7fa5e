package catalog

import "mdcc/sql/types"

// An AccessMethod decides which entries an index has for a row. Package rows stores, builds and verifies
// the entries in the same way for every method. What a query can find through them depends on the method.
type AccessMethod interface {
	// Name and OID are the method's in pg_am.
	Name() string
	OID() OID
	// Keys returns the keys of a row's entries, given the row's value for each part of the index's key. There may be
	// any number of them, one after another, and each has as many values as were given. It may return its argument.
	// A method that allows unique indexes must return exactly one key.
	Keys(values []types.Value) []types.Value
}

// BTree gives a row one entry, whose key is the row's values.
var BTree AccessMethod = btree{}

// AccessMethods lists those that there are.
var AccessMethods = []AccessMethod{BTree}

type btree struct{}

func (btree) Name() string                            { return "btree" }
func (btree) OID() OID                                { return 403 }
func (btree) Keys(values []types.Value) []types.Value { return values }
