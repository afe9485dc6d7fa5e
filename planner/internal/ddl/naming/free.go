package naming

import (
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/sql/sqlerr"
)

// Free checks that a descriptor could have a name under a parent.
func Free(scope *catalog.Scope, d catalog.Descriptor, parent catalog.OID, name string) error {
	switch d.(type) {
	case *catalog.Database:
		return DatabaseFree(scope, name)
	case *catalog.Schema:
		return SchemaFree(scope, name)
	case *catalog.UserType:
		return TypeFree(scope, parent, name)
	case *catalog.Sequence:
		return RelationFree(scope, parent, name)
	}
	if err := RelationFree(scope, parent, name); err != nil {
		return err
	}
	return TypeFree(scope, parent, name)
}

// RelationTaken returns a function that reports whether a schema has a relation with a name.
func RelationTaken(scope *catalog.Scope, schema catalog.OID) func(string) bool {
	return func(name string) bool { return scope.Catalog.Relation(schema, name).OID != 0 }
}

// RelationFree checks the name of a table, view, index or sequence.
func RelationFree(scope *catalog.Scope, schema catalog.OID, name string) error {
	if RelationTaken(scope, schema)(name) {
		return sqlerr.New(sqlerr.DuplicateTable, "relation %q already exists", name)
	}
	return nil
}

// TypeFree checks the name of a type. Tables count too, since each is a type in PostgreSQL.
func TypeFree(scope *catalog.Scope, schema catalog.OID, name string) error {
	if scope.Catalog.UserType(schema, name) != nil || scope.Catalog.Relation(schema, name).Table != nil {
		return sqlerr.New(sqlerr.DuplicateObject, "type %q already exists", name)
	}
	return nil
}

// KeyFree checks a name for both an index and its constraint.
func KeyFree(scope *catalog.Scope, t *catalog.Table, name string) error {
	if err := RelationFree(scope, t.Parent, name); err != nil {
		return err
	}
	_, err := Constraint(scope, t, name, nil, "")
	return err
}

// ColumnFree checks the name of a table's column.
func ColumnFree(t *catalog.Table, name string) error {
	if slices.Contains([]string{"tableoid", "ctid", "xmin", "xmax", "cmin", "cmax"}, name) {
		return sqlerr.New(sqlerr.DuplicateColumn, "column name %q conflicts with a system column name", name)
	}
	if t.Column(name) != nil {
		return sqlerr.New(sqlerr.DuplicateColumn, "column %q of relation %q already exists", name, t.Name)
	}
	return nil
}

// SchemaFree checks the name of a schema of the session's database.
func SchemaFree(scope *catalog.Scope, name string) error {
	switch {
	case strings.HasPrefix(name, "pg_"):
		return sqlerr.New(sqlerr.ReservedName, "unacceptable schema name %q", name).WithDetail(`The prefix "pg_" is reserved for system schemas.`)
	case scope.Catalog.Schema(scope.Database.OID, name) != nil:
		return sqlerr.New(sqlerr.DuplicateSchema, "schema %q already exists", name)
	}
	return nil
}

// DatabaseFree checks the name of a database.
func DatabaseFree(scope *catalog.Scope, name string) error {
	if scope.Catalog.Database(name) != nil {
		return sqlerr.New(sqlerr.DuplicateDatabase, "database %q already exists", name)
	}
	return nil
}
