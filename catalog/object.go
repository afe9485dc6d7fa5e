package catalog

import (
	"mdcc/catalog/tree"
	"mdcc/replica/record"
	"mdcc/sql/types"
)

// An OID identifies an object in the cluster, as in PostgreSQL. None is used twice.
type OID = types.OID

// The objects that exist before any schema change.
const (
	SuperuserOID         OID = 10
	SystemSchemaOID      OID = 11   // pg_catalog
	DatabaseOwnerOID     OID = 6171 // pg_database_owner, whose one member owns the session's database
	InformationSchemaOID OID = 13000
	firstSchemaOID       OID = 2200 // public, in the first database
	firstDatabaseOID     OID = 16384
)

// DefaultName is the name of the first database and of the superuser.
const DefaultName = "mdcc"

// An Object is what all descriptors have in common.
type Object struct {
	OID  OID    `json:"oid"`
	Name string `json:"name"`
	// Parent is the database of a schema, the schema of a table, sequence or type, and otherwise 0.
	Parent  OID    `json:"parent,omitempty"`
	Owner   OID    `json:"owner,omitempty"`
	Comment string `json:"comment,omitempty"`
	// ACL is nil until the first GRANT or REVOKE: see Grants.
	ACL *[]Grant `json:"acl,omitempty"`
}

// Header returns the part of a descriptor that all have.
func (o *Object) Header() *Object { return o }

// A Descriptor is stored as one record: a *Role, *Database, *Schema, *Table, *Sequence or *UserType.
type Descriptor interface{ Header() *Object }

// A Database holds schemas.
type Database struct {
	Object
	// Placement is what new tables get unless they say otherwise.
	Placement Placement `json:"placement,omitzero"`
	// Settings are the defaults of the database's sessions, by lower-case name.
	Settings map[string]string `json:"settings,omitempty"`
}

// A Schema holds tables, sequences and types.
type Schema struct{ Object }

// System reports whether s is pg_catalog or information_schema, which all databases share and none can change.
func (s *Schema) System() bool { return s.Parent == 0 }

// A Placement says which ballots a table's records start in.
type Placement struct {
	Classic bool   `json:"classic,omitempty"`
	Home    string `json:"home,omitempty"`
}

// Record returns p as the replica takes it.
func (p Placement) Record() record.Placement {
	return record.Placement{Classic: p.Classic || p.Home != "", Home: p.Home}
}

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

// A UserType is an enum or a domain.
type UserType struct {
	Object
	ArrayOID OID     `json:"array"`
	Labels   []Label `json:"labels,omitempty"` // an enum's, in order
	Domain   *Domain `json:"domain,omitempty"` // nil for an enum

	Type *types.Type `json:"-"`
}

// A Label is one value of an enum. Rows and keys hold its Order, which never changes.
type Label struct {
	OID   OID     `json:"oid"`
	Name  string  `json:"name"`
	Order float64 `json:"order"`
}

// A Domain is a type with constraints. Its checks call the value VALUE.
type Domain struct {
	Base    TypeRef  `json:"base"`
	NotNull bool     `json:"not_null,omitempty"`
	Default *Expr    `json:"default,omitempty"`
	Checks  []*Check `json:"checks,omitempty"`
}

// A TypeRef is the stored form of a type.
type TypeRef = tree.TypeRef
