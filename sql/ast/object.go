package ast

// ObjectKind is a kind of schema object, spelled as in SQL and in command tags.
type ObjectKind string

// The kinds of object.
const (
	TableObject      ObjectKind = "TABLE"
	IndexObject      ObjectKind = "INDEX"
	SequenceObject   ObjectKind = "SEQUENCE"
	ViewObject       ObjectKind = "VIEW"
	TypeObject       ObjectKind = "TYPE"
	DomainObject     ObjectKind = "DOMAIN"
	SchemaObject     ObjectKind = "SCHEMA"
	DatabaseObject   ObjectKind = "DATABASE"
	ExtensionObject  ObjectKind = "EXTENSION"
	ColumnObject     ObjectKind = "COLUMN"
	ConstraintObject ObjectKind = "CONSTRAINT"
)

// Object names a schema object. A column or a constraint is the Member of the table or domain
// that Kind and Name give, and Part says which of the two it is.
type Object struct {
	Kind   ObjectKind
	Name   Name
	Part   ObjectKind // empty, ColumnObject or ConstraintObject
	Member string
}

// Drop is DROP of any kind of object.
type Drop struct {
	schemaChange
	Kind              ObjectKind
	Names             []Name
	IfExists, Cascade bool
	Concurrently      bool // an index
	Force             bool // a database
}

// Reindex is REINDEX.
type Reindex struct {
	schemaChange
	Kind         ObjectKind // IndexObject, TableObject, SchemaObject or DatabaseObject
	Name         Name       // may be empty for a database
	System       bool       // only the database's system relations
	Concurrently bool
}

// Standalone names the statement if it may not be part of a transaction block, and is otherwise empty.
func (r *Reindex) Standalone() string {
	switch {
	case r.Concurrently:
		return "REINDEX CONCURRENTLY"
	case r.System:
		return "REINDEX SYSTEM"
	case r.Kind == SchemaObject || r.Kind == DatabaseObject:
		return "REINDEX " + string(r.Kind)
	}
	return ""
}

// Rename is ALTER ... RENAME.
type Rename struct {
	schemaChange
	Object   Object
	IfExists bool
	To       string
}

// SetSchema is ALTER ... SET SCHEMA.
type SetSchema struct {
	schemaChange
	Object   Object
	IfExists bool
	Schema   string
}

// AlterOwner is OWNER TO for what is not a relation. An empty Role is the current user.
type AlterOwner struct {
	schemaChange
	Object Object
	Role   string
}

// Comment is COMMENT ON. An empty Text removes the comment.
type Comment struct {
	schemaChange
	Object Object
	Text   string
}

// Truncate is TRUNCATE.
type Truncate struct {
	schemaChange
	Tables                   []Name
	RestartIdentity, Cascade bool
}

// SequenceOptions holds the clauses that were given; nil or false means not given.
type SequenceOptions struct {
	Name                    *Name // SEQUENCE NAME, of an identity
	Type                    *TypeName
	Start, Increment, Cache *int64
	Min, Max                *int64
	NoMin, NoMax            bool
	Cycle                   *bool
	Restart                 bool
	RestartWith             *int64
	OwnedBy                 *Object // a column
	OwnedByNone             bool
}

// CreateSequence is CREATE SEQUENCE.
type CreateSequence struct {
	schemaChange
	Name        Name
	IfNotExists bool
	Options     SequenceOptions
}

// AlterSequence is ALTER SEQUENCE with sequence options.
type AlterSequence struct {
	schemaChange
	Name     Name
	IfExists bool
	Options  SequenceOptions
}

// CreateEnum is CREATE TYPE ... AS ENUM.
type CreateEnum struct {
	schemaChange
	Name   Name
	Labels []string
}

// AddEnumLabel is ALTER TYPE ... ADD VALUE. With no Neighbor the label goes last.
type AddEnumLabel struct {
	schemaChange
	Type        Name
	Label       string
	Neighbor    string
	Before      bool
	IfNotExists bool
}

// RenameEnumLabel is ALTER TYPE ... RENAME VALUE.
type RenameEnumLabel struct {
	schemaChange
	Type     Name
	From, To string
}

// CreateDomain is CREATE DOMAIN. Its Checks call the value "value", as a ColumnRef.
type CreateDomain struct {
	schemaChange
	Name      Name
	Type      TypeName
	Collation *Name
	NotNull   bool
	Default   Expr
	Checks    []*Constraint
}

// AlterDomain is ALTER DOMAIN. Command is a *SetColumnDefault or *SetNotNull with no Column, or an
// *AddConstraint, *DropConstraint or *ValidateConstraint.
type AlterDomain struct {
	schemaChange
	Name    Name
	Command AlterCommand
}

// CreateView is CREATE VIEW.
type CreateView struct {
	schemaChange
	Name      Name
	Columns   []string
	Query     *Query
	OrReplace bool
}

// CreateSchema is CREATE SCHEMA. An empty Owner is the current user.
type CreateSchema struct {
	schemaChange
	Name, Owner string
	IfNotExists bool
}

// CreateExtension is CREATE EXTENSION.
type CreateExtension struct {
	schemaChange
	Name        string
	IfNotExists bool
	Options     []Option
}

// CreateDatabase is CREATE DATABASE. Its options include owner, template and encoding.
type CreateDatabase struct {
	schemaChange
	Name    string
	Options []Option
}

// AlterDatabaseSet is ALTER DATABASE ... SET or RESET.
type AlterDatabaseSet struct {
	schemaChange
	Database string
	Set      Set
}
