package catalog

import "mdcc/sql/types"

// A Sequence hands out numbers. Its position is not part of the schema: see package sequence.
type Sequence struct {
	Object
	Type      OID   `json:"type"`
	Start     int64 `json:"start"`
	Increment int64 `json:"increment"`
	Min       int64 `json:"min"`
	Max       int64 `json:"max"`
	Cache     int64 `json:"cache"`
	Cycle     bool  `json:"cycle,omitempty"`
	// Run names the record that holds the position. It is random, because values are drawn before the
	// OID is certain to be this sequence's, and a restart changes it, which makes restarts transactional.
	Run string `json:"run"`
	// Reserved ends the run's first block, which goes to the node that started the run.
	Reserved int64 `json:"reserved"`
	// Table and Column own the sequence, if set: it is dropped with them.
	Table  OID      `json:"table,omitempty"`
	Column ColumnID `json:"column,omitempty"`
}

// Noun implements Descriptor.
func (*Sequence) Noun() string { return SequenceRelation.Noun() }

// Address implements Descriptor.
func (q *Sequence) Address() Address { return q.address(SequenceKind) }

// Applicable implements Descriptor.
func (*Sequence) Applicable() (all, public Privileges) { return Select | Update | Usage, 0 }

func (q *Sequence) record() stored          { return stored{Sequence: q} }
func (q *Sequence) names() []name           { return []name{{relationClass, q.Parent, q.Name}} }
func (*Sequence) predefinedGrants() []Grant { return allRelations }

func (q *Sequence) uses() []OID {
	if q.Table == 0 {
		return nil
	}
	return []OID{q.Table}
}

func (q *Sequence) addDependencies(g *dependencies) {
	t := g.catalog.Table(q.Table)
	if t == nil {
		return
	}
	strength := Auto
	if g.catalog.IsIdentity(q) {
		strength = Internal
	}
	g.add(q.Address(), t.Address().WithColumn(q.Column), strength)
}

func (q *Sequence) relation() Relation {
	return Relation{OID: q.OID, Schema: q.Parent, Name: q.Name, Sequence: q}
}

// AsTable returns the relation that shows a sequence's position.
func (q *Sequence) AsTable() *Table {
	columns := []types.Field{{Name: "last_value", Type: types.Int8}, {Name: "log_cnt", Type: types.Int8}, {Name: "is_called", Type: types.Bool}}
	return NewComputed(SequenceRelation, q.Object, columns, func(s *Scope) ([]Row, error) {
		last, called, err := s.Sequences.Last(q)
		return []Row{{types.NewInt(last), types.NewInt(0), types.NewBool(called)}}, err
	})
}

// IsIdentity reports whether a sequence feeds an identity column.
func (c *Catalog) IsIdentity(s *Sequence) bool {
	t := c.Table(s.Table)
	return t != nil && c.IdentitySequence(t.ColumnByID(s.Column)) == s
}

// IdentitySequence returns the sequence of an identity column, or nil for another column.
func (c *Catalog) IdentitySequence(column *Column) *Sequence {
	if column.Identity == "" {
		return nil
	}
	return ByOID[*Sequence](c, column.Default.Uses[0])
}
