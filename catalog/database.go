package catalog

import "mdcc/replica/record"

// A Database holds schemas.
type Database struct {
	Object
	// Placement is what new tables get unless they say otherwise.
	Placement Placement `json:"placement,omitzero"`
	// Settings are the defaults of the database's sessions, by lower-case name.
	Settings map[string]string `json:"settings,omitempty"`
}

// Noun implements Descriptor.
func (*Database) Noun() string { return "database" }

// Address implements Descriptor.
func (d *Database) Address() Address { return d.address(DatabaseKind) }

// Applicable implements Descriptor.
func (*Database) Applicable() (all, public Privileges) {
	return Create | Temporary | Connect, Temporary | Connect
}

func (d *Database) record() stored { return stored{Database: d} }
func (d *Database) names() []name  { return []name{{databaseClass, 0, d.Name}} }

// A Schema holds tables, sequences and types.
type Schema struct{ Object }

// System reports whether s is pg_catalog or information_schema, which all databases share and none can change.
func (s *Schema) System() bool { return s.Parent == 0 }

// Noun implements Descriptor.
func (*Schema) Noun() string { return "schema" }

// Address implements Descriptor.
func (s *Schema) Address() Address { return s.address(SchemaKind) }

// Applicable implements Descriptor.
func (*Schema) Applicable() (all, public Privileges) { return Usage | Create, 0 }

func (s *Schema) record() stored          { return stored{Schema: s} }
func (s *Schema) names() []name           { return []name{{schemaClass, s.Parent, s.Name}} }
func (*Schema) predefinedGrants() []Grant { return allSchemas }

// PublicSchema returns the schema that a new database starts with.
func PublicSchema(oid, database OID) *Schema {
	acl := &[]Grant{{DatabaseOwnerOID, Usage | Create}, {Public, Usage}}
	return &Schema{Object{OID: oid, Name: "public", Parent: database, Owner: DatabaseOwnerOID, ACL: acl, Comment: "standard public schema"}}
}

// A Placement says which ballots a table's records start in.
type Placement struct {
	Classic bool   `json:"classic,omitempty"`
	Home    string `json:"home,omitempty"`
}

// Record returns p as the replica takes it.
func (p Placement) Record() record.Placement {
	return record.Placement{Classic: p.Classic || p.Home != "", Home: p.Home}
}
