// Package databases creates databases and schemas, and sets a database's defaults.
//
// A new database has only the schema public. All databases have one encoding and one collation, so PostgreSQL's options
// for those are accepted only with the values that describe them. A database's placement is the default of the tables
// that are created in it afterwards.
package databases

import (
	"cmp"
	"slices"
	"strings"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/core"
	"mdcc/planner/internal/ddl/lookup"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/option"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// A Changer changes databases and schemas for one statement.
type Changer struct {
	Edit *core.Edit
	// Regions are those that a database may have as its home.
	Regions []string
	Roles   interface {
		Owner(name string) (*catalog.Role, error)
	}
}

// CreateSchema is CREATE SCHEMA.
func (c *Changer) CreateSchema(s *ast.CreateSchema) error {
	owner, err := c.Roles.Owner(s.Owner)
	if err == nil {
		err = c.Edit.Scope.Require(c.Edit.Scope.Database, catalog.Create)
	}
	if err != nil {
		return err
	}
	name := cmp.Or(s.Name, owner.Name)
	if err := naming.SchemaFree(c.Edit.Scope, name); err != nil {
		return c.Edit.Notices.IfNotExists(err, s.IfNotExists && sqlerr.Is(err, sqlerr.DuplicateSchema))
	}
	c.Edit.Create(&catalog.Schema{Object: catalog.Object{OID: c.Edit.NewOID(), Name: name, Parent: c.Edit.Scope.Database.OID, Owner: owner.OID}})
	return nil
}

// databaseOptions lists, for each of PostgreSQL's options, the values that describe every database here.
var databaseOptions = map[string][]string{
	"template":          {"template0", "template1"},
	"encoding":          {"utf8", "utf-8", "unicode", "6"},
	"locale":            {"c", "posix", "c.utf8", "c.utf-8"},
	"lc_collate":        {"c", "posix", "c.utf8", "c.utf-8"},
	"lc_ctype":          {"c", "posix", "c.utf8", "c.utf-8"},
	"locale_provider":   {"libc"},
	"tablespace":        {"pg_default"},
	"strategy":          {"wal_log", "file_copy"},
	"connection_limit":  {"-1"},
	"allow_connections": {"true", "on"},
	"is_template":       {"false", "off"},
}

// Create is CREATE DATABASE.
func (c *Changer) Create(s *ast.CreateDatabase) error {
	if err := naming.RequireCreate(c.Edit.Scope, 0); err != nil {
		return err
	}
	if err := naming.DatabaseFree(c.Edit.Scope, s.Name); err != nil {
		return err
	}
	d := &catalog.Database{Object: c.Edit.NewObject(0, s.Name)}
	if err := option.Place(&d.Placement, s.Options, c.Regions); err != nil {
		return err
	}
	for _, o := range s.Options {
		switch values, known := databaseOptions[o.Name]; {
		case o.Name == "owner":
			owner, err := c.Roles.Owner(o.Value)
			if err != nil {
				return err
			}
			d.Owner = owner.OID
		case o.Name == option.HomeRegion || o.Name == option.Ballots:
		case !known:
			return sqlerr.New(sqlerr.SyntaxError, "option %q not recognized", o.Name).At(o.Position())
		case o.Value != "" && !slices.Contains(values, strings.ToLower(o.Value)):
			return sqlerr.Unsupported("CREATE DATABASE with %s %q", o.Name, o.Value).At(o.Position())
		}
	}
	c.Edit.Create(d)
	c.Edit.Create(catalog.PublicSchema(c.Edit.NewOID(), d.OID))
	return nil
}

// Alter is ALTER DATABASE ... SET or RESET. It sets a default of the database's new tables, or of its sessions.
func (c *Changer) Alter(s *ast.AlterDatabaseSet) error {
	d, err := lookup.OwnedDatabase(c.Edit.Scope, s.Database)
	if err != nil {
		return err
	}
	d = core.Draft(c.Edit, d)
	switch name := strings.TrimPrefix(strings.ToLower(s.Set.Name), "mdcc."); {
	case name == "":
		d.Placement = catalog.Placement{}
	case len(s.Set.Values) == 0:
		option.ResetPlacement(&d.Placement, name)
	case name == option.HomeRegion || name == option.Ballots:
		return option.Place(&d.Placement, []ast.Option{{Name: name, Value: strings.Join(s.Set.Values, ", ")}}, c.Regions)
	}
	option.AssignSetting(&d.Settings, s.Set)
	return nil
}
