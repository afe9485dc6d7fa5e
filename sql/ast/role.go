package ast

// RoleOptions holds the clauses that were given; nil means not given.
type RoleOptions struct {
	Superuser, CreateDB, CreateRole, Inherit, Login *bool
	// Password is as written, and empty to remove it. The session replaces it by its verifier before
	// any other layer sees the statement.
	Password *string
}

// SessionUser stands for SESSION_USER wherever a role is named. No name can have a zero byte.
const SessionUser = "\x00session"

// Statements on roles. Wherever a role is named, an empty name is the current user.
type (
	// CreateRole is CREATE ROLE, or CREATE USER, which sets Login unless it says otherwise.
	CreateRole struct {
		schemaChange
		Name    string
		Options RoleOptions
		InRoles []string
	}
	// AlterRole is ALTER ROLE with options.
	AlterRole struct {
		schemaChange
		Name    string
		Options RoleOptions
	}
	// AlterRoleSet is ALTER ROLE ... SET or RESET.
	AlterRoleSet struct {
		schemaChange
		Role string
		Set  Set
	}
	// DropRole is DROP ROLE.
	DropRole struct {
		schemaChange
		Names    []string
		IfExists bool
	}
	// GrantRole is GRANT role TO member, or with Revoke, its opposite.
	GrantRole struct {
		schemaChange
		Revoke         bool
		Roles, Members []string
	}
)

// Public is the grantee that stands for every role. No role can have the name.
const Public = "public"

// Grant is GRANT of privileges, or with Revoke, REVOKE.
type Grant struct {
	schemaChange
	Revoke bool
	// Privileges are in upper case, as "SELECT". None means ALL.
	Privileges []string
	// Kind is TableObject, SequenceObject, SchemaObject or DatabaseObject.
	Kind  ObjectKind
	Names []Name
	// AllInSchema says that Names are schemas, and the objects are all those of the Kind in them.
	AllInSchema bool
	Grantees    []string
}
