package exec

import (
	"mdcc/catalog"
	"mdcc/catalog/rows"
	"mdcc/internal/limits"
	"mdcc/planner/internal/rel"
	"mdcc/sql/types"
)

// A sieve is what a run has learned about a filter that has one.
type sieve struct {
	gets, passed int
	// keys has the primary key of every row that can pass. It is nil unless they have all been read.
	keys map[string]bool
}

// excludes reports whether a get is known to be needless. A sieve that has not been run is nil.
func (s *sieve) excludes(get *rel.Scan, key []types.Value) bool {
	return s != nil && s.keys != nil && !s.keys[rows.KeyIdentity(get.Table, key)]
}

func (x *Run) filter(n *rel.Filter, out emit) error {
	if n.Sieve == nil || x.Tx.GuardsReads() { // the guard of a range is weaker than those of its keys
		return x.run(n.Input, func() error { return x.when(n.Conditions, out) })
	}
	s := x.sieves[n]
	if s == nil {
		if s = new(sieve); x.sieves == nil {
			x.sieves = map[*rel.Filter]*sieve{}
		}
		x.sieves[n] = s
	}
	get := n.Input.(*rel.Scan)
	test := func() error {
		if holds, err := x.Holds(n.Conditions...); !holds {
			return err
		}
		s.passed++
		return out()
	}
	if x.Yielded != nil {
		test = x.counting(get, test)
	}
	return x.lookupsAhead(get, func(key []types.Value) error {
		if s.excludes(get, key) {
			rows.NoteRow(x.reader, get.Table, key)
			return nil
		}
		if s.gets++; s.gets == limits.SieveTrialGets && s.passed < s.gets/4 {
			keys, err := x.sieveKeys(n.Sieve)
			if err != nil {
				return err
			}
			s.keys = keys
		}
		return x.get(get, key, test)
	})
}

// sieveKeys returns the primary keys in a range, or nil if they are too many.
func (x *Run) sieveKeys(n *rel.Scan) (map[string]bool, error) {
	keys, account, row := map[string]bool{}, x.Account("a join"), make(catalog.Row, len(n.Table.Columns))
	err := x.lookups(n, func(key []types.Value) error {
		cursor, err := x.open(n, key)
		if cursor == nil {
			return err
		}
		defer cursor.Close()
		for range limits.SieveRows {
			if found, err := x.next(cursor, row); !found {
				return err
			}
			identity := rows.Identity(n.Table, row)
			keys[identity] = true
			if err := account.charge(entryBytes + len(identity)); err != nil {
				return err
			}
		}
		keys = nil
		account.release()
		return nil
	})
	return keys, err
}
