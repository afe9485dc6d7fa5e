package catalog

import (
	"mdcc/catalog/tree"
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

// A Descriptor is an object that is stored as one record: a *Role, *Database, *Schema, *Table, *Sequence or *UserType.
// These methods are all that the catalog knows of a kind of descriptor. Object has defaults for some of them.
type Descriptor interface {
	// Header returns the part that all descriptors have.
	Header() *Object
	// Noun returns what messages call the object.
	Noun() string
	// Address returns the address of the whole object. That of a role is zero, since no Dependency involves one.
	Address() Address
	// Applicable returns the privileges that can be granted on the object, and those that everyone has by default.
	Applicable() (all, public Privileges)
	// Constraints returns the constraints that the object holds.
	Constraints() []ConstraintInfo

	// The next four methods use stored fields only, so they work on a draft too.

	// record wraps the object for encoding.
	record() stored
	// names returns the names that the object and its parts take.
	names() []name
	// uses returns the OIDs of the objects that this one refers to, apart from its parent and from roles. They may repeat.
	uses() []OID
	// definitions returns the expressions that the object stores.
	definitions() []*Expr

	// link fills in the derived fields of an object that was just decoded. The types that it uses are linked already.
	link(*Catalog) error
	// parts returns what the catalog finds without going through the object, once that is linked.
	parts() parts
	// addDependencies adds what the object and its parts depend on, apart from its parent.
	addDependencies(*dependencies)
	// predefinedGrants returns what the predefined roles may do with the object, whatever its own list says.
	predefinedGrants() []Grant
}

// Header implements Descriptor.
func (o *Object) Header() *Object { return o }

// Constraints returns none, for the kinds of descriptor that hold none.
func (*Object) Constraints() []ConstraintInfo { return nil }

func (*Object) uses() []OID                   { return nil }
func (*Object) definitions() []*Expr          { return nil }
func (*Object) link(*Catalog) error           { return nil }
func (*Object) parts() parts                  { return parts{} }
func (*Object) addDependencies(*dependencies) {}
func (*Object) predefinedGrants() []Grant     { return nil }

// address returns the address of the whole object, given its kind.
func (o *Object) address(kind ObjectKind) Address {
	return Address{Kind: kind, OID: o.OID, Holder: o.OID}
}

// A TypeRef is the stored form of a type.
type TypeRef = tree.TypeRef

// RefOf returns the stored form of a type.
func RefOf(t *types.Type) TypeRef { return tree.RefOf(t) }
