// Package lookup finds the existing objects that a schema change names, and gives PostgreSQL's errors for those that
// are missing or of the wrong kind. It only reads a scope, and has no state.
//
// A function whose name starts with Owned also requires that the session's role acts as the object's owner, as it
// must to change the object. No function returns a system relation or a system schema, since those cannot be changed.
package lookup

import (
	"strings"

	"mdcc/catalog"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// An Object is what a statement names: a descriptor, or an index of one.
type Object struct {
	catalog.Descriptor
	// Index is set for an index, whose descriptor is its table.
	Index *catalog.Index
}

// ObjectOf returns a relation as an object.
func ObjectOf(r catalog.Relation) Object { return Object{r.Descriptor(), r.Index} }

// Owned returns the object of a kind with a name.
func Owned(scope *catalog.Scope, kind ast.ObjectKind, name ast.Name) (o Object, err error) {
	switch kind {
	case ast.TableObject, ast.IndexObject, ast.SequenceObject, ast.ViewObject:
		r, err := OwnedRelation(scope, name, kind)
		return ObjectOf(r), err
	case ast.TypeObject, ast.DomainObject:
		o.Descriptor, err = OwnedType(scope, name, kind)
	case ast.SchemaObject:
		o.Descriptor, err = OwnedSchema(scope, name.Name)
	case ast.DatabaseObject:
		o.Descriptor, err = OwnedDatabase(scope, name.Name)
	default:
		err = sqlerr.New(sqlerr.UndefinedObject, "%s %q does not exist", Noun(kind), name.Name)
	}
	return o, err
}

// OwnedForAlter is Owned for ALTER, where TABLE stands for any relation.
func OwnedForAlter(scope *catalog.Scope, o ast.Object) (Object, error) {
	if o.Kind != ast.TableObject || o.Part != "" {
		return Owned(scope, o.Kind, o.Name)
	}
	r, err := OwnedRelation(scope, o.Name, "")
	return ObjectOf(r), err
}

// Noun returns what messages call a kind of object.
func Noun(kind ast.ObjectKind) string { return strings.ToLower(string(kind)) }

// OwnedType finds an enum or a domain. With DomainObject it must be a domain.
func OwnedType(scope *catalog.Scope, name ast.Name, kind ast.ObjectKind) (*catalog.UserType, error) {
	name.Pos = 0
	t, err := scope.Type(ast.TypeName{Name: name})
	if err != nil {
		return nil, err
	}
	u := catalog.ByOID[*catalog.UserType](scope.Catalog, t.OID)
	switch {
	case kind == ast.DomainObject && t.Base == nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%s is not a domain", t)
	case u == nil:
		return nil, sqlerr.New(sqlerr.DependentObjectsStillExist, "type %s is required by the database system", t)
	}
	return u, scope.RequireOwner(u)
}

// OwnedSchema finds a schema of the session's database.
func OwnedSchema(scope *catalog.Scope, name string) (*catalog.Schema, error) {
	s, err := Schema(scope, name)
	if err != nil {
		return nil, err
	}
	return s, scope.RequireOwner(s)
}

// Schema finds a schema of the session's database.
func Schema(scope *catalog.Scope, name string) (*catalog.Schema, error) {
	s, err := scope.Schema(name)
	if err == nil && s.System() {
		err = sqlerr.New(sqlerr.DependentObjectsStillExist, "schema %s is required by the database system", name)
	}
	return s, err
}

// OwnedDatabase finds a database.
func OwnedDatabase(scope *catalog.Scope, name string) (*catalog.Database, error) {
	d, err := Database(scope, name)
	if err != nil {
		return nil, err
	}
	return d, scope.RequireOwner(d)
}

// Database finds a database.
func Database(scope *catalog.Scope, name string) (*catalog.Database, error) {
	if d := scope.Catalog.Database(name); d != nil {
		return d, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidCatalogName, "database %q does not exist", name)
}
