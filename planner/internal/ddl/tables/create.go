package tables

import (
	"slices"
	"strconv"

	"mdcc/catalog"
	"mdcc/planner/internal/ddl/columns"
	"mdcc/planner/internal/ddl/constraints"
	"mdcc/planner/internal/ddl/naming"
	"mdcc/planner/internal/ddl/reshape"
	"mdcc/planner/internal/ddl/views"
	"mdcc/sql/ast"
	"mdcc/sql/sqlerr"
)

// Create is CREATE TABLE.
func (c *Changer) Create(s *ast.CreateTable) error {
	t, err := c.newTable(s.Name, s.IfNotExists, s.Options)
	if t == nil {
		return err
	}
	for _, def := range s.Columns {
		if t.Column(def.Name) != nil {
			return sqlerr.New(sqlerr.DuplicateColumn, "column %q specified more than once", def.Name)
		}
		if _, err := c.Columns.Append(t, def); err != nil {
			return err
		}
	}
	for _, def := range s.Columns {
		if !columns.NeedsInit(def) {
			continue
		}
		t, err = c.Edit.Applied(t)
		if err != nil {
			return err
		}
		if err := c.Columns.Init(t, def); err != nil {
			return err
		}
	}
	if err := c.Counters.ApplyOption(t, s.Options, false); err != nil {
		return err
	}
	return c.Constraints.Add(t, constraints.WithoutRedundantKeys(s.Constraints))
}

// CreateAs is CREATE TABLE AS. It returns the command's tag, which counts the rows.
func (c *Changer) CreateAs(s *ast.CreateTableAs) (string, error) {
	const tag = "CREATE TABLE AS"
	o, err := views.Outputs(c.Edit, s.Query, s.Columns)
	if err != nil {
		return "", err
	}
	t, err := c.newTable(s.Name, s.IfNotExists, s.Options)
	if t == nil {
		return tag, err
	}
	for _, f := range o.Columns {
		if _, err := columns.AppendTyped(t, f.Name, f.Type); err != nil {
			return "", err
		}
	}
	if err := c.Counters.ApplyOption(t, s.Options, false); err != nil || s.NoData {
		return tag, err
	}
	if err := c.Edit.Apply(); err != nil {
		return "", err
	}
	// The query must not find the new table in place of one further down the search path.
	if again, err := c.Edit.Binder().Outline(s.Query); err != nil || slices.Contains(again.Tables, c.Edit.Catalog().Table(t.OID)) {
		return "", sqlerr.Unsupported("creating a table from another of the same name, given without its schema,")
	}
	name := ast.Name{Schema: catalog.ByOID[*catalog.Schema](c.Edit.Catalog(), t.Parent).Name, Name: t.Name}
	n, err := c.Insert(&ast.Insert{Table: ast.Table{Name: name}, Source: s.Query})
	return "SELECT " + strconv.FormatInt(n, 10), err
}

// newTable returns the draft of a table with no columns yet. It returns nil after an error, and if IF NOT EXISTS applies.
func (c *Changer) newTable(name ast.Name, ifNotExists bool, options []ast.Option) (*catalog.Table, error) {
	schema, err := c.Edit.Scope.CreationSchema(name)
	if err != nil {
		return nil, err
	}
	if err := naming.RelationFree(c.Edit.Scope, schema.OID, name.Name); err != nil {
		return nil, c.Edit.Notices.IfNotExists(err, ifNotExists)
	}
	if err := naming.TypeFree(c.Edit.Scope, schema.OID, name.Name); err != nil {
		return nil, err
	}
	t := &catalog.Table{Object: c.Edit.NewObject(schema.OID, name.Name), Space: c.Edit.NewSpace(), Placement: c.Edit.Scope.Database.Placement}
	options, err = withoutOIDs(options)
	if err != nil {
		return nil, err
	}
	if err := c.setOptions(t, options); err != nil {
		return nil, err
	}
	reshape.UseRowID(t)
	c.Edit.CreateTable(t)
	return t, nil
}
