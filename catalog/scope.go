package catalog

import (
	"slices"
	"strconv"

	"mdcc/sql/ast"
	"mdcc/sql/builtin"
	"mdcc/sql/sqlerr"
	"mdcc/sql/types"
)

// A Scope is a catalog as one session sees it.
type Scope struct {
	Catalog    *Catalog
	Database   *Database
	Role       *Role
	SearchPath []string
	// Sequences gives the row of a sequence that is read as a table.
	Sequences interface {
		Last(*Sequence) (value int64, called bool, err error)
	}
	// Env and Functions are the session's, for the relations and functions of package system.
	Env       *builtin.Env
	Functions *builtin.Registry
	// Settings lists the session's settings, for pg_settings. It may be nil.
	Settings func() []Setting
}

// A Setting is a row of pg_settings. Type is bool, integer, real, string or enum.
type Setting struct{ Name, Value, Default, Unit, Type, Description string }

// Scope returns the scope of a session, or an error if its database or user does not exist.
func (c *Catalog) Scope(database, user string, searchPath []string) (*Scope, error) {
	s := &Scope{Catalog: c, Database: c.Database(database), Role: c.Role(user), SearchPath: searchPath}
	switch {
	case s.Role == nil:
		return nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, "role %q does not exist", user)
	case s.Database == nil:
		return nil, sqlerr.New(sqlerr.InvalidCatalogName, "database %q does not exist", database)
	}
	return s, nil
}

// ScopeOf returns a scope for work on a table or a type that no session does. It is the superuser's, with no search path.
func (c *Catalog) ScopeOf(d Descriptor) *Scope {
	return &Scope{Catalog: c, Database: ByOID[*Database](c, ByOID[*Schema](c, d.Header().Parent).Parent), Role: ByOID[*Role](c, SuperuserOID)}
}

// Inside returns the scope of a view's query: its owner's, with no search path.
func (s *Scope) Inside(view *Table) *Scope {
	inside := *s
	inside.Role, inside.SearchPath = ByOID[*Role](s.Catalog, view.Owner), nil
	return &inside
}

// Path returns the schemas of the search path that exist and may be used. With implicit, pg_catalog
// comes first unless the path places it.
func (s *Scope) Path(implicit bool) []*Schema {
	var path []*Schema
	if implicit && !slices.Contains(s.SearchPath, "pg_catalog") {
		path = append(path, ByOID[*Schema](s.Catalog, SystemSchemaOID))
	}
	for _, n := range s.SearchPath {
		if n == "$user" {
			n = s.Role.Name
		}
		if schema := s.Catalog.Schema(s.Database.OID, n); schema != nil && s.May(schema, Usage) && !slices.Contains(path, schema) {
			path = append(path, schema)
		}
	}
	return path
}

// Schema returns the schema with a name.
func (s *Scope) Schema(n string) (*Schema, error) {
	if schema := s.Catalog.Schema(s.Database.OID, n); schema != nil {
		return schema, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidSchemaName, "schema %q does not exist", n)
}

// Schemas returns where a name is looked for.
func (s *Scope) Schemas(n ast.Name) ([]*Schema, error) {
	switch {
	case n.Database != "" && n.Database != s.Database.Name:
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cross-database references are not implemented: %q", n).At(n.Position())
	case n.Schema == "":
		return s.Path(true), nil
	}
	schema, err := s.Schema(n.Schema)
	if err == nil {
		err = s.Require(schema, Usage)
	}
	if err != nil {
		return nil, sqlerr.At(err, n.Position())
	}
	return []*Schema{schema}, nil
}

// CreationSchema returns where an object with a name is created.
func (s *Scope) CreationSchema(n ast.Name) (*Schema, error) {
	schemas, err := s.Schemas(n)
	if n.Schema == "" {
		schemas = s.Path(false)
	}
	switch {
	case err != nil:
		return nil, err
	case len(schemas) == 0:
		return nil, sqlerr.New(sqlerr.InvalidSchemaName, "no schema has been selected to create in").At(n.Position())
	case schemas[0].System():
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to create %q", schemas[0].Name+"."+n.Name).
			WithDetail("System catalog modifications are currently disallowed.")
	}
	return schemas[0], s.Require(schemas[0], Create)
}

// Sees reports whether a schema, given by its OID, is in the session's database.
func (s *Scope) Sees(schema OID) bool {
	found := ByOID[*Schema](s.Catalog, schema)
	return found != nil && (found.System() || found.Parent == s.Database.OID)
}

// Relation returns the table, index or sequence with a name.
func (s *Scope) Relation(n ast.Name) (Relation, error) {
	if r := s.Catalog.RelationByOID(n.OID); r.OID != 0 {
		return r, nil
	}
	schemas, err := s.Schemas(n)
	if err != nil {
		return Relation{}, err
	}
	for _, schema := range schemas {
		if r := s.Catalog.Relation(schema.OID, n.Name); r.OID != 0 {
			return r, nil
		}
	}
	return Relation{}, noRelation(n)
}

func noRelation(n ast.Name) error {
	n.Database = ""
	return sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, n).At(n.Position())
}

// Table returns what a query reads under a name. For a sequence that is a computed table of one row.
func (s *Scope) Table(n ast.Name) (*Table, error) {
	r, err := s.Relation(n)
	switch {
	case sqlerr.Is(err, sqlerr.InvalidSchemaName):
		return nil, noRelation(n)
	case r.Index != nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, "%q is an index", r.Name).At(n.Position())
	case r.Sequence != nil:
		return r.Sequence.AsTable(), nil
	}
	return r.Table, err
}

// Type returns the type with a name.
func (s *Scope) Type(n ast.TypeName) (*types.Type, error) {
	if n.OID != 0 {
		return s.Catalog.resolve(TypeRef{OID: n.OID, Modifier: n.Modifier})
	}
	t, err := s.namedType(n.Name)
	if err == nil {
		t, err = t.WithModifiers(n.Modifiers)
	}
	switch {
	case err != nil:
		return nil, sqlerr.At(err, n.Position())
	case !n.Array:
		return t, nil
	case t.Array() == nil:
		return nil, sqlerr.New(sqlerr.UndefinedObject, `type "%s[]" does not exist`, n.Name).At(n.Position())
	}
	return t.Array(), nil
}

func (s *Scope) namedType(n ast.Name) (*types.Type, error) {
	if n.Schema == StoredTypeSchema {
		oid, _ := strconv.ParseUint(n.Name, 10, 32) // what is not a number gives 0, which finds nothing
		if u := ByOID[*UserType](s.Catalog, OID(oid)); u != nil && s.Sees(u.Parent) {
			return u.Type, nil
		}
	}
	schemas, err := s.Schemas(n)
	if err != nil {
		return nil, err
	}
	for _, schema := range schemas {
		if t := s.Catalog.typeIn(schema.OID, n.Name); t != nil {
			return t, nil
		}
	}
	if types.IsUnsupported(n.Name) {
		return nil, sqlerr.Unsupported("type %s", n.Name)
	}
	if r, _ := s.Relation(n); r.Table != nil {
		return nil, sqlerr.Unsupported("using table %q as a type", n.Name)
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `type "%s" does not exist`, n)
}

func (c *Catalog) typeIn(schema OID, n string) *types.Type {
	if schema == SystemSchemaOID {
		return types.ByName(n)
	}
	if u := c.UserType(schema, n); u != nil {
		return u.Type
	}
	if len(n) > 1 && n[0] == '_' {
		if u := c.UserType(schema, n[1:]); u != nil {
			return u.Type.Array()
		}
	}
	return nil
}
